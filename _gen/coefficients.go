package main

import "math/big"

// The constants are worked out in software floats, so that every machine
// generates the same bits.

func wide(value float64) *big.Float { return big.NewFloat(value).SetPrec(200) }

func narrow(value *big.Float) float64 {
	rounded, _ := value.Float64()
	return rounded
}

func times(a, b *big.Float) *big.Float { return new(big.Float).Mul(a, b) }

// ln2 sums the series Σ 1/(k·2^k).
func ln2() *big.Float {
	sum := wide(0)
	for k := 1; k <= 200; k++ {
		term := wide(1)
		sum.Add(sum, term.Quo(term.SetMantExp(term, -k), wide(float64(k))))
	}
	return sum
}

// exp2Table returns 2^(j/entries) for each j below entries, a power of two.
func exp2Table(entries int) []float64 {
	step := wide(2)
	for n := entries; n > 1; n /= 2 {
		step.Sqrt(step)
	}
	table := make([]float64, entries)
	power := wide(1)
	for j := range table {
		table[j] = narrow(power)
		power.Mul(power, step)
	}
	return table
}

// A domain is an interval that slope·u + intercept maps onto −1 to 1.
type domain struct{ slope, intercept float64 }

var (
	symmetric   = domain{1, 0}
	nonNegative = domain{2, -1}
)

// exp2Coefficients returns a near-minimax polynomial for 2^r with r/radius in a
// domain, constant term first. It is exactly 1 at zero, because the fit is to
// (2^r − 1)/r: a long Taylor series, shortened by Chebyshev economisation.
func exp2Coefficients(degree int, radius float64, d domain) []float64 {
	const taylorTerms = 20
	series := make([]*big.Float, taylorTerms) // in u = r/radius
	term := ln2()
	step := times(ln2(), wide(radius))
	for j := range series {
		series[j] = term
		term = times(term, step)
		term.Quo(term, wide(float64(j+2)))
	}
	for top := taylorTerms - 1; top >= degree; top-- {
		basis := chebyshev(top+1, d)[1:] // (T(u) − T(0))/u, so that the error of 2^r is level
		multiple := new(big.Float).Quo(series[top], wide(basis[top]))
		for j, c := range basis {
			series[j].Sub(series[j], times(multiple, wide(c)))
		}
	}
	coefficients := []float64{1}
	unit := wide(1)
	for _, c := range series[:degree] {
		coefficients = append(coefficients, narrow(times(c, unit)))
		unit.Quo(unit, wide(radius))
	}
	return coefficients
}

// chebyshev returns the coefficients of Tₙ on a domain, for n ≥ 1. They are
// whole numbers that float64 holds exactly.
func chebyshev(n int, d domain) []float64 {
	previous := []float64{1}
	current := []float64{d.intercept, d.slope}
	for range n - 1 {
		next := make([]float64, len(current)+1)
		for j, c := range current {
			next[j] += 2 * d.intercept * c
			next[j+1] += 2 * d.slope * c
		}
		for j, c := range previous {
			next[j] -= c
		}
		previous = current
		current = next
	}
	return current
}
