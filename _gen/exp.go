package main

import "math"

// exp2 replaces each value v with 2^(rate·v), for rate·v up to a little above
// zero. The values go through each step together, to hide its latency. Without a
// rate it is 2^v, and nothing is flushed to zero.
//
// Both methods split the exponent into k + r by adding a number so large that
// the sum rounds r away and leaves k in its low bits.
func exp2(m machine, values []vec, rate *vec) {
	if x, ok := m.(*x86); ok && x.isa == avx512 {
		exp2ByTable(x, values, rate)
		return
	}
	exp2ByPolynomial(m, values, rate)
}

// exp2ByPolynomial rounds k to a whole number, and adds it to the exponent field of a polynomial's
// 2^r.
func exp2ByPolynomial(m machine, values []vec, rate *vec) {
	t := m.spec()
	rounder := math.Ldexp(1.5, t.fractionBits)
	k := newVectors(m, len(values))
	r := newVectors(m, len(values))
	if rate == nil {
		rounders := newConstant(m, rounder)
		for i, v := range values {
			m.add(k[i], v, rounders)
			m.sub(r[i], k[i], rounders)
			m.sub(r[i], v, r[i])
		}
		m.release(rounders)
	} else {
		for i, v := range values {
			m.constant(k[i], t.bits(rounder))
			m.constant(r[i], t.bits(rounder))
			m.mulAdd(k[i], v, *rate)
			m.sub(r[i], r[i], k[i])
			m.mulAdd(r[i], v, *rate)
		}
	}
	polynomial(m, values, r, exp2Coefficients(pick(t.precision, 6, 10), 0.5, symmetric))

	for i, v := range values {
		m.shiftBits(r[i], k[i], t.fractionBits)
		m.addBits(v, v, r[i])
	}
	if rate != nil {
		limit := newConstant(m, rounder+t.flushExponent)
		for i, v := range values {
			m.zeroBelow(v, k[i], limit)
		}
		m.release(limit)
	}
	m.release(k...)
	m.release(r...)
}

// exp2ByTable rounds k down to a multiple of 1/16 (1/32 for float32), and looks
// up 2 to its fractional part in a table that fills two registers.
func exp2ByTable(x *x86, values []vec, rate *vec) {
	stepBits := pick(x.precision, 5, 4)
	step := math.Ldexp(1, -stepBits)
	powers := newVectors(x, len(values))
	rounder := newConstant(x, math.Ldexp(1.5, x.fractionBits)*step)
	table := x.loadTable(exp2Table(1 << stepBits))
	scale := x.scale
	if rate != nil {
		limit := newConstant(x, x.flushExponent)
		defer x.release(limit)
		scale = func(dst, exponent vec) { x.scaleOrFlush(dst, exponent, limit) }
		for _, v := range values {
			x.mul(v, v, *rate)
		}
	}
	for i, v := range values {
		x.addRoundingDown(powers[i], v, rounder)
	}
	for _, power := range powers {
		x.lookUp(power, table)
	}
	for i, v := range values {
		scale(powers[i], v)
		x.remainder(v, stepBits)
	}
	x.release(rounder, table[0], table[1])

	rest := newVectors(x, len(values))
	polynomial(x, rest, values, exp2Coefficients(pick(x.precision, 3, 6), step, nonNegative))
	for i, v := range values {
		x.mul(v, powers[i], rest[i])
	}
	x.release(powers...)
	x.release(rest...)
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
