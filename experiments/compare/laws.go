package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/martingale-mmd/mmd/experiments/internal/sample"
)

// A law draws a sample of n rows.
type law func(rng *rand.Rand, n int) sample.Matrix

func between(m int, x law, n int, y law) source {
	return func(rng *rand.Rand) (_, _ sample.Matrix) { return x(rng, m), y(rng, n) }
}

func within(m, n int, l law) source { return between(m, l, n, l) }

// byRow is the law of independent rows.
func byRow(d int, fill func(rng *rand.Rand, row []float64)) law {
	return func(rng *rand.Rand, n int) sample.Matrix {
		m := sample.Zeros(n, d)
		for i := range n {
			fill(rng, sample.Row(m, i))
		}
		return m
	}
}

// byValue is the law of independent values.
func byValue(d int, value func(rng *rand.Rand) float64) law {
	return byRow(d, func(rng *rand.Rand, row []float64) {
		for k := range row {
			row[k] = value(rng)
		}
	})
}

// then changes each row that l has drawn.
func (l law) then(change func(rng *rand.Rand, row []float64)) law {
	return func(rng *rand.Rand, n int) sample.Matrix {
		m := l(rng, n)
		for i := range n {
			change(rng, sample.Row(m, i))
		}
		return m
	}
}

// sorted is for a law of one column.
func (l law) sorted() law {
	return func(rng *rand.Rand, n int) sample.Matrix {
		m := l(rng, n)
		slices.Sort(m.Data)
		return m
	}
}

// missing loses a share of the values in the first cols columns.
func (l law) missing(cols int, share float64) law {
	return l.then(func(rng *rand.Rand, row []float64) {
		for k := range cols {
			if rng.Float64() < share {
				row[k] = math.NaN()
			}
		}
	})
}

func normal(d int) law { return shifted(d, 0, 0) }

func shifted(d, cols int, shift float64) law {
	return func(rng *rand.Rand, n int) sample.Matrix { return sample.Shifted(rng, n, d, cols, shift) }
}

func scaled(d int, deviation float64) law {
	return byValue(d, func(rng *rand.Rand) float64 { return deviation * rng.NormFloat64() })
}

func cauchy(d int) law {
	return byValue(d, func(rng *rand.Rand) float64 { return rng.NormFloat64() / rng.NormFloat64() })
}

func flags(d int, share float64) law {
	return byValue(d, func(rng *rand.Rand) float64 { return oneIf(rng.Float64() < share) })
}

// zipf draws labels from 0 up, of which label k has the chance 1/((k+1)(k+2)).
func zipf(rng *rand.Rand) float64 { return math.Floor(1/(1-rng.Float64())) - 1 }

// equicorrelated is the standard normal law with every correlation at rho.
func equicorrelated(d int, rho float64) law {
	return normal(d).then(func(rng *rand.Rand, row []float64) {
		common := math.Sqrt(rho) * rng.NormFloat64()
		for k, v := range row {
			row[k] = common + math.Sqrt(1-rho)*v
		}
	})
}

// corners mixes four normals at (±20, ±20), all but one of unit deviation.
func corners(deviation float64) law {
	return normal(2).then(func(rng *rand.Rand, row []float64) {
		corner := rng.IntN(4)
		for k := range row {
			if corner == 0 {
				row[k] *= deviation
			}
			row[k] += float64(corner>>k&1)*40 - 20
		}
	})
}

// bumps is the uniform law on the unit cube, perturbed in each of its 2ᵈ cells by
// a smooth wave of the given height and a random sign.
func bumps(d int, height float64) law {
	return func(rng *rand.Rand, n int) sample.Matrix {
		signs := rng.Uint64()
		return byRow(d, func(rng *rand.Rand, row []float64) {
			for {
				cell, wave := 0, height
				for k := range row {
					row[k] = rng.Float64()
					quarter, place := math.Modf(4 * row[k])
					t := 2*place - 1
					cell, wave = 2*cell+int(quarter)/2, wave*math.Exp(1-1/(1-t*t))*float64(1-int(quarter)%2*2)
				}
				if (1+height)*rng.Float64() < 1+wave*float64(1-2*int(signs>>cell&1)) {
					return
				}
			}
		})(rng, n)
	}
}

// service has five correlated log-normal columns in very different units. The last
// one's normal is shifted, and a share of the rows has the first 5 times as large.
func service(shift, slowShare float64) law {
	spreads, units := []float64{0.5, 1.5, 0.3, 1, 0.5}, []float64{50, 10000, 1, 3, 0.01}
	return equicorrelated(len(units), 0.3).then(func(rng *rand.Rand, row []float64) {
		row[len(row)-1] += shift
		for k, z := range row {
			row[k] = units[k] * math.Exp(spreads[k]*z)
		}
		if rng.Float64() < slowShare {
			row[0] *= 5
		}
	})
}

// autoregressive has d independent stationary AR(1) columns of unit variance.
func autoregressive(d int, phi float64) law {
	return func(rng *rand.Rand, n int) sample.Matrix {
		m := sample.Normal(rng, n, d)
		for i := d; i < len(m.Data); i++ {
			m.Data[i] = phi*m.Data[i-d] + math.Sqrt(1-phi*phi)*m.Data[i]
		}
		return m
	}
}

// periodic has one column: a sine wave from a random row on, plus normal noise.
func periodic(period int, noise float64) law {
	return func(rng *rand.Rand, n int) sample.Matrix {
		m, start := scaled(1, noise)(rng, n), rng.IntN(period)
		for i := range m.Data {
			m.Data[i] += math.Sin(2 * math.Pi * float64(start+i) / float64(period))
		}
		return m
	}
}
