package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The operations that only AVX-512 has.

func (x *x86) addRoundingDown(dst, a, b vec) {
	pick(x.precision, x.asm.VADDPS_RD_SAE, x.asm.VADDPD_RD_SAE)(x.vector(b), x.vector(a), x.vector(dst))
}

// remainder sets v to what rounding it down to fractionBits would take off, or
// to zero if it is infinite.
func (x *x86) remainder(v vec, fractionBits int) {
	const roundDown = 1
	const noException = 8
	mode := operand.U8(fractionBits<<4 | noException | roundDown)
	pick(x.precision, x.asm.VREDUCEPS, x.asm.VREDUCEPD)(mode, x.vector(v), x.vector(v))
}

// scale multiplies dst by 2^⌊exponent⌋.
func (x *x86) scale(dst, exponent vec) { x.emit(x.asm.VSCALEFPS, x.asm.VSCALEFPD, dst, dst, exponent) }

// scaleOrFlush is scale, but clears dst if exponent < limit.
func (x *x86) scaleOrFlush(dst, exponent, limit vec) {
	x.compare(reg.K1, exponent, atLeast, limit)
	pick(x.precision, x.asm.VSCALEFPS_Z, x.asm.VSCALEFPD_Z)(x.vector(exponent), x.vector(dst), reg.K1, x.vector(dst))
}

func (x *x86) loadTable(entries []float64) [2]vec {
	words := make([]uint64, len(entries))
	for i, entry := range entries {
		words[i] = x.bits(entry)
	}
	data := x.asm.readOnly(fmt.Sprintf("exp2Table%d", 8*x.size), x.precision, words...)
	table := [2]vec{x.newVector(), x.newVector()}
	for i, half := range table {
		x.asm.VMOVUPS(data.Offset(i*x.vectorBytes), x.vector(half))
	}
	return table
}

// lookUp replaces each lane with the entry that its low bits select.
func (x *x86) lookUp(index vec, table [2]vec) {
	x.emit(x.asm.VPERMI2PS, x.asm.VPERMI2PD, index, table[0], table[1])
}
