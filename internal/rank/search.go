package rank

import (
	"math"
	"math/bits"
	"slices"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Search finds places among knots, with no branch to mispredict. A table on a
// value's leading bits gives a knot near it, and a few halvings do the rest.
type Search struct {
	// A value from low to high counts as the knot. Both are padded for the halvings.
	low, high []float64

	pivot    float64
	least    uint32   // nearer the pivot than this, values share a slot
	slots    int      // on either side of it
	start    []uint16 // by slot: how many knots are surely below
	halvings int
}

const (
	// A slot is a 64th of an octave of the distance from the pivot. Of 900 quantiles of a
	// smooth law, that leaves at most three in each.
	slotShift = 23 - 6
	maxSlots  = 24 << 6
)

func (s *Search) slot(v float64) int {
	bits := math.Float32bits(float32(v - s.pivot))
	distance := min(max(int(bits&^(1<<31)>>slotShift)-int(s.least), 0), s.slots)
	sign := int(int32(bits) >> 31)
	return s.slots + (distance ^ sign - sign)
}

// Build readies s for up to 65,535 ascending knots that match only their own value.
func (s *Search) Build(w *work.Worker, knots []float64) {
	s.low, s.high = append(s.low[:0], knots...), append(s.high[:0], knots...)
	s.index(w)
}

// index makes the table for the ranges in low and high.
func (s *Search) index(w *work.Worker) {
	knots := len(s.high)
	s.pivot, s.least, s.slots = 0, 0, 0
	if knots > 2 {
		s.pivot = radix.Pivot(s.high[0], s.high[knots/2], s.high[knots-1])
		distance := func(i int) uint32 { return math.Float32bits(float32(s.high[i]-s.pivot)) &^ (1 << 31) >> slotShift }
		outer := knots / 256 // a few far knots must not stretch the table
		farthest := max(distance(outer), distance(knots-1-outer))
		s.slots = int(min(farthest, maxSlots, 8*uint32(knots)))
		s.least = farthest - uint32(s.slots)
	}
	s.start = work.Zeroed(w, s.start, 2*s.slots+2)
	for _, v := range s.high {
		s.start[s.slot(v)+1]++
	}
	s.halvings = bits.Len16(slices.Max(s.start))
	for i := 1; i < len(s.start); i++ {
		s.start[i] += s.start[i-1]
	}
	for range 1 << s.halvings {
		s.low, s.high = append(s.low, math.NaN()), append(s.high, math.Inf(1))
	}
	w.Pace(4*knots + 2*len(s.start))
}

// Place returns 2i+1 if v, which is not NaN, counts as knot i. If it lies between
// knots it returns twice the number below it.
func (s *Search) Place(v float64) int {
	below := int(s.start[s.slot(v)])
	for step := 1 << s.halvings >> 1; step > 0; step >>= 1 {
		below += step & -num.OneIf(s.high[below+step-1] < v)
	}
	return 2*below + num.OneIf(s.low[below] <= v)
}

// buildSearch lets each knot of a number match its rounded copies too.
func (c *Column) buildSearch(w *work.Worker) {
	s := &c.search
	s.low, s.high = append(s.low[:0], c.Knots...), append(s.high[:0], c.Knots...)
	for i := 0; i < len(c.Knots) && !c.Categorical; i++ {
		s.low[i], s.high[i] = c.roundedRange(i)
	}
	s.index(w)
}

// Place returns the place of one value.
func (c *Column) Place(v float64) int {
	if math.IsNaN(v) {
		return c.MissingPlace()
	}
	place := c.search.Place(v)
	if c.Categorical && place%2 == 0 {
		return 2 * hashLabel(v, c.Buckets)
	}
	return place
}

// hashLabel is part of the saved format. The labels' order would not do in its place,
// as new ones are often numbered last.
func hashLabel(v float64, buckets int) int {
	label := math.Float64bits(v + 0) // both zeros are one label
	bucket, _ := bits.Mul64((label^label>>32)*0x9e3779b97f4a7c15, uint64(buckets))
	return int(bucket)
}

// findPlaces is Place for one column's values, which lie stride apart.
func findPlaces[T matrix.Float](places []uint16, c *Column, values []T, stride int) {
	for i := range places {
		places[i] = uint16(c.Place(float64(values[i*stride])))
	}
}
