package main

import "github.com/mmcloughlin/avo/operand"

// The rowUnit, for AVX2.

func (x *x86) loadValues(dst vec, from address, of precision, count int) {
	source := operand.Op(x.mem(from))
	wide := lowBytes(dst, count*x.size)
	if count == 1 {
		pick(of, x.asm.VMOVSS, x.asm.VMOVSD)(source, wide)
		source = wide
	}
	switch {
	case of == single && x.precision == double:
		x.asm.VCVTPS2PD(source, wide)
	case of != x.precision && count == 1:
		x.asm.VCVTPD2PSX(source, wide)
	case of != x.precision:
		x.asm.VCVTPD2PSY(source, wide)
	case count > 1:
		x.asm.VMOVUPS(source, wide)
	}
}

func (x *x86) loadPieces(dst vec, from func(piece int) address, of precision, count int) {
	x.loadValues(dst, from(0), of, count)
	if of == x.precision && count > 1 {
		x.asm.VINSERTF128(operand.U8(1), x.mem(from(1)), x.vector(dst), x.vector(dst))
		return
	}
	second := x.newVector()
	x.loadValues(second, from(1), of, count)
	x.asm.VINSERTF128(operand.U8(1), lowBytes(second, pieceBytes), x.vector(dst), x.vector(dst))
	x.release(second)
}

func (x *x86) storeValues(to address, src vec, as precision, count int) {
	values := lowBytes(src, count*as.size)
	if as != x.precision {
		x.asm.VCVTPD2PSY(x.vector(src), values)
	}
	switch count * as.size {
	case 4:
		x.asm.VMOVSS(values, x.mem(to))
	case 8:
		x.asm.VMOVSD(values, x.mem(to))
	default:
		x.asm.VMOVUPS(values, x.mem(to))
	}
}

func (x *x86) interleave(low, high, a, b vec) {
	x.emit(x.asm.VUNPCKLPS, x.asm.VUNPCKLPD, low, a, b)
	x.emit(x.asm.VUNPCKHPS, x.asm.VUNPCKHPD, high, a, b)
}

func (x *x86) addPieces(vectors []vec) {
	const secondThenFirst = operand.U8(0x21)
	const secondPiece = operand.U8(0xf0)
	a, b := x.vector(vectors[0]), x.vector(vectors[1])
	crossed := x.newVector()
	x.asm.VPERM2F128(secondThenFirst, b, a, x.vector(crossed))
	x.asm.VBLENDPS(secondPiece, b, a, a)
	x.add(vectors[0], vectors[0], crossed)
	x.release(crossed)
}

// The byteUnit.

func (x *x86) offsetsSources() bool { return true }
func (x *x86) intToFloat(v vec)     { x.asm.VCVTDQ2PS(x.vector(v), x.vector(v)) }

func (x *x86) beginDots() func(sum, target, source vec) {
	if x.isa == avx512 {
		return func(sum, target, source vec) { x.asm.VPDPBUSD(x.vector(target), x.vector(source), x.vector(sum)) }
	}
	ones := x.newVector()
	products := x.newVector()
	x.constant(ones, 1<<16|1)
	return func(sum, target, source vec) {
		// This adds pairs of products in 16 bits. roundLines keeps them from saturating.
		x.asm.VPMADDUBSW(x.vector(target), x.vector(source), x.vector(products))
		x.asm.VPMADDWD(x.vector(ones), x.vector(products), x.vector(products))
		x.addBits(sum, sum, products)
	}
}

func (x *x86) countBytes(sum, target, source vec) {
	if x.isa == avx512 {
		x.asm.VPDPBUSD(x.vector(source), x.vector(target), x.vector(sum))
		return
	}
	x.asm.VPMADDUBSW(x.vector(source), x.vector(target), x.vector(target))
	x.asm.VPADDW(x.vector(target), x.vector(sum), x.vector(sum))
}

func (x *x86) countToFloat(dst, sum vec) {
	if x.isa == avx2 { // whose sums are in two halves
		x.constant(dst, 1<<16|1)
		x.asm.VPMADDWD(x.vector(sum), x.vector(dst), x.vector(dst))
		sum = dst
	}
	x.asm.VCVTDQ2PS(x.vector(sum), x.vector(dst))
}
