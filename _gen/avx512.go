package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The operations that only AVX-512 has.

type maskedInstruction = func(b, a, mask, dst operand.Op)

func (x *x86) zeroMasked(forSingle, forDouble maskedInstruction, mask reg.Register, dst, a, b vec) {
	pick(x.precision, forSingle, forDouble)(x.vector(b), x.vector(a), mask, x.vector(dst))
}

// maskAtLeast returns a mask that is good until the next comparison.
func (x *x86) maskAtLeast(a, limit vec) reg.Register {
	x.compare(reg.K1, a, atLeast, limit)
	return reg.K1
}

// mulSubMasked sets dst to dst·a − b within the mask, and to zero outside it.
func (x *x86) mulSubMasked(dst, a, b vec, mask reg.Register) {
	x.zeroMasked(x.asm.VFMSUB213PS_Z, x.asm.VFMSUB213PD_Z, mask, dst, a, b)
}

// scaleMasked sets dst to dst·2^⌊exponent⌋ within the mask, and to zero outside it.
func (x *x86) scaleMasked(dst, exponent vec, mask reg.Register) {
	x.zeroMasked(x.asm.VSCALEFPS_Z, x.asm.VSCALEFPD_Z, mask, dst, dst, exponent)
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
