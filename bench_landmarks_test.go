package mmd

import (
	"fmt"
	"testing"

	"github.com/martingale-mmd/mmd/internal/num"
)

// BenchmarkLandmarks counts an evaluation for each pooled row and landmark.
func BenchmarkLandmarks(b *testing.B) {
	b.Run("type=float64", benchLandmarks[float64])
	b.Run("type=float32", benchLandmarks[float32])
}

func benchLandmarks[T Float](b *testing.B) {
	cases := []struct {
		benchShape
		landmarks int
	}{{benchShape{2000, 10}, 128}, {benchShape{2000, 784}, 1024}, {benchShape{1_000_000, 10}, 128},
		{benchShape{200_000, 100}, 256}, {benchShape{10_000_000, 10}, 128}}
	for _, c := range cases[:len(cases)-4*num.OneIf(testing.Short())] {
		b.Run(fmt.Sprintf("%v/landmarks=%d", c.benchShape, c.landmarks), func(b *testing.B) {
			x, y := benchSamples[T](c.benchShape)
			for _, workers := range []int{1, 2} {
				b.Run(fmt.Sprint("workers=", workers), func(b *testing.B) {
					call := func() { must(Test(background, x, y, Options{Landmarks: c.landmarks, Workers: workers})) }
					cold := coldBytes(call)
					measure(b, 2*float64(c.n)*float64(c.landmarks), call)
					b.ReportMetric(cold/1e6, "cold-MB")
				})
			}
		})
	}
}
