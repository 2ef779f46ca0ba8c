// Package tabletest has the rows and the worker that tests of the table machinery share.
package tabletest

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Rand returns a seeded generator.
func Rand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// Generate fills a matrix, row by row.
func Generate[T matrix.Float](rows, cols int, value func(row, col int) float64) matrix.Dense[T] {
	m := matrix.Resized[T](nil, rows, cols)
	for i := range m.Data {
		m.Data[i] = T(value(i/cols, i%cols))
	}
	return m
}

// Mixed has a skewed column, labels, a column with gaps, small counts with infinite
// ones among them, and a constant. All but the last move with shift.
func Mixed[T matrix.Float](r *rand.Rand, rows int, shift float64) matrix.Dense[T] {
	return Generate[T](rows, 5, func(_, col int) float64 {
		z := r.NormFloat64() + shift
		switch {
		case col == 1:
			return math.Round(z)
		case col == 2 && r.Float64() < 0.3:
			return math.NaN()
		case col == 3 && z > 1.5:
			return math.Inf(1)
		case col == 3:
			return math.Round(math.Exp(z))
		case col == 4:
			return 7
		}
		return 1000 * math.Exp(z)
	})
}

// WithWorker runs body as a call on one goroutine, and fails the test if it aborts.
func WithWorker(tb testing.TB, body func(w *work.Worker)) {
	if err := work.Do(context.Background(), work.Call{}, func(w *work.Worker, _ *struct{}) { body(w) }); err != nil {
		tb.Fatal(err)
	}
}

// SquaredDistance is that between two rows of scores.
func SquaredDistance(a, b []float32) (sum float64) {
	for k := range a {
		sum += num.Square(float64(a[k]) - float64(b[k]))
	}
	return sum
}

// Gaussian is the kernel of a ladder's rung.
func Gaussian(sigma float64, rung int, a, b []float32) float64 {
	return math.Exp(-SquaredDistance(a, b) / 2 / num.Square(math.Ldexp(sigma, -rung)))
}

// Totals sums some rows of scores as docs/reference-format.md says.
func Totals(
	scores matrix.Dense[float32], rows []int32, sigma float64, rungs int, landmarks matrix.Dense[float32],
) (moments, atLandmarks []float64) {
	moments = make([]float64, scores.Cols+1)
	atLandmarks = make([]float64, rungs*landmarks.Rows)
	for _, i := range rows {
		for k, v := range scores.Row(int(i)) {
			moments[k] += float64(v)
			moments[scores.Cols] += num.Square(float64(v))
		}
		for j := range atLandmarks {
			atLandmarks[j] += Gaussian(sigma, j/landmarks.Rows, scores.Row(int(i)), landmarks.Row(j%landmarks.Rows))
		}
	}
	return moments, atLandmarks
}
