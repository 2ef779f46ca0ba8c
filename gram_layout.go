package mmd

import (
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A layout is the order of the packed rows, and which pairs of them a test needs.
//
// As a target, each row has a span of earlier rows as its sources, and the
// engine sums weight(source)·k(target, source) over them. Neither end of the
// span ever moves back from one row to the next. Consecutive rows make a group,
// whose result is the weighted sum of their sums.
type layout struct {
	rows []placedRow

	// How many groups there are, and how many make a block.
	groups, block int
	// independentTerms is, roughly, the sum over the results of their variances
	// in units of one H's.
	independentTerms float64
	// pairs is about the sum of the spans' lengths.
	pairs float64
}

// A placedRow is a row in a layout.
type placedRow struct {
	weight    float64
	index     int32 // among the pooled rows
	from, to  int32 // the span
	endsGroup bool
}

// terms returns how many H, or their like, the result of group g sums.
func (l *layout) terms(g int) int {
	if l.block == 0 {
		return 1
	}
	return g % l.block
}

// place appends some rows that have one weight and one span.
func (l *layout) place(w *work.Worker, indices []int32, weight float64, from, to int) {
	for _, index := range indices {
		l.add(index, weight, from, to)
		w.Pace(4)
	}
}

// add appends a row. It sets the fields one by one, because appending a literal builds it on the
// stack and stalls on reading it back.
func (l *layout) add(index int32, weight float64, from, to int) *placedRow {
	l.rows = l.rows[:len(l.rows)+1]
	row := &l.rows[len(l.rows)-1]
	row.weight = weight
	row.index = index
	row.from, row.to = int32(from), int32(to)
	row.endsGroup = false
	return row
}

// score adds a group of one to a layout from asSources. Its result is
// mean k(row, x) − mean k(row, y).
func (l *layout) score(w *work.Worker, index int32) {
	sources := len(l.rows) - l.groups
	l.add(index, 1, 0, sources).endsGroup = true
	l.groups++
	w.Pace(4)
}

// An orderer makes layouts. Each lasts until it makes the next.
type orderer struct {
	indices []int32
	placed  []placedRow
}

// A shuffle says whether to take each sample's rows in a random order, and which.
type shuffle struct {
	keepOrder bool
	seed      uint64
}

// samples returns the numbers of x's and y's rows, in the order to take them in.
func (o *orderer) samples(w *work.Worker, xRows, yRows int, how shuffle) (x, y []int32) {
	o.indices = work.Resized(o.indices, xRows+yRows)
	x, y = o.indices[:xRows], o.indices[xRows:]
	draws := random.New(how.seed, random.ForShuffle)
	for s, sample := range [2][]int32{x, y} {
		for i := range sample {
			j := i
			if !how.keepOrder {
				j = draws.Below(i + 1)
			}
			sample[i] = sample[j]
			sample[j] = int32(s*len(x) + i)
			w.Pace(8)
		}
	}
	return x, y
}

func (o *orderer) emptyLayout(rows int) layout {
	o.placed = work.Resized(o.placed, rows)
	return layout{rows: o.placed[:0]}
}

// part returns the g-th of n nearly equal parts of a sample.
func part(sample []int32, g, n int) []int32 {
	if len(sample) == n {
		return sample[g : g+1]
	}
	return sample[partStart(len(sample), g, n):partStart(len(sample), g+1, n)]
}

func partStart(size, g, n int) int { return int(int64(g) * int64(size) / int64(n)) }

// inGroups cuts both samples into as many groups as the smaller has rows, and
// keeps whole blocks of them. A group's result is Σ H(group, earlier group) over
// its block.
func (o *orderer) inGroups(w *work.Worker, x, y []int32, block int) layout {
	n := min(len(x), len(y))
	l := o.emptyLayout(len(x) + len(y))
	l.groups = n / block * block
	l.block = block
	l.independentTerms = float64(l.groups) * float64(block-1) / 2
	l.pairs = l.independentTerms * num.Square(float64(len(x)+len(y))/float64(n))
	for first := 0; first < l.groups; first += block {
		blockStart := len(l.rows)
		for g := first; g < first+block; g++ {
			xs, ys := part(x, g, n), part(y, g, n)
			groupStart := len(l.rows)
			l.place(w, xs, 1/float64(len(xs)), blockStart, groupStart)
			l.place(w, ys, -1/float64(len(ys)), blockStart, groupStart)
			l.rows[len(l.rows)-1].endsGroup = true
		}
	}
	return l
}

// asSources places the rows against which others are to be scored, with room for
// that many targets. The samples alternate, so that the running sums stay small.
func (o *orderer) asSources(w *work.Worker, x, y []int32, targets int) layout {
	n := min(len(x), len(y))
	l := o.emptyLayout(len(x) + len(y) + targets)
	l.independentTerms = float64(targets) / float64(n)
	l.pairs = float64(targets) * float64(len(x)+len(y))
	for g := range n {
		l.place(w, part(x, g, n), 1/float64(len(x)), 0, 0)
		l.place(w, part(y, g, n), -1/float64(len(y)), 0, 0)
	}
	return l
}

// inPairs returns a layout that has every pair of the first count pooled rows once.
func (o *orderer) inPairs(w *work.Worker, count int) layout {
	l := o.emptyLayout(count)
	for i := range count {
		l.add(int32(i), 1, 0, i)
		w.Pace(4)
	}
	return l
}
