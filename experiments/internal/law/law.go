// Package law has the distributions on which the experiments try Compare, Reference
// and Monitor.
package law

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/martingale-mmd/mmd/experiments/internal/sample"
	"github.com/martingale-mmd/mmd/experiments/internal/study"
)

// A Law draws a sample of n rows.
type Law func(rng *rand.Rand, n int) sample.Matrix

// ByRow is the law of independent rows.
func ByRow(d int, fill func(rng *rand.Rand, row []float64)) Law {
	return func(rng *rand.Rand, n int) sample.Matrix {
		m := sample.Zeros(n, d)
		for i := range n {
			fill(rng, sample.Row(m, i))
		}
		return m
	}
}

// ByValue is the law of independent values.
func ByValue(d int, value func(rng *rand.Rand) float64) Law {
	return ByRow(d, func(rng *rand.Rand, row []float64) {
		for k := range row {
			row[k] = value(rng)
		}
	})
}

// Then changes each row that l has drawn.
func (l Law) Then(change func(rng *rand.Rand, row []float64)) Law {
	return func(rng *rand.Rand, n int) sample.Matrix {
		m := l(rng, n)
		for i := range n {
			change(rng, sample.Row(m, i))
		}
		return m
	}
}

// Sorted sorts each sample of a law of one column.
func (l Law) Sorted() Law {
	return func(rng *rand.Rand, n int) sample.Matrix {
		m := l(rng, n)
		slices.Sort(m.Data)
		return m
	}
}

// Missing loses a share of the values in the first cols columns.
func (l Law) Missing(cols int, share float64) Law {
	return l.Then(func(rng *rand.Rand, row []float64) {
		for k := range cols {
			if rng.Float64() < share {
				row[k] = math.NaN()
			}
		}
	})
}

// Normal is the standard normal law.
func Normal(d int) Law { return Shifted(d, 0, 0) }

// Shifted is Normal with its first cols columns moved.
func Shifted(d, cols int, shift float64) Law {
	return func(rng *rand.Rand, n int) sample.Matrix { return sample.Shifted(rng, n, d, cols, shift) }
}

// Scaled is Normal with another deviation.
func Scaled(d int, deviation float64) Law {
	return ByValue(d, func(rng *rand.Rand) float64 { return deviation * rng.NormFloat64() })
}

// Cauchy has independent standard Cauchy values.
func Cauchy(d int) Law {
	return ByValue(d, func(rng *rand.Rand) float64 { return rng.NormFloat64() / rng.NormFloat64() })
}

// Flags has values that are 1 with a chance, and otherwise 0.
func Flags(d int, share float64) Law {
	return ByValue(d, func(rng *rand.Rand) float64 { return study.OneIf(rng.Float64() < share) })
}

// Zipf draws labels from 0 up, of which label k has the chance 1/((k+1)(k+2)).
func Zipf(rng *rand.Rand) float64 { return math.Floor(1/(1-rng.Float64())) - 1 }

// Equicorrelated is the standard normal law with every correlation at rho.
func Equicorrelated(d int, rho float64) Law {
	return Normal(d).Then(func(rng *rand.Rand, row []float64) {
		common := math.Sqrt(rho) * rng.NormFloat64()
		for k, v := range row {
			row[k] = common + math.Sqrt(1-rho)*v
		}
	})
}

// Corners mixes four normals at (±20, ±20), all but one of unit deviation.
func Corners(deviation float64) Law {
	return Normal(2).Then(func(rng *rand.Rand, row []float64) {
		corner := rng.IntN(4)
		for k := range row {
			if corner == 0 {
				row[k] *= deviation
			}
			row[k] += float64(corner>>k&1)*40 - 20
		}
	})
}

// Bumps is the uniform law on the unit cube, perturbed in each of its 2ᵈ cells by
// a smooth wave of the given height and a random sign.
func Bumps(d int, height float64) Law {
	return func(rng *rand.Rand, n int) sample.Matrix {
		signs := rng.Uint64()
		return ByRow(d, func(rng *rand.Rand, row []float64) {
			for {
				cell := 0
				wave := height
				for k := range row {
					row[k] = rng.Float64()
					quarter, place := math.Modf(4 * row[k])
					t := 2*place - 1
					cell = 2*cell + int(quarter)/2
					wave = wave * math.Exp(1-1/(1-t*t)) * float64(1-int(quarter)%2*2)
				}
				if (1+height)*rng.Float64() < 1+wave*float64(1-2*int(signs>>cell&1)) {
					return
				}
			}
		})(rng, n)
	}
}

// Service has five correlated log-normal columns in very different units. The last
// one's normal is shifted, and a share of the rows has the first 5 times as large.
func Service(shift, slowShare float64) Law {
	spreads := []float64{0.5, 1.5, 0.3, 1, 0.5}
	units := []float64{50, 10000, 1, 3, 0.01}
	return Equicorrelated(len(units), 0.3).Then(func(rng *rand.Rand, row []float64) {
		row[len(row)-1] += shift
		for k, z := range row {
			row[k] = units[k] * math.Exp(spreads[k]*z)
		}
		if rng.Float64() < slowShare {
			row[0] *= 5
		}
	})
}

// Autoregressive has d independent stationary AR(1) columns of unit variance.
func Autoregressive(d int, phi float64) Law {
	return func(rng *rand.Rand, n int) sample.Matrix {
		m := sample.Normal(rng, n, d)
		for i := d; i < len(m.Data); i++ {
			m.Data[i] = phi*m.Data[i-d] + math.Sqrt(1-phi*phi)*m.Data[i]
		}
		return m
	}
}

// Periodic has one column: a sine wave from a random row on, plus normal noise.
func Periodic(period int, noise float64) Law {
	return func(rng *rand.Rand, n int) sample.Matrix {
		m := Scaled(1, noise)(rng, n)
		start := rng.IntN(period)
		for i := range m.Data {
			m.Data[i] += math.Sin(2 * math.Pi * float64(start+i) / float64(period))
		}
		return m
	}
}
