package mmd

import "github.com/martingale-mmd/mmd/internal/work"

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
}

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

func (l *layout) place(w *work.Worker, indices []int32, weight float64, from, to int) {
	for _, index := range indices {
		l.add(index, weight, from, to)
		w.Pace(4)
	}
}

// add sets the fields one by one. Appending a literal builds it on the stack and
// stalls on reading it back.
func (l *layout) add(index int32, weight float64, from, to int) *placedRow {
	l.rows = l.rows[:len(l.rows)+1]
	row := &l.rows[len(l.rows)-1]
	row.weight, row.index, row.from, row.to, row.endsGroup = weight, index, int32(from), int32(to), false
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
