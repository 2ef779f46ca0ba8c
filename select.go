package mmd

import "math"

// selectRank returns the value that sorting would put at index rank, and moves
// it there, with nothing larger before it and nothing smaller after.
func selectRank(values []float64, rank int) float64 {
	for {
		a, b, c := values[0], values[len(values)/2], values[len(values)-1]
		pivot := max(min(a, b), min(max(a, b), c))
		below := partition(values, pivot)
		if rank < below {
			values = values[:below]
			continue
		}
		if below == 0 { // the pivot is the minimum: step over all its copies
			if below = partition(values, math.Nextafter(pivot, math.Inf(1))); rank < below {
				return pivot
			}
		}
		values, rank = values[below:], rank-below
	}
}

// partition moves the values below limit to the front, and counts them. It swaps
// at every step, so that there is no branch to mispredict.
func partition(values []float64, limit float64) (below int) {
	for i, v := range values {
		values[i], values[below] = values[below], v
		step := 0
		if v < limit {
			step = 1
		}
		below += step
	}
	return below
}
