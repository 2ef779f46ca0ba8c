package rank

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/matrix"
)

// These are the plain Go twins of the assembly routines, and define what they compute.

// Float is the name that the generated code uses.
type Float = matrix.Float

// findSlotsGeneric sets the slots of count values, which is a multiple of windowBounds.
func findSlotsGeneric(slots []int64, values, frame []float64, count int) {
	for i, v := range values[:count] {
		slots[i] = int64((*slotFrame)(frame).slot(v))
	}
}

// countBoundsGeneric sets each of count places to the number of ascending bounds that its value
// has reached. Its slot's start says how many of them it is sure to have. The bounds end in
// strideBounds NaNs, and count is a multiple of windowBounds.
func countBoundsGeneric(
	places []uint16, values []float64, slots []int64, starts []uint16, bounds []float64, count int,
) {
	for i, v := range values[:count] {
		places[i] = uint16(boundsReached(bounds, int(starts[slots[i]]), v))
	}
}

// markRows is the most rows that markOutside takes.
const markRows = 64

// markOutsideGeneric sets each column's marks to have bit i if its value in row i is below its low
// or above its high.
func markOutsideGeneric[T Float](marks []uint64, data []T, lows, highs []float64, rows, stride, cols int) {
	for k := range marks[:cols] {
		low, high := lows[k], highs[k]
		marked := uint64(0)
		for i := range rows {
			if v := float64(data[i*stride+k]); v < low || v > high {
				marked |= 1 << i
			}
		}
		marks[k] = marked
	}
}

// scaleRowGeneric sets cols scores to the row less its origin, times factor[0]. It sets the first few
// of four numbers so that the highest of those is the size of the largest score.
func scaleRowGeneric[T Float](scores []float32, largest []float64, row []T, origin, factor []float64, cols int) {
	size := 0.0
	for k, v := range row[:cols] {
		score := (float64(v) - origin[k]) * factor[0]
		scores[k] = float32(score)
		if math.Abs(score) > size {
			size = math.Abs(score)
		}
	}
	largest[0] = size
}

// foldRowGeneric sets the sums to that of count pieces of a row, each times its sign. A piece
// has Projections values.
func foldRowGeneric(sums, row, signs []float32, count int) {
	out := (*[Projections]float32)(sums)
	clear(out[:])
	for i, sign := range signs[:count] {
		for k, v := range (*[Projections]float32)(row[i*Projections:]) {
			out[k] += sign * v
		}
	}
}
