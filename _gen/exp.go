package main

import "math"

// exp2 replaces each value v with 2^(rate·v), for rate·v up to a little above
// zero. The values go through each step together, to hide its latency.
//
// Both methods split the exponent into k + r by adding a number so large that
// the sum rounds r away and leaves k in its low bits. The product rate·v only
// occurs inside fused operations, so it is never rounded.
func exp2(m machine, values []vec, rate vec) {
	if x, ok := m.(*x86); ok && x.isa == avx512 {
		exp2ByTable(x, values, rate)
		return
	}
	exp2ByPolynomial(m, values, rate)
}

// exp2ByPolynomial takes k whole, and adds it to the exponent field of 2^r.
func exp2ByPolynomial(m machine, values []vec, rate vec) {
	t := m.spec()
	rounder := math.Ldexp(1.5, t.fractionBits)
	k, r := newVectors(m, len(values)), newVectors(m, len(values))
	for i, v := range values {
		m.constant(k[i], t.bits(rounder))
		m.constant(r[i], t.bits(rounder))
		m.mulAdd(k[i], v, rate)
		m.sub(r[i], r[i], k[i])
		m.mulAdd(r[i], v, rate)
	}
	polynomial(m, values, r, exp2Coefficients(pick(t.precision, 6, 11), 0.5))

	limit := newConstant(m, rounder+t.flushExponent)
	for i, v := range values {
		m.shiftBits(r[i], k[i], t.fractionBits)
		m.addBits(v, v, r[i])
		m.zeroBelow(v, k[i], limit)
	}
	m.release(limit)
	m.release(k...)
	m.release(r...)
}

// exp2ByTable takes k in steps of 1/16 (1/32 for float32), and looks up 2 to
// its fractional part in a table that fills two registers.
func exp2ByTable(x *x86, values []vec, rate vec) {
	entries := 2 * x.vectorBytes / x.size
	powers, scratch := newVectors(x, len(values)), newVectors(x, len(values))
	rounder := newConstant(x, math.Ldexp(1.5, x.fractionBits)/float64(entries))
	limit := newConstant(x, x.flushExponent)
	table := x.loadTable(exp2Table(entries))
	for i, v := range values {
		k := scratch[i]
		x.copyVector(powers[i], rounder)
		x.mulAdd(powers[i], v, rate)
		x.sub(k, powers[i], rounder)
		x.lookUp(powers[i], table)
		inRange := x.maskAtLeast(k, limit)
		x.mulSubMasked(v, rate, k, inRange)
		x.scaleMasked(powers[i], k, inRange)
	}
	x.release(rounder, limit, table[0], table[1])

	polynomial(x, scratch, values, exp2Coefficients(pick(x.precision, 3, 6), 0.5/float64(entries)))
	for i, v := range values {
		x.mul(v, powers[i], scratch[i])
	}
	x.release(powers...)
	x.release(scratch...)
}

// polynomial sets p[i] to Σ coefficients[j]·x[i]^j.
func polynomial(m machine, p, x []vec, coefficients []float64) {
	degree := len(coefficients) - 1
	for _, v := range p {
		m.constant(v, m.spec().bits(coefficients[degree]))
	}
	for j := degree - 1; j >= 0; j-- {
		m.hornerStep(p, x, coefficients[j])
	}
}
