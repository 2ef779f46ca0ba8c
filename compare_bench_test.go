package mmd

import (
	"fmt"
	"math"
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
			timeCold(b, "Compare", func() { must(Compare(background, x, y, CompareOptions{SharedUnit: c.shared})) })
			if c.rows >= 10_000 {
				timeCold(b, "TwoWorkers", func() { must(Compare(background, x, y, CompareOptions{Workers: 2})) })
			}
			if c.rows <= 10_000 {
				timeCold(b, "Test", func() { must(Test(background, x, y, Options{})) })
			}
		})
	}
}

// BenchmarkKeys times Within and Cluster beside a plain Compare of as many tested columns.
func BenchmarkKeys(b *testing.B) {
	for _, c := range []struct{ rows, labels int }{{1000, 12}, {1000, 300}, {100_000, 1000}, {1_000_000, 100_000}} {
		b.Run(fmt.Sprintf("n=%d/labels=%d", c.rows, c.labels), func(b *testing.B) {
			r := newRand(1)
			x, y := normal[float64](r, c.rows, 11, 0), normal[float64](r, c.rows, 11, 0.5)
			for i := range c.rows {
				x.row(i)[10], y.row(i)[10] = float64(r.IntN(c.labels)), float64(r.IntN(c.labels))
			}
			timeCold(b, "Within", func() { must(Compare(background, x, y, CompareOptions{Within: []int{10}})) })
			timeCold(b, "Cluster", func() { must(Compare(background, x, y, CompareOptions{Cluster: []int{10}})) })
			x.Cols = 10
			x.Stride = 11
			y.Cols = 10
			y.Stride = 11
			timeCold(b, "Plain", func() { must(Compare(background, x, y, CompareOptions{})) })
		})
	}
}

// BenchmarkGate has two limits. The columns that have none must not count.
func BenchmarkGate(b *testing.B) {
	for _, cols := range []int{10, 1000} {
		b.Run(fmt.Sprintf("n=1000/d=%d", cols), func(b *testing.B) {
			r := newRand(1)
			limits := []Limit{{Column: 0, Ratio: 0.1}, {Column: 1, Share: 0.005}}
			x, y := normal[float64](r, 1000, cols, 0), normal[float64](r, 1000, cols, 0.5)
			timeCold(b, "Gate", func() { must(Gate(background, x, y, limits, CompareOptions{})) })
			if cols == 10 {
				timeCold(b, "Test", func() { must(Test(background, x, y, Options{})) })
			}
		})
	}
}

// BenchmarkGateWithin has two limits too. The latencies are tied and just at theirs, which costs most.
func BenchmarkGateWithin(b *testing.B) {
	for _, c := range []struct{ rows, groups int }{
		{1000, 12}, {100_000, 10_000}, {1_000_000, 1}, {1_000_000, 100_000},
	} {
		b.Run(fmt.Sprintf("n=%d/groups=%d", c.rows, c.groups), func(b *testing.B) {
			r := newRand(1)
			draw := func(_, col int) float64 {
				return [...]float64{float64(r.IntN(c.groups)), math.Round(50 * math.Exp(0.4*r.NormFloat64())),
					float64(r.IntN(100) / 99)}[col]
			}
			x, y := generate[float64](c.rows, 3, draw), generate[float64](c.rows, 3, draw)
			for i := range c.rows {
				y.row(i)[1] *= 1.1
			}
			limits := []Limit{{Column: 1, Ratio: 0.1}, {Column: 2, Share: 0.005}}
			timeCold(b, "Gate", func() { must(Gate(background, x, y, limits, CompareOptions{Within: []int{0}})) })
		})
	}
}

// timeCold also reports what a first call allocates.
func timeCold(b *testing.B, name string, call func()) {
	b.Run("call="+name, func(b *testing.B) {
		bytes := coldBytes(call)
		timeCalls(b, call)
		b.ReportMetric(bytes/1e6, "cold-MB")
	})
}
