package mmd

import "math"

// A layout is the order of the packed rows, and which pairs of them a test needs.
//
// As a target, each row has a span of earlier rows as its sources, and the
// engine sums weight(source)·k(target, source) over them. Neither end of the
// span ever moves back from one row to the next.
type layout struct {
	rows []placedRow

	// For groups: how many there are, and how many make a block.
	groups, block int
	// independentTerms is, roughly, the sum over the results of their variances
	// in units of one H's.
	independentTerms float64

	decay []float64 // 1/i^γ by group, for the martingale tests; otherwise empty
	order []int32   // see shuffle.go
}

type placedRow struct {
	weight   float64
	index    int32 // among the pooled rows
	from, to int32 // the span
	endsSum  bool  // a result is the weighted sum of the row sums up to here
}

func (l *layout) reset(rows int) {
	*l = layout{rows: resized(l.rows, rows)[:0], decay: l.decay[:0], order: l.order}
}

func (l *layout) place(w *worker, indices []int32, weight float64, from, to int) {
	for _, index := range indices {
		l.add(index, weight, from, to)
		w.pace(4)
	}
}

// add sets the fields one by one. Appending a literal builds it on the stack and
// stalls on reading it back.
func (l *layout) add(index int32, weight float64, from, to int) *placedRow {
	l.rows = l.rows[:len(l.rows)+1]
	row := &l.rows[len(l.rows)-1]
	row.weight, row.index, row.from, row.to, row.endsSum = weight, index, int32(from), int32(to), false
	return row
}

// part returns the g-th of n nearly equal parts of a sample.
func part(sample []int32, g, n int) []int32 {
	if len(sample) == n {
		return sample[g : g+1]
	}
	return sample[int64(g)*int64(len(sample))/int64(n) : int64(g+1)*int64(len(sample))/int64(n)]
}

// inGroups cuts both samples into as many groups as the smaller has rows, and
// keeps whole blocks of them. A group's result is Σ H(group, earlier group) over
// its block.
func (l *layout) inGroups(w *worker, x, y []int32, block int) {
	n := min(len(x), len(y))
	l.reset(len(x) + len(y))
	l.groups, l.block = n/block*block, block
	l.independentTerms = float64(l.groups) * float64(block-1) / 2
	for first := 0; first < l.groups; first += block {
		blockStart := len(l.rows)
		for g := first; g < first+block; g++ {
			xs, ys, groupStart := part(x, g, n), part(y, g, n), len(l.rows)
			l.place(w, xs, 1/float64(len(xs)), blockStart, groupStart)
			l.place(w, ys, -1/float64(len(ys)), blockStart, groupStart)
			l.rows[len(l.rows)-1].endsSum = true
		}
	}
}

func (l *layout) setDecay(w *worker, gamma float64) {
	l.decay = resized(l.decay, l.groups)
	for g := range l.decay {
		if gamma == 1 {
			l.decay[g] = 1 / float64(g+1)
		} else {
			l.decay[g] = math.Pow(float64(g+1), -gamma)
		}
		w.pace(32)
	}
}

func (l *layout) decayOf(g int) float64 {
	if len(l.decay) == 0 {
		return 1
	}
	return l.decay[g]
}

// asSources places rows against which score's targets are scored, with room for
// that many of them. The samples alternate, so that the running sums stay small.
func (l *layout) asSources(w *worker, x, y []int32, targets int) {
	n := min(len(x), len(y))
	l.reset(len(x) + len(y) + targets)
	l.independentTerms = float64(targets) / float64(n)
	for g := range n {
		l.place(w, part(x, g, n), 1/float64(len(x)), 0, 0)
		l.place(w, part(y, g, n), -1/float64(len(y)), 0, 0)
	}
}

// score adds a target whose result is mean k(target, x) − mean k(target, y).
func (l *layout) score(w *worker, index int32) {
	sources := len(l.rows) - l.groups
	l.add(index, 1, 0, sources).endsSum = true
	l.groups++
	w.pace(4)
}

// inPairs takes every pair of the first count pooled rows once.
func (l *layout) inPairs(w *worker, count int) {
	l.reset(count)
	for i := range count {
		l.add(int32(i), 1, 0, i)
		w.pace(4)
	}
}

// terms returns how many H, or their like, result g sums.
func (l *layout) terms(g int) int {
	if l.block == 0 {
		return 1
	}
	return g % l.block
}
