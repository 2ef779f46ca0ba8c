package rank

import (
	"math"
	"math/bits"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Search finds places among knots. A value's place is the number of bounds that it has
// reached, where each knot has two: the first value that counts as it, and the first beyond.
// A table on the value's leading bits gives a bound just below, and the next few are
// compared at once.
type Search struct {
	bounds []float64 // and then NaNs, which no value reaches
	frame  slotFrame
	starts []uint16 // by slot: the bounds in lower ones
}

// A slotFrame says how values are sorted into slots: by their distance from a pivot, within the
// nearest and the farthest that are told apart. It is an array for the sake of the assembly.
type slotFrame [3]float64

func (f *slotFrame) pivot() float64    { return f[0] }
func (f *slotFrame) nearest() float64  { return f[1] }
func (f *slotFrame) farthest() float64 { return f[2] }

const (
	// A slot is a 128th of an octave of the distance from the pivot. Of 900 quantiles of a
	// smooth law, that leaves about three in each at most.
	slotShift = 52 - 7
	// On each side of the pivot, the slots span usualSlots, or for a long tail up to twice that.
	usualSlots = 12 << 7
	// windowBounds are compared at once. In a crowded slot, strideBounds are first skipped.
	windowBounds = 8
	strideBounds = 128
)

// slot returns the slot of a value. Slots ascend with the values, and 0 is for NaN alone.
func (f *slotFrame) slot(v float64) int {
	if math.IsNaN(v) {
		return 0
	}
	offset := math.Float64bits(v - f.pivot())
	nearest, farthest := math.Float64bits(f.nearest()), math.Float64bits(f.farthest())
	distance := min(max(offset&^(1<<63), nearest), farthest) - nearest
	middle := int(farthest>>slotShift-nearest>>slotShift) + 2
	belowPivot := -int(offset >> 63) // all bits set, so that the steps go down from the middle
	return middle + (int(distance>>slotShift) ^ belowPivot)
}

// boundsReached returns the number of bounds that are at most v, given that it has reached so many.
func boundsReached(bounds []float64, reached int, v float64) int {
	if bounds[reached+windowBounds-1] <= v {
		for bounds[reached+strideBounds-1] <= v {
			reached += strideBounds
		}
		for bounds[reached+windowBounds-1] <= v {
			reached += windowBounds
		}
	}
	reached += 4 * num.OneIf(bounds[reached+3] <= v)
	reached += 2 * num.OneIf(bounds[reached+1] <= v)
	return reached + num.OneIf(bounds[reached] <= v)
}

// Build readies s for up to 32,767 ascending knots that match only their own value.
func (s *Search) Build(w *work.Worker, knots []float64) {
	s.build(w, knots, func(i int) (low, high float64) { return knots[i], knots[i] })
}

// build readies s for ascending knots. rangeOf gives the values that count as each.
func (s *Search) build(w *work.Worker, knots []float64, rangeOf func(i int) (low, high float64)) {
	s.bounds = work.Resized(s.bounds, 2*len(knots)+strideBounds)[:0]
	last := math.Inf(-1)
	for i := 0; i < len(knots); i++ {
		low, high := rangeOf(i)
		s.bounds = append(s.bounds, max(low, last))
		last = math.Nextafter(high, math.Inf(1))
		if high == last { // nothing is beyond +Inf
			break
		}
		s.bounds = append(s.bounds, last)
	}
	s.frame = frameFor(knots)
	s.starts = work.Zeroed(w, s.starts, s.frame.slot(math.Inf(1))+2)
	for _, bound := range s.bounds {
		s.starts[s.frame.slot(bound)+1]++
	}
	var below uint16
	for slot, count := range s.starts {
		below += count
		s.starts[slot] = below
	}
	for range strideBounds {
		s.bounds = append(s.bounds, math.NaN())
	}
	w.Pace(10*len(knots) + len(s.starts))
}

// frameFor returns a frame that spreads the knots over its slots.
func frameFor(knots []float64) slotFrame {
	n := len(knots)
	if 2*n < windowBounds {
		return slotFrame{0, 1, 1}
	}
	pivot := radix.Pivot(knots[0], knots[n/2], knots[n-1])
	distance := func(i int) int {
		return int(math.Float64bits(min(math.Abs(knots[i]-pivot), math.MaxFloat64)) >> slotShift)
	}
	outer := n / 256 // a few far knots must not stretch the table
	farthest := max(distance(outer), distance(n-1-outer))
	quartile := min(distance(n/4), distance(3*n/4))
	slots := max(farthest-quartile+usualSlots/2, usualSlots)
	slots = min(slots, 2*usualSlots, 16*n, farthest)
	distanceOf := func(slot int) float64 { return math.Float64frombits(uint64(slot) << slotShift) }
	return slotFrame{pivot, distanceOf(farthest - slots), distanceOf(farthest)}
}

// Place returns 2i+1 if v counts as knot i. If it lies between knots it returns twice the
// number below it. For NaN it returns 0.
func (s *Search) Place(v float64) int {
	return boundsReached(s.bounds, int(s.starts[s.frame.slot(v)]), v)
}

// buildSearch lets each knot of a number match its rounded copies too, and gives NaN its place.
func (c *Column) buildSearch(w *work.Worker) {
	if c.Categorical {
		c.search.Build(w, c.Knots)
	} else {
		c.search.build(w, c.Knots, c.roundedRange)
		c.search.starts[0] = uint16(c.MissingPlace())
	}
}

// Place returns the place of one value.
func (c *Column) Place(v float64) int {
	place := c.search.Place(v)
	if c.Categorical {
		return c.settleLabel(place, v)
	}
	return place
}

// settleLabel corrects the search's place for a label that is missing, or is no knot.
func (c *Column) settleLabel(place int, v float64) int {
	switch {
	case math.IsNaN(v):
		return c.MissingPlace()
	case place%2 == 0:
		return 2 * hashLabel(v, c.Buckets)
	}
	return place
}

// hashLabel returns the bucket of a label that is no knot. It is part of the saved format. The
// labels' order would not do instead, as new ones are often numbered last.
func hashLabel(v float64, buckets int) int {
	label := random.Source(math.Float64bits(v + 0)) // both zeros are one label
	// A multiplication alone spreads any run of whole numbers evenly, so that new labels would
	// look like the old. It stays for the few buckets that the first format has.
	hash := uint64(label^label>>32) * 0x9e3779b97f4a7c15
	if buckets > 16 {
		hash = label.Next()
	}
	bucket, _ := bits.Mul64(hash, uint64(buckets))
	return int(bucket)
}

// A block's rows are searched a few columns at a time, each turned into a row of its own.
const (
	blockRows, blockCols = 1024, 4
	valuesStride         = blockRows + windowBounds // which keeps the columns apart in the cache
)

// A searchScratch holds a block's values, slots and places while findPlaces works on them.
type searchScratch struct {
	values [blockCols * valuesStride]float64
	slots  [blockRows]int64
	places [blockRows]uint16
}

// findPlaces is Place for all the values in a block, which are the rows of out from first on.
func findPlaces[T matrix.Float](
	w *work.Worker, m *searchScratch, out *Rows, first int, columns []Column, block matrix.Dense[T],
) {
	count := num.CeilDiv(block.Rows, windowBounds) * windowBounds // the values beyond are of no account
	for k := range columns {
		c := &columns[k]
		values := m.values[k%blockCols*valuesStride:]
		if k%blockCols == 0 {
			linalg.Transpose(w, values, valuesStride, block.Columns(k, min(k+blockCols, len(columns))))
		}
		if c.knotless {
			continue
		}
		findSlots(m.slots[:], values, c.search.frame[:], count)
		countBounds(m.places[:], values, m.slots[:], c.search.starts, c.search.bounds, count)
		if c.Categorical {
			for i := range block.Rows {
				m.places[i] = uint16(c.settleLabel(int(m.places[i]), values[i]))
			}
		}
		copy(out.Column(k)[first:], m.places[:block.Rows])
		w.Pace(2 * count)
	}
}
