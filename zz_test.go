package mmd

import (
	"testing"

	"github.com/martingale-mmd/mmd/internal/problem"
)

func BenchmarkZOrders(b *testing.B) {
	r := newRand(1)
	bug := problem.Bugs[0]
	x, y := Matrix[float64](bug.X(r, 5000)), Matrix[float64](bug.Y(r, 5000))
	timeCalls(b, func() { must(Compare(background, x, y, CompareOptions{Categorical: bug.Categorical})) })
}
