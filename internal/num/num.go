// Package num has the scraps of arithmetic that package math lacks.
package num

import "math"

// Tiny stands in for 0 in a divisor. It is far below any sum of real terms.
const Tiny = 0x1p-300

// Square returns v².
func Square[T float32 | float64](v T) T { return v * v }

// CeilDiv returns a/b, rounded up.
func CeilDiv(a, b int) int { return (a + b - 1) / b }

// IsFinite reports whether v is neither NaN nor infinite.
func IsFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// OneIf returns 1 if the condition holds, and otherwise 0. It compiles without a branch, for
// conditions in hot loops that cannot be predicted.
func OneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// Sum adds up counts of rows, which are fewer than 2³¹ in all.
func Sum(counts []int32) int {
	var a, b, c, d int32 // four sums, so that each addition need not wait for the last
	whole := len(counts) &^ 15
	for i := 0; i < whole; i += 16 {
		v := (*[16]int32)(counts[i : i+16])
		a += v[0] + v[4] + v[8] + v[12]
		b += v[1] + v[5] + v[9] + v[13]
		c += v[2] + v[6] + v[10] + v[14]
		d += v[3] + v[7] + v[11] + v[15]
	}
	for _, count := range counts[whole:] {
		a += count
	}
	return int((a + b) + (c + d))
}
