package rank

import (
	"cmp"
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

const (
	// Up to ExactRows, every distinct number is a knot, and ranks are exact.
	// Of more rows, a sample of about this size gives the knots.
	ExactRows = 8192
	// bodyKnots is about how many knots that sample gives, besides those of the tails.
	bodyKnots = 800
	// The sample says little of what lies beyond its tailRank-th lowest and highest
	// values, so the tails get their knots from all the rows.
	tailRank = 8

	// MaxLabels is the most labels of a column that get a knot.
	MaxLabels = 32
)

// A knotFinder chooses each column's knots, blind to the samples.
type knotFinder[T matrix.Float] struct {
	rows    matrix.Pair[T]
	columns []Column
	seed    uint64
	sample  []int32
	tails   []tails // by column
	workers []knotScratch
}

type knotScratch struct {
	keys   []uint64
	sorter radix.Sorter
	labels []label
}

// tails collects a column's values below low and above high.
type tails struct {
	low, high float64
	keys      []uint64
	maxStep   int // between their knots, in ranks
}

type label struct {
	key, lot uint64
	count    int
}

// find sets the knots of columns, which must say whether they are categorical.
func (f *knotFinder[T]) find(w *work.Worker, rows matrix.Pair[T], columns []Column, seed uint64) {
	f.rows, f.columns, f.seed = rows, columns, seed
	defer func() { f.rows, f.columns = matrix.Pair[T]{}, nil }()
	f.drawSample(w)
	f.tails = work.AtLeast(f.tails, len(columns))
	workers := w.WorkersFor(len(columns), 25*float64(len(f.sample))*float64(len(columns)))
	f.workers = work.AtLeast(f.workers, workers)
	w.Run(f, len(columns), workers)
	if f.keepsFewKnots() {
		f.collectTails(w)
		f.addTails(w, &f.workers[0].sorter)
	}
}

// keepsFewKnots reports whether only some of the distinct values become knots.
func (f *knotFinder[T]) keepsFewKnots() bool {
	return f.columns[0].ForLaterRows || f.rows.Rows() > ExactRows
}

// drawSample takes each row with the same chance, by drawing the gaps between them.
func (f *knotFinder[T]) drawSample(w *work.Worker) {
	rows, r := f.rows.Rows(), random.New(f.seed, random.ForKnots)
	logOfMiss := math.Log1p(-ExactRows / float64(rows))
	f.sample = f.sample[:0]
	for i := 0; ; i++ {
		if rows > ExactRows {
			uniform := float64(r.Next()>>11+1) / (1 << 53)
			i += int(math.Log(uniform) / logOfMiss)
		}
		if i >= rows {
			return
		}
		f.sample = append(f.sample, int32(i))
		w.Pace(16)
	}
}

func (f *knotFinder[T]) Do(w *work.Worker, k int) {
	m, c, t := &f.workers[w.Index], &f.columns[k], &f.tails[k]
	keys := work.Resized(m.keys, len(f.sample))[:0]
	for _, i := range f.sample {
		if v := float64(f.rows.Row(int(i))[k]); !math.IsNaN(v) {
			keys = append(keys, radix.Key(v))
		}
		w.Pace(8)
	}
	m.keys = keys
	m.sorter.Sort(w, keys)

	*t = tails{low: math.Inf(-1), high: math.Inf(1), keys: t.keys[:0]}
	t.maxStep = 1 + f.rows.Rows()/ExactRows*len(keys)/bodyKnots
	switch {
	case c.Categorical:
		keys = m.commonest(w, keys, f.seed)
	case !f.keepsFewKnots():
	case len(keys) < 2*tailRank: // all is tail
		t.low, t.high = t.high, t.low
	default:
		t.low, t.high = radix.Value(keys[tailRank-1]), radix.Value(keys[len(keys)-tailRank])
		keys = thin(keys[tailRank-1:len(keys)-tailRank+1], 1+len(keys)/bodyKnots)
	}
	c.Knots = append(c.Knots[:0], slices.Compact(keys)...)
}

// thin keeps sorted keys at most maxStep apart, and closer towards both ends.
func thin(keys []uint64, maxStep int) []uint64 {
	kept := keys[:0]
	for i := 0; i < len(keys); i += min(maxStep, 1+min(i, len(keys)-1-i)/8) {
		kept = append(kept, keys[i])
	}
	return kept
}

// commonest reduces sorted keys to those of the labels that get an indicator.
// Drawing lots decides equal counts, as labels may be numbered in the order that the
// samples brought them.
func (m *knotScratch) commonest(w *work.Worker, keys []uint64, seed uint64) []uint64 {
	all := m.labels[:0]
	for i, key := range keys {
		if i == 0 || key != keys[i-1] {
			lots := random.Source(seed ^ key)
			all = append(all, label{key: key, lot: lots.Next()})
		}
		all[len(all)-1].count++
		w.Pace(4)
	}
	if m.labels = all; len(all) > MaxLabels {
		all = slices.DeleteFunc(all, func(c label) bool { return c.count == 1 })
		slices.SortFunc(all, func(a, b label) int { return cmp.Or(b.count-a.count, cmp.Compare(a.lot, b.lot)) })
	}
	keys = keys[:0]
	for _, c := range all[:min(len(all), MaxLabels)] {
		keys = append(keys, c.key)
	}
	slices.Sort(keys)
	return keys
}

func (f *knotFinder[T]) collectTails(w *work.Worker) {
	tails := f.tails[:len(f.columns)]
	for _, m := range [2]matrix.Dense[T]{f.rows.X, f.rows.Y} {
		for i := range m.Rows {
			for k, cell := range m.Row(i)[:len(tails)] {
				if t, v := &tails[k], float64(cell); v < t.low || v > t.high {
					t.keys = append(t.keys, radix.Key(v))
				}
			}
			w.Pace(len(tails) + 2)
		}
	}
}

func (f *knotFinder[T]) addTails(w *work.Worker, sorter *radix.Sorter) {
	for k := range f.columns {
		c, t := &f.columns[k], &f.tails[k]
		sorter.Sort(w, t.keys)
		// A sample can miss so many values by chance, and places must fit in 16 bits.
		c.Knots = append(c.Knots, thin(t.keys, max(t.maxStep, 1+len(t.keys)/ExactRows))...)
		sorter.Sort(w, c.Knots)
		c.Knots = slices.Compact(c.Knots)
	}
}
