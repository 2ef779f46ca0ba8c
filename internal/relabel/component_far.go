package relabel

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Far tails are rare, and a wrong unit is a likely cause. So where a table has some, their cuts get a
// large part of the score on top of the columns' own, and the columns share that by the tails' widths.
const (
	// farWeight is that part at most, where all the columns' other statistics together have 1.
	farWeight = 1.5
	// A tail of fullFarWidth claims all of it. A wider one leaves less to other columns.
	fullFarWidth = 4
)

// farClaim returns how much of farWeight a column asks for, and 0 if it has no far tail with rows enough.
func farClaim(t *Table, k int) float64 {
	if t.Rows.FarTails == nil {
		return 0
	}
	widest := float64(rank.LeastFarWidth)
	for _, tail := range t.Rows.FarTails[k] {
		if t.canShowDifference(k, tail) {
			widest = max(widest, tail.Width)
		}
	}
	return math.Log2(widest/rank.LeastFarWidth) / math.Log2(fullFarWidth/rank.LeastFarWidth)
}

// canShowDifference reports whether a far tail of column k has so many rows that chance would seldom put
// them all in one sample.
func (t *Table) canShowDifference(k int, tail rank.FarTail) bool {
	rows := 0
	if t.AllOfX == nil {
		rows = tail.Rows(t.Scale.Columns[k].Counts)
	} else {
		rows = tail.Rows(t.AllOfX.Counts[k])
		for _, place := range t.Rows.Column(k)[t.XRows:] {
			if tail.From <= int(place) && int(place) < tail.To {
				rows++
			}
		}
	}
	return float64(rows) >= rank.LeastTail(t.Design.smallerShare())
}

// shareFarWeight gives each column its part of farWeight.
func shareFarWeight(w *work.Worker, t *Table, columns []columnComponent) {
	total := 0.0
	for k := range columns {
		columns[k].farWeight = farClaim(t, k)
		total += columns[k].farWeight
		w.Pace(4 + num.OneIf(columns[k].farWeight > 0)*t.Rows.Count)
	}
	for k := range columns {
		// The family's score is the mean over the columns.
		columns[k].farWeight *= farWeight * float64(len(columns)) / max(total, 1)
	}
}

// scoreFarTails adds the surprise of the highest squared gap among the column's far tails.
func (c *columnComponent) scoreFarTails(w *work.Worker, l *Labellings, s *scratch) {
	t := c.table
	s.table.cuts.FitFarTails(w, t.Rows.FarTails[c.column])
	s.table.count(w, t, t.Rows.Column(c.column), t.AllOfX != nil)
	_, tail := s.cutStatistics(w, l, s.table.cuts.List, anyTails)
	s.extra.reset(w, l)
	s.extra.add(w, l, tail)
	s.mixture.addOnTop(w, &s.extra, c.farWeight)
}
