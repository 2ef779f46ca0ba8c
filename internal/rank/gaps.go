package rank

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Gap says how far one column's samples lie apart, as mmd.Column does.
type Gap struct{ Distance, Above float64 }

// Gap compares y, given by place, with the other rows that the column was fitted to. Those
// include y's unless they came later.
func (c *Column) Gap(w *work.Worker, y []int32, isLater bool) Gap {
	w.Pace(2 * len(y))
	fitted, shared := c.Counts, int32(num.OneIf(!isLater)) // shared is how often y counts in fitted
	if !c.Categorical {
		fitted, y = fitted[:c.MissingPlace()], y[:c.MissingPlace()]
	}
	all, n := int64(num.Sum(fitted)), int64(num.Sum(y))
	m := all - int64(shared)*n
	switch {
	case c.Categorical:
		rows := float64(m + n)
		return Gap{Above: 0.5, Distance: totalVariation(len(y), float64(m)*float64(n)/rows, func(place int) (gap, share float64) {
			x := fitted[place] - shared*y[place]
			return float64(y[place])/float64(n) - float64(x)/float64(m), float64(x+y[place]) / rows
		})}
	case m == 0 || n == 0:
		return Gap{Distance: float64(num.OneIf(m != n)), Above: 0.5}
	}
	widest, twiceRanks := walkRanks(fitted, y, all, n)
	return Gap{Distance: float64(widest) / float64(m*n), Above: float64(twiceRanks-int64(shared)*n*n) / float64(2*m*n)}
}

// walkRanks takes counts by place that add up to all and to n. It returns the widest gap between
// their shares below a place, times all·n, and twice the sum of y's ranks among the fitted.
//
//go:noinline
func walkRanks(fitted, y []int32, all, n int64) (widest, twiceRanks int64) {
	var below, lead, highest, lowest int64
	for place, count := range y[:len(fitted)] {
		rows, inY := int64(fitted[place]), int64(count)
		twiceRanks += inY * (2*below + rows)
		below, lead = below+rows, lead+(inY*all-rows*n)
		highest, lowest = max(highest, lead), min(lowest, lead)
	}
	return max(highest, -lowest), twiceRanks
}

// totalVariation takes the labels that are no knot as one, unless their hashes differ
// between the samples by clearly more than chance, which would only inflate it.
// The gap at a place has a variance of its share over weight.
func totalVariation(places int, weight float64, at func(place int) (gap, share float64)) float64 {
	const parts = 16
	var ofKnots, ofOthers, ofParts, chance float64
	var gaps, shares [parts]float64
	for place := range places {
		gap, share := at(place)
		if place%2 == 1 {
			ofKnots += math.Abs(gap)
		} else {
			gaps[place/2%parts] += gap
			shares[place/2%parts] += share
		}
	}
	for part, gap := range gaps {
		ofOthers, ofParts, chance = ofOthers+gap, ofParts+math.Abs(gap), chance+math.Sqrt(shares[part]/weight)
	}
	if ofOthers = math.Abs(ofOthers); ofParts > ofOthers+1.5*chance {
		ofOthers = ofParts
	}
	return min((ofKnots+ofOthers)/2, 1)
}

// AddCounts adds one to counts at each of the places.
func AddCounts(w *work.Worker, counts []int32, places []uint16) {
	for piece := range slices.Chunk(places, work.PaceSteps) {
		for _, place := range piece {
			counts[place]++
		}
		w.Pace(len(piece))
	}
}

// CountPlaces returns how often each place occurs, in reuse's memory if they fit.
func (c *Column) CountPlaces(w *work.Worker, reuse []int32, places []uint16) []int32 {
	counts := work.Zeroed(w, reuse, c.Places())
	AddCounts(w, counts, places)
	return counts
}
