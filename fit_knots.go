package mmd

import (
	"cmp"
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

const (
	// Up to this many rows every distinct number is a knot, and ranks are exact.
	// Of more rows, a sample of about this size gives the knots.
	exactRankRows = 8192
	// bodyKnots is about how many knots that sample gives, besides those of the tails.
	bodyKnots = 800
	// The sample says little of what lies beyond its tailRank-th lowest and highest
	// values, so the tails get their knots from all the rows.
	tailRank = 8

	maxCategories = 32
)

// A knotFinder chooses each column's knots, blind to the samples.
type knotFinder[T Float] struct {
	rows    pooledRows[T]
	columns []columnScale
	seed    uint64
	sample  []int32
	tails   []tails // by column
	workers []knotMemory
}

type knotMemory struct {
	keys       []uint64
	sorter     radix.Sorter
	categories []category
}

// tails collects a column's values below low and above high.
type tails struct {
	low, high float64
	keys      []uint64
	maxStep   int // between their knots, in ranks
}

type category struct {
	key, lot uint64
	count    int
}

// find sets the knots of columns, which must say whether they are categorical.
func (f *knotFinder[T]) find(w *work.Worker, rows *pooledRows[T], columns []columnScale, seed uint64) {
	f.rows, f.columns, f.seed = *rows, columns, seed^crossings(w, rows)
	defer func() { f.rows, f.columns = pooledRows[T]{}, nil }()
	f.drawSample(w)
	f.tails = work.AtLeast(f.tails, len(columns))
	workers := w.WorkersFor(len(columns), 25*float64(len(f.sample))*float64(len(columns)))
	f.workers = work.AtLeast(f.workers, workers)
	w.Run(f, len(columns), workers)
	if f.thins() {
		f.collectTails(w)
		f.addTails(w, &f.workers[0].sorter)
	}
}

// thins is also true of few rows, for a scoring that is to be kept.
func (f *knotFinder[T]) thins() bool { return f.columns[0].kept || f.rows.sampleRows > exactRankRows }

// crossings hashes whether x or y is the higher at evenly spaced rows. With it in
// the seed, sorted samples do not always give up the same quantiles as knots.
func crossings[T Float](w *work.Worker, rows *pooledRows[T]) (hash uint64) {
	const places = 512
	x, y := &rows.matrices[0], &rows.matrices[1]
	count := min(places, rows.smaller())
	for i := range count {
		a, b := x.row(x.Rows/count*i), y.row(y.Rows/count*i)
		for k := range a {
			hash = stir(hash, oneIf(a[k] < b[k]))
		}
		w.Pace(2 * len(a))
	}
	return hash
}

// stir adds a number to a hash that is to seed a generator.
func stir(hash uint64, v int) uint64 { return (hash+uint64(v))*0x9e3779b97f4a7c15 + 1 }

// drawSample takes each row with the same chance, by drawing the gaps between them.
func (f *knotFinder[T]) drawSample(w *work.Worker) {
	rows, r := f.rows.sampleRows, random.New(f.seed, random.ForKnots)
	logOfMiss := math.Log1p(-exactRankRows / float64(rows))
	f.sample = f.sample[:0]
	for i := 0; ; i++ {
		if rows > exactRankRows {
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
		if v := float64(f.rows.row(int(i))[k]); !math.IsNaN(v) {
			keys = append(keys, radix.Key(v))
		}
		w.Pace(8)
	}
	m.keys = keys
	m.sorter.Sort(w, keys)

	*t = tails{low: math.Inf(-1), high: math.Inf(1), keys: t.keys[:0]}
	t.maxStep = 1 + f.rows.sampleRows/exactRankRows*len(keys)/bodyKnots
	switch {
	case c.categorical:
		keys = m.commonest(w, keys, f.seed)
	case !f.thins():
	case len(keys) < 2*tailRank: // all is tail
		t.low, t.high = t.high, t.low
	default:
		t.low, t.high = radix.Value(keys[tailRank-1]), radix.Value(keys[len(keys)-tailRank])
		keys = thin(keys[tailRank-1:len(keys)-tailRank+1], 1+len(keys)/bodyKnots)
	}
	c.knots = append(c.knots[:0], slices.Compact(keys)...)
}

// thin keeps sorted keys at most maxStep apart, and closer towards both ends.
func thin(keys []uint64, maxStep int) []uint64 {
	kept := keys[:0]
	for i := 0; i < len(keys); i += min(maxStep, 1+min(i, len(keys)-1-i)/8) {
		kept = append(kept, keys[i])
	}
	return kept
}

// commonest reduces sorted keys to those of the categories that get an indicator.
// Lots settle equal counts, as labels may be numbered in the order that the
// samples brought them.
func (m *knotMemory) commonest(w *work.Worker, keys []uint64, seed uint64) []uint64 {
	all := m.categories[:0]
	for i, key := range keys {
		if i == 0 || key != keys[i-1] {
			lots := random.Source(seed ^ key)
			all = append(all, category{key: key, lot: lots.Next()})
		}
		all[len(all)-1].count++
		w.Pace(4)
	}
	if m.categories = all; len(all) > maxCategories {
		all = slices.DeleteFunc(all, func(c category) bool { return c.count == 1 })
		slices.SortFunc(all, func(a, b category) int { return cmp.Or(b.count-a.count, cmp.Compare(a.lot, b.lot)) })
	}
	keys = keys[:0]
	for _, c := range all[:min(len(all), maxCategories)] {
		keys = append(keys, c.key)
	}
	slices.Sort(keys)
	return keys
}

func (f *knotFinder[T]) collectTails(w *work.Worker) {
	tails := f.tails[:len(f.columns)]
	for _, m := range f.rows.matrices {
		for i := range m.Rows {
			for k, cell := range m.row(i)[:len(tails)] {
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
		// A sample can miss so many values by chance, and levels must fit in 16 bits.
		c.knots = append(c.knots, thin(t.keys, max(t.maxStep, 1+len(t.keys)/exactRankRows))...)
		sorter.Sort(w, c.knots)
		c.knots = slices.Compact(c.knots)
	}
}
