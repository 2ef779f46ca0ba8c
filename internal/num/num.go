// Package num has the scraps of arithmetic that package math lacks.
package num

import "math"

// Square returns v².
func Square[T float32 | float64](v T) T { return v * v }

// CeilDiv returns a/b, rounded up.
func CeilDiv(a, b int) int { return (a + b - 1) / b }

// IsFinite reports whether v is neither NaN nor infinite.
func IsFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// OneIf compiles without a branch, for conditions in hot loops that cannot be predicted.
func OneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// Sum adds up counts of rows.
func Sum(counts []int32) (sum int) {
	for ; len(counts) >= 4; counts = counts[4:] {
		sum += (int(counts[0]) + int(counts[1])) + (int(counts[2]) + int(counts[3]))
	}
	for _, count := range counts {
		sum += int(count)
	}
	return sum
}
