package rank

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Gap says how far one column's samples lie apart, as mmd.Column does.
type Gap struct{ Distance, Above float64 }

// Gap takes the counts by place of both samples together, and of y.
func (c *Column) Gap(w *work.Worker, pooled, y []int32) Gap {
	w.Pace(3 * len(y))
	if c.Categorical {
		n := float64(num.Sum(y))
		m := float64(num.Sum(pooled)) - n
		gap := func(place int) float64 { return float64(y[place])/n - float64(pooled[place]-y[place])/m }
		return Gap{Distance: totalVariation(pooled, m*n/(m+n), gap), Above: 0.5}
	}
	pooled, y = pooled[:c.MissingPlace()], y[:c.MissingPlace()]
	all, n := int64(num.Sum(pooled)), int64(num.Sum(y))
	m := all - n
	if m == 0 || n == 0 {
		return Gap{Distance: float64(num.OneIf(m != n)), Above: 0.5}
	}
	widest, twiceRanks := walkRanks(pooled, y, all, n)
	return Gap{Distance: float64(widest) / float64(m*n), Above: float64(twiceRanks-n*n) / float64(2*m*n)}
}

// walkRanks returns the widest gap between the samples' shares below a place, times both their
// sizes, and twice the sum of y's ranks. Of all the rows, n are y's.
//
//go:noinline
func walkRanks(pooled, y []int32, all, n int64) (widest, twiceRanks int64) {
	var below, lead, highest, lowest int64
	for place, count := range y[:len(pooled)] {
		both, inY := int64(pooled[place]), int64(count)
		twiceRanks += inY * (2*below + both)
		below, lead = below+both, lead+(inY*all-both*n)
		highest, lowest = max(highest, lead), min(lowest, lead)
	}
	return max(highest, -lowest), twiceRanks
}

// totalVariation takes the labels that are no knot as one, unless their hashes differ
// between the samples by clearly more than chance, which would only inflate it.
// The gap at a place has a variance of its share over weight.
func totalVariation(pooled []int32, weight float64, gapAt func(place int) float64) float64 {
	const parts = 16
	rows := float64(num.Sum(pooled))
	var ofKnots, ofOthers, ofParts, chance float64
	var gaps, shares [parts]float64
	for place, both := range pooled {
		gap := gapAt(place)
		if place%2 == 1 {
			ofKnots += math.Abs(gap)
		} else {
			gaps[place/2%parts] += gap
			shares[place/2%parts] += float64(both) / rows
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
