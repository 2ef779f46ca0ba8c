package rank

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Difference says how far one column's samples lie apart, as mmd.Column does.
type Difference struct{ Distance, Above float64 }

// Difference compares later rows, given by place, with those that the column was fitted to.
func (c *Column) Difference(w *work.Worker, later []int32) Difference {
	return c.difference(w, c.below, later, 0)
}

// difference compares y's counts by place with the column's. below has the running sums of the
// column's counts. shared is 1 if those include y's, and otherwise 0.
func (c *Column) difference(w *work.Worker, below, y []int32, shared int64) Difference {
	w.Pace(2 * len(y))
	if !c.Categorical {
		y = y[:c.MissingPlace()]
	}
	all := int64(below[len(y)])
	n := int64(num.Sum(y))
	m := all - shared*n
	switch {
	case c.Categorical:
		rows := float64(m + n)
		gapAt := func(place int) (gap, share float64) {
			x := c.Counts[place] - int32(shared)*y[place]
			return float64(y[place])/float64(n) - float64(x)/float64(m), float64(x+y[place]) / rows
		}
		return Difference{Distance: totalVariation(len(y), float64(m)*float64(n)/rows, gapAt), Above: 0.5}
	case m == 0 || n == 0:
		return Difference{Distance: float64(num.OneIf(m != n)), Above: 0.5}
	}
	widest, twiceRanks := walkRanks(below, y, all, n)
	return Difference{
		Distance: float64(widest) / float64(m*n),
		Above:    float64(twiceRanks-shared*n*n) / float64(2*m*n),
	}
}

// walkRanks returns the widest gap between the shares of n rows and of all rows below a place,
// times all·n, and twice the sum of the n rows' ranks among all. below has the running sums of all
// rows by place, and y the counts of the n rows.
func walkRanks(below, y []int32, all, n int64) (widest, twiceRanks int64) {
	var passed int64 // y's rows so far, times all
	var used [256]uint8
	for first := 0; first < len(y); first += len(used) {
		// The gap is widest beside a place that y has.
		piece := y[first:min(first+len(used), len(y))]
		count := 0
		for i, rows := range piece {
			used[uint8(count)] = uint8(i)
			count += num.OneIf(rows > 0)
		}
		for _, i := range used[:count] {
			rows := int64(piece[i])
			before, after := int64(below[first+int(i)]), int64(below[first+int(i)+1])
			widest = max(widest, before*n-passed, passed+rows*all-after*n)
			passed += rows * all
			twiceRanks += rows * (before + after)
		}
	}
	return widest, twiceRanks
}

// totalVariation returns the total variation distance between two samples of labels. at gives a
// place's gap in shares, whose variance is its share over weight.
//
// The labels that are no knot count as one, unless their hashes differ between the samples by
// clearly more than chance, which would only inflate the distance.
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
		ofOthers += gap
		ofParts += math.Abs(gap)
		chance += math.Sqrt(shares[part] / weight)
	}
	ofOthers = math.Abs(ofOthers)
	if ofParts > ofOthers+1.5*chance {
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

// runningSums returns the sum of the counts before each and of all, in reuse's memory if they fit.
func runningSums(reuse, counts []int32) []int32 {
	below := work.Resized(reuse, len(counts)+1)
	sum := int32(0)
	for place, count := range counts {
		below[place] = sum
		sum += count
	}
	below[len(counts)] = sum
	return below
}
