// Package selection finds order statistics without sorting.
package selection

import "math"

// Summarize reorders positive values, and returns their minimum, median and maximum.
func Summarize(values []float64) (lowest, median, highest float64) {
	middle := len(values) / 2
	upper := Rank(values, middle)
	// With an odd count both halves take in the middle value, so lower is upper.
	lowest, lower := extremes(values[:len(values)-middle])
	_, highest = extremes(values[middle:])
	return lowest, lower + (upper-lower)/2, highest
}

// extremes compares positive values by their bits, which is several times faster.
func extremes(values []float64) (lowest, highest float64) {
	low, high := uint64(math.MaxUint64), uint64(0)
	for _, v := range values {
		low = min(low, math.Float64bits(v))
		high = max(high, math.Float64bits(v))
	}
	return math.Float64frombits(low), math.Float64frombits(high)
}

// Rank returns the value that sorting would put at index rank, and moves
// it there, with nothing larger before it and nothing smaller after.
func Rank(values []float64, rank int) float64 {
	for {
		pivot := MedianOfThree(values[0], values[len(values)/2], values[len(values)-1])
		below := partition(values, pivot)
		if rank < below {
			values = values[:below]
			continue
		}
		if below == 0 { // the pivot is the minimum: step over all its copies
			below = partition(values, math.Nextafter(pivot, math.Inf(1)))
			if rank < below || math.IsInf(pivot, 1) {
				return pivot
			}
		}
		values = values[below:]
		rank -= below
	}
}

// MedianOfThree returns the middle one of its arguments.
func MedianOfThree[T float32 | float64](a, b, c T) T { return max(min(a, b), min(max(a, b), c)) }

// partition moves the values below limit to the front, and counts them. It swaps
// at every step, so that there is no branch to mispredict.
func partition(values []float64, limit float64) (below int) {
	for i, v := range values {
		values[i] = values[below]
		values[below] = v
		step := 0
		if v < limit {
			step = 1
		}
		below += step
	}
	return below
}
