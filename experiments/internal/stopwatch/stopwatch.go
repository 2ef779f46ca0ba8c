// Package stopwatch times calls on a noisy machine.
package stopwatch

import (
	"math"
	"strconv"
	"time"
)

// Best calls f until the budget is spent, at least once, and returns the
// seconds that the fastest call took. Noise only ever adds time.
func Best(budget time.Duration, f func() error) (float64, error) {
	best := math.Inf(1)
	for deadline := time.Now().Add(budget); ; {
		start := time.Now()
		if err := f(); err != nil {
			return 0, err
		}
		best = min(best, time.Since(start).Seconds())
		if !time.Now().Before(deadline) {
			return best, nil
		}
	}
}

// Milliseconds formats a positive time in seconds as milliseconds, to three
// significant digits or the whole millisecond.
func Milliseconds(seconds float64) string {
	ms := seconds * 1000
	decimals := 2 - int(math.Floor(math.Log10(max(ms, 1e-6))))
	return strconv.FormatFloat(ms, 'f', max(decimals, 0), 64)
}
