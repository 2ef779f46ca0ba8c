package rank

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

const (
	// Up to ExactRows, ranks are exact. Of more rows, a sample of about this size gives
	// the knots.
	ExactRows = 8192
	// bodyKnots is about how many knots that sample gives, besides those of the tails.
	bodyKnots = 800
	// The sample says little of what lies beyond its tailRank-th lowest and highest
	// values, so the tails get their knots from all the rows.
	tailRank = 8

	// MaxLabels is the most labels of a column that get a knot.
	MaxLabels = 32
	// MaxBuckets is the number of places for the other labels, if there may be any.
	// Among a few hundred labels, most then have one to themselves.
	MaxBuckets = 512
)

// A tails collects a column's values below low and above high.
type tails struct {
	low, high float64
	values    []float64
	maxStep   int // between their knots, in ranks
}

// chooseKnots picks the knots for the body of a column of numbers, from a sorted sample of its
// rows. It sets t to collect the tails, for addTails.
func (c *Column) chooseKnots(sorted []float64, rows int, t *tails) {
	*t = tails{
		low:     math.Inf(1),
		high:    math.Inf(-1),
		values:  t.values[:0],
		maxStep: 1 + rows/ExactRows*len(sorted)/bodyKnots,
	}
	c.Knots = c.Knots[:0]
	c.dominant = math.NaN()
	if len(sorted) < 2*tailRank { // all is tail
		return
	}
	// The values of a tie become its first, which stands for them.
	end := 0
	for i := 0; i < len(sorted); i = end {
		end = endOfTie(sorted, i)
		for j := i + 1; j < end; j++ {
			sorted[j] = sorted[i]
		}
		if float64(end-i) >= nearlyAll*float64(len(sorted)) {
			c.dominant = sorted[i]
		}
	}
	body := sorted[tailRank-1 : len(sorted)-tailRank+1]
	c.Knots = slices.Compact(appendThinned(c.Knots, body, 1+len(sorted)/bodyKnots))
	t.low, _ = c.roundedRange(0)
	_, t.high = c.roundedRange(len(c.Knots) - 1)
}

// appendThinned appends some of the sorted values to the knots: at most maxStep apart, and closer
// towards both ends.
func appendThinned(knots, sorted []float64, maxStep int) []float64 {
	for i := 0; i < len(sorted); i += min(maxStep, 1+min(i, len(sorted)-1-i)/8) {
		knots = append(knots, sorted[i])
	}
	return knots
}

// collectTails appends the values in each column's tails to found.
func collectTails[T matrix.Float](w *work.Worker, found [][]float64, tails []tails, m matrix.Dense[T]) {
	var marks [128]uint64
	var lows, highs [len(marks)]float64
	for from := 0; from < len(tails); from += len(marks) {
		cols := min(len(marks), len(tails)-from)
		for k := range cols {
			lows[k] = tails[from+k].low
			highs[k] = tails[from+k].high
		}
		for first := 0; first < m.Rows; first += markRows {
			rows := min(markRows, m.Rows-first)
			data := m.Data[first*m.Step()+from:]
			markOutside(marks[:], data, lows[:], highs[:], rows, m.Step(), cols)
			for k, marked := range marks[:cols] {
				for ; marked != 0; marked &= marked - 1 {
					row := bits.TrailingZeros64(marked)
					found[from+k] = append(found[from+k], float64(data[row*m.Step()+k]))
				}
			}
			w.Pace(rows * cols / 2)
		}
	}
}

// addTails gives knots to the values that t has collected.
func (c *Column) addTails(w *work.Worker, o *radix.Orderer, t *tails) {
	sorted, _ := o.Order(w, t.values)
	// A sample can miss so many values by chance, and places must fit in 16 bits.
	c.Knots = appendThinned(c.Knots, sorted, max(t.maxStep, 1+len(sorted)/ExactRows))
	sorted, _ = o.Order(w, c.Knots)
	c.Knots = c.Knots[:0]
	for i := 0; i < len(sorted); i = endOfTie(sorted, i) {
		c.Knots = append(c.Knots, sorted[i])
	}
}

// A label is a candidate for a knot. Its lot decides between equal counts.
type label struct {
	value float64
	count int
	lot   uint64
}

// chooseLabels gives a knot to the commonest of some sorted labels, which may not be all
// that the column will see. It returns the memory in reuse.
//
// Drawing lots decides equal counts, as labels may be numbered in the order that the
// samples brought them.
func (c *Column) chooseLabels(w *work.Worker, sorted []float64, areAll bool, seed uint64, reuse []label) []label {
	all := reuse[:0]
	end := 0
	for i := 0; i < len(sorted); i = end {
		end = endOfEqual(sorted, i)
		lots := random.Source(seed ^ math.Float64bits(sorted[i]+0))
		all = append(all, label{sorted[i], end - i, lots.Next()})
		w.Pace(end - i + 4)
	}
	c.Buckets = MaxBuckets
	if areAll && (len(all) <= MaxLabels || len(all) == len(sorted)) { // none is left over, or none recurs
		c.Buckets = 1
	}
	chosen := all
	if len(all) > MaxLabels {
		chosen = slices.DeleteFunc(all, func(l label) bool { return l.count == 1 })
		slices.SortFunc(chosen, func(a, b label) int {
			return cmp.Or(b.count-a.count, cmp.Compare(a.lot, b.lot))
		})
	}
	c.Knots = c.Knots[:0]
	for _, l := range chosen[:min(len(chosen), MaxLabels)] {
		c.Knots = append(c.Knots, l.value)
	}
	slices.Sort(c.Knots)
	return all
}
