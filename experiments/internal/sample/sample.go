// Package sample draws the synthetic data of the experiments.
package sample

import (
	"math"
	"math/rand/v2"

	"github.com/martingale-mmd/mmd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// Matrix is the only kind of sample that the experiments use. Its rows are contiguous.
type Matrix = mmd.Matrix[float64]

// Zeros returns n rows of d zeros.
func Zeros(n, d int) Matrix {
	return Matrix{Rows: n, Cols: d, Stride: d, Data: make([]float64, n*d)}
}

// Row returns row i of m, without a copy.
func Row(m Matrix, i int) []float64 {
	return m.Data[i*m.Cols:][:m.Cols]
}

// Normal draws n rows from N(0, I).
func Normal(rng *rand.Rand, n, d int) Matrix {
	m := Zeros(n, d)
	for i := range m.Data {
		m.Data[i] = rng.NormFloat64()
	}
	return m
}

// Shifted is Normal with the means of the first cols columns at shift.
func Shifted(rng *rand.Rand, n, d, cols int, shift float64) Matrix {
	m := Normal(rng, n, d)
	for i := range n {
		floats.AddConst(shift, Row(m, i)[:cols])
	}
	return m
}

// StudentT draws n rows from the spherical multivariate t with df degrees of
// freedom. It takes O(d) a row, where gonum's general one takes O(d²).
func StudentT(rng *rand.Rand, n, d int, df float64) Matrix {
	m := Normal(rng, n, d)
	chiSquared := distuv.ChiSquared{K: df, Src: rng}
	for i := range n {
		floats.Scale(math.Sqrt(df/chiSquared.Rand()), Row(m, i))
	}
	return m
}

// Correlated draws n rows from N(0, Σ) with Σᵢⱼ = variance·rho^|i−j|, which is
// the law of a stationary first-order autoregression along the row.
func Correlated(rng *rand.Rand, n, d int, rho, variance float64) Matrix {
	m := Normal(rng, n, d)
	innovation := math.Sqrt(1 - rho*rho)
	for i := range n {
		row := Row(m, i)
		for j := 1; j < d; j++ {
			row[j] = rho*row[j-1] + innovation*row[j]
		}
	}
	floats.Scale(math.Sqrt(variance), m.Data)
	return m
}
