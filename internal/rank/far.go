package rank

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Ranks hide size: a price in cents among prices in dollars is merely the highest. This file finds
// the values that lie far off, so that the test can give their cuts more weight. It looks at the
// pooled values alone, and not at which sample has them.

// A FarTail is the rows at one end of a column that an empty stretch parts from all others.
type FarTail struct {
	From, To int // its places are From to To−1
	// Width is how many times as far out its nearest value lies as the farthest of the others.
	Width float64
}

const (
	// LeastFarWidth is more than neighbours in a smooth tail have, even in one as heavy as Cauchy's.
	LeastFarWidth = 2
	// mostFarWidth stands for anything wider, such as the way to an infinite value.
	mostFarWidth = 1e9
	// Fewer than leastFarRows could not show a difference.
	leastFarRows = 4
)

// Rows counts the tail's rows, given those of each place.
func (f FarTail) Rows(counts []int32) int { return num.Sum(counts[f.From:f.To]) }

// A farSearch looks for far tails in the outer quarters of some ascending values.
type farSearch struct {
	values []float64
	// These are positions among the values.
	lowQuartile, highQuartile int
	first, last               int // a far tail must reach from its end at least to these
}

// appendTails appends the far tails, with positions among the values for their places.
func (s farSearch) appendTails(tails []FarTail) []FarTail {
	values := s.values
	low, high := values[s.lowQuartile], values[s.highQuartile]
	down := farSide{origin: high, endsShortOfZero: values[0] > 0}
	for i := s.first; i < s.lowQuartile; i++ {
		for i+farStride < s.lowQuartile && down.areClose(values[i+farStride], values[i]) {
			i += farStride
		}
		if width := down.width(values[i+1], values[i]); width > LeastFarWidth {
			tails = append(tails, FarTail{From: 0, To: i + 1, Width: width})
		}
	}
	up := farSide{origin: low, endsShortOfZero: values[len(values)-1] < 0}
	for i := s.last; i > s.highQuartile; i-- {
		for i-farStride > s.highQuartile && up.areClose(values[i-farStride], values[i]) {
			i -= farStride
		}
		if width := up.width(values[i-1], values[i]); width > LeastFarWidth {
			tails = append(tails, FarTail{From: i, To: len(values), Width: width})
		}
	}
	return tails
}

// farStride values are passed over at once if they are all close.
const farStride = 8

// A farSide is one end of a column.
type farSide struct {
	origin          float64 // the quartile at the other end
	endsShortOfZero bool    // it runs towards 0, and does not reach it
}

// areClose is a quick check that no wide empty stretch lies between two values.
func (s farSide) areClose(inner, outer float64) bool {
	stretch := 4 * math.Abs(outer-inner)
	return stretch < math.Abs(inner-s.origin) && (!s.endsShortOfZero || stretch < math.Abs(outer))
}

// width returns how many times as far from the origin the outer of two neighbours lies as the inner.
// Towards 0 it goes by their reciprocals, so that a thousandth is as far off as a thousand times.
func (s farSide) width(inner, outer float64) float64 {
	if s.areClose(inner, outer) {
		return 1
	}
	stretch := math.Abs(outer - inner)
	spread := math.Abs(inner - s.origin)
	if spread == 0 { // most values are one, and only its size gives a scale
		spread = math.Abs(inner)
	}
	width := 1 + stretch/spread
	if s.endsShortOfZero {
		width *= inner / outer
	}
	if spread == 0 || math.IsNaN(width) {
		return 1
	}
	return min(width, mostFarWidth)
}

// farTailsOfSorted returns the far tails of a column, given all its values in order and the place
// of each. They are in reuse's memory if they fit.
func farTailsOfSorted(reuse []FarTail, sorted []float64, placeAt func(i int) int) []FarTail {
	n := len(sorted)
	if n == 0 {
		return reuse[:0]
	}
	search := farSearch{
		values:       sorted,
		lowQuartile:  n / 4,
		highQuartile: n - 1 - n/4,
		first:        leastFarRows - 1,
		last:         n - leastFarRows,
	}
	tails := search.appendTails(reuse[:0])
	for i := range tails {
		tails[i].From = placeAt(tails[i].From)
		tails[i].To = placeAt(tails[i].To-1) + 1
	}
	return tails
}

// farTailsOfKnots returns the far tails of a column that has knots. values are the knots, between
// lower later values below them and any above. below has the running sums of the column's counts.
func (c *Column) farTailsOfKnots(reuse []FarTail, values []float64, lower int, below []int32) []FarTail {
	if len(c.Knots) == 0 {
		return reuse[:0]
	}
	missing := c.MissingPlace()
	positionOf := func(rows int32) int {
		end, _ := slices.BinarySearch(below, rows+1)
		return lower + min((end-1)/2, len(c.Knots)-1)
	}
	present := below[missing]
	search := farSearch{
		values:       values,
		lowQuartile:  positionOf(present / 4),
		highQuartile: positionOf(present - 1 - present/4),
		first:        min(leastFarRows-1, lower),
		last:         max(len(values)-leastFarRows, lower+len(c.Knots)-1),
	}
	placeAt := func(i int) int { return min(max(2*(i-lower)+1, 0), missing-1) }
	tails := search.appendTails(reuse[:0])
	for i := range tails {
		tail := &tails[i]
		if tail.From == 0 {
			tail.To = placeAt(tail.To-1) + 1
		} else {
			tail.From = placeAt(tail.From)
			tail.To = missing
		}
	}
	return tails
}

// A FarFinder finds the far tails of later rows, pooled with those of a scale.
type FarFinder[T matrix.Float] struct {
	tails   [][]FarTail // by column
	values  []float64
	orderer radix.Orderer
}

// Reset readies f for the columns of a scale, and returns the tails that Find will fill in.
func (f *FarFinder[T]) Reset(s *Scale) [][]FarTail {
	f.tails = work.AtLeast(f.tails, len(s.Columns))
	return f.tails[:len(s.Columns)]
}

// Find fills in the far tails of column k. places are those of the later rows, and counts has how
// many of them each place has.
func (f *FarFinder[T]) Find(w *work.Worker, s *Scale, k int, later matrix.Dense[T], places []uint16, counts []int32) {
	c := &s.Columns[k]
	if c.Categorical {
		f.tails[k] = f.tails[k][:0]
		return
	}
	values := c.Knots
	lower := 0
	top := c.MissingPlace() - 1
	if max(counts[0], counts[top]) >= leastFarRows {
		f.values = append(f.values[:0], c.Knots...)
		for row, place := range places {
			if place == 0 || int(place) == top {
				f.values = append(f.values, float64(later.Row(row)[k]))
			}
			w.Pace(1)
		}
		values, _ = f.orderer.Order(w, f.values)
		lower = int(counts[0])
	}
	f.tails[k] = c.farTailsOfKnots(f.tails[k], values, lower, c.below)
	w.Pace(len(values))
}
