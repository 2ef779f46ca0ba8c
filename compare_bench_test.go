package mmd

import (
	"fmt"
	"testing"
)

// BenchmarkCompare times samples that differ, so Changed is part of it. The exact
// Test is the yardstick; at a million rows, scale its time from 10,000.
func BenchmarkCompare(b *testing.B) {
	b.Run("type=float64", benchmarkCompare[float64])
	b.Run("type=float32", benchmarkCompare[float32])
}

func benchmarkCompare[T Float](b *testing.B) {
	for _, c := range []struct {
		rows, cols int
		shared     bool
	}{
		{100, 10, false}, {1000, 10, false}, {1000, 100, false}, {1000, 1000, false}, {1000, 768, true},
		{10_000, 10, false}, {100_000, 10, false}, {100_000, 100, false}, {1_000_000, 10, false},
	} {
		b.Run(fmt.Sprintf("n=%d/d=%d/shared=%t", c.rows, c.cols, c.shared), func(b *testing.B) {
			r := newRand(1)
			x, y := normal[T](r, c.rows, c.cols, 0), normal[T](r, c.rows, c.cols, 0.5)
			timed := func(name string, call func()) {
				b.Run("call="+name, func(b *testing.B) {
					bytes := coldBytes(call)
					timeCalls(b, call)
					b.ReportMetric(bytes/1e6, "cold-MB")
				})
			}
			timed("Compare", func() { must(Compare(background, x, y, CompareOptions{SharedUnit: c.shared})) })
			if c.rows <= 10_000 {
				timed("Test", func() { must(Test(background, x, y, Options{})) })
			}
		})
	}
}
