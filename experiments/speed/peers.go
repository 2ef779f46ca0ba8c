package main

import (
	"math"

	"github.com/martingale-mmd/mmd/experiments/internal/sample"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// naiveStatistic is the martingale statistic as one would first write it in Go.
func naiveStatistic(x, y sample.Matrix, bandwidth float64) float64 {
	rate := -0.5 / (bandwidth * bandwidth)
	kernel := func(a, b []float64) float64 {
		var sqdist float64
		for k := range a {
			sqdist += (a[k] - b[k]) * (a[k] - b[k])
		}
		return math.Exp(rate * sqdist)
	}
	sums := make([]float64, x.Rows)
	for i := range sums {
		xi := sample.Row(x, i)
		yi := sample.Row(y, i)
		for j := range i {
			xj := sample.Row(x, j)
			yj := sample.Row(y, j)
			sums[i] += kernel(xi, xj) - kernel(xi, yj) - kernel(yi, xj) + kernel(yi, yj)
		}
	}
	return selfNormalise(sums)
}

// gonumStatistic is the martingale statistic from three n×n kernel matrices.
func gonumStatistic(x, y sample.Matrix, bandwidth float64) float64 {
	a, b := mat.NewDense(x.Rows, x.Cols, x.Data), mat.NewDense(y.Rows, y.Cols, y.Data)
	xx := kernelMatrix(a, a, bandwidth)
	xy := kernelMatrix(a, b, bandwidth)
	yy := kernelMatrix(b, b, bandwidth)
	xx.Add(xx, yy)
	xx.Sub(xx, xy)
	xx.Sub(xx, xy.T())
	sums := make([]float64, x.Rows)
	for i := range sums {
		sums[i] = floats.Sum(xx.RawRowView(i)[:i])
	}
	return selfNormalise(sums)
}

func kernelMatrix(a, b *mat.Dense, bandwidth float64) *mat.Dense {
	aNorms, bNorms := squaredNorms(a), squaredNorms(b)
	rate := -0.5 / (bandwidth * bandwidth)
	var k mat.Dense
	k.Mul(a, b.T())
	k.Apply(func(i, j int, dot float64) float64 {
		return math.Exp(rate * (aNorms[i] + bNorms[j] - 2*dot))
	}, &k)
	return &k
}

func squaredNorms(m *mat.Dense) []float64 {
	norms := make([]float64, m.RawMatrix().Rows)
	for i := range norms {
		norms[i] = floats.Dot(m.RawRowView(i), m.RawRowView(i))
	}
	return norms
}

// selfNormalise turns the row sums of H's lower triangle into the statistic. It overwrites them.
func selfNormalise(sums []float64) float64 {
	for i := range sums {
		sums[i] /= float64(i + 1)
	}
	return floats.Sum(sums) / floats.Norm(sums, 2)
}
