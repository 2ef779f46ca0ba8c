package main

import (
	"cmp"
	"time"

	"github.com/martingale-mmd/mmd/experiments/internal/stopwatch"
)

//go:generate go run ./peakgen -out fma_amd64.s -stubs fma_amd64.go -pkg main

// peakSteps keeps a loop to a few milliseconds, since Go cannot preempt it.
const peakSteps = 2_000_000

// An fmaLoop runs steps rounds of multiply-adds, and returns how many it did.
type fmaLoop func(steps int) int

// peak returns the best rate that the loop reaches, in multiply-adds a second.
func (loop fmaLoop) peak(budget time.Duration) float64 {
	var multiplyAdds int
	seconds, _ := stopwatch.Best(budget, func() error {
		multiplyAdds = loop(peakSteps)
		return nil
	})
	return float64(multiplyAdds) / seconds
}

// roofline returns the seconds that a test would take at the given peak: each
// of its 2n(n−1) kernel evaluations, or 2nL, counts as d + 12 multiply-adds.
func (s shape) roofline(peak float64) float64 {
	return 2 * float64(s.N) * float64(cmp.Or(s.L, s.N-1)) * float64(s.D+12) / peak
}
