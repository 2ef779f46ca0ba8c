// Peakgen writes the assembly loops with which the speed command measures a
// core's peak rate of multiply-adds.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// chains is enough independent sums to hide the latency of two FMA units.
const chains = 12

func main() {
	build.ConstraintExpr("amd64")
	fmaLoop("fmaAVX512", build.ZMM)
	fmaLoop("fmaAVX2", build.YMM)
	build.Generate()
}

func fmaLoop(name string, newVector func() reg.VecVirtual) {
	build.TEXT(name, build.NOSPLIT, "func(steps int) (multiplyAdds int)")
	build.Doc(name + " runs steps > 0 rounds of independent float64 multiply-adds, and counts them.")
	steps := build.Load(build.Param("steps"), build.GP64())
	count := build.GP64()
	factor := zeroed(newVector())
	var sums [chains]reg.VecVirtual
	for i := range sums {
		sums[i] = zeroed(newVector())
	}
	lanes := factor.Size() / 8
	build.IMUL3Q(operand.U32(chains*lanes), steps, count)

	build.Label("step")
	for _, sum := range sums {
		build.VFMADD231PD(factor, factor, sum)
	}
	build.DECQ(steps)
	build.JNZ(operand.LabelRef("step"))

	build.Store(count, build.ReturnIndex(0))
	build.VZEROUPPER()
	build.RET()
}

// zeroed clears v, so that no stale subnormal slows the loop.
func zeroed(v reg.VecVirtual) reg.VecVirtual {
	build.VXORPD(v, v, v)
	return v
}
