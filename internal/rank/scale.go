// Package rank puts the columns of a table on one scale, whatever their units.
//
// In go one or two samples of numbers and labels. Out come a [Scale], which can be
// kept for later rows, and the [Rows] as that scale sees them. No choice looks at
// which sample a row is in, so a permutation test on the result is exact.
//
// The words that are ours:
//
//	knot   a value of a column that the scale remembers
//	place  where a value lies among the knots: at one, between two, or missing
//	score  a number for the kernels: a value's scaled rank, or a label's indicator
//	cell   some places that are counted together
//	cut    a run of cells, such as a tail, whose share is compared between samples
package rank

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Scale turns values into places, cells and scores.
type Scale struct {
	Columns []Column
	Width   int // the scores in a row

	// Columns that share a unit are not ranked, and Columns is then empty. Their
	// scores are the values less Origin, times Factor.
	Origin []float64
	Factor float64
}

// IsShared reports whether the columns share a unit.
func (s *Scale) IsShared() bool { return len(s.Columns) == 0 }

// Cols is the number of values in a row.
func (s *Scale) Cols() int {
	if s.IsShared() {
		return s.Width
	}
	return len(s.Columns)
}

// columnOf returns the column that a score comes from, or −1 for a shared unit.
func (s *Scale) columnOf(score int) int {
	return slices.IndexFunc(s.Columns, func(c Column) bool { return score < c.firstScore+c.width })
}

// A Column is one column's part of a Scale.
type Column struct {
	Categorical bool
	Knots       []uint64 // distinct values in ascending order, as radix keys
	Counts      []int32  // by place: the rows that the scale was fitted to
	// ForLaterRows gives cells of their own to values that the fit never saw.
	ForLaterRows bool

	// Derive works out the rest.
	Cells     []uint8 // by place
	CellCount int     // the last cell holds the missing values
	Cuts      []Cut

	tree   SearchTree
	scores []float32 // by place, unless categorical
	// The column has width scores in a row, from firstScore on: a number's rank and
	// then the indicator of a missing value, or an indicator for each label. A cell
	// that was empty in the fit has no indicator.
	firstScore, width int
	indicators        []int8 // by cell: its distance from firstScore, or −1
}

// Places is their number. Place 2i+1 is knot i, and place 2i is all between that
// knot and the one before.
func (c *Column) Places() int { return 2*len(c.Knots) + 2 }

// MissingPlace is that of NaN, and the last.
func (c *Column) MissingPlace() int { return 2*len(c.Knots) + 1 }

// Place returns the place of one value.
func (c *Column) Place(v float64) int { return c.placeOf(v, c.tree.Place(radix.Key(v))) }

// placeOf corrects the place that the search found for a value's key.
func (c *Column) placeOf(v float64, found int) int {
	switch {
	case math.IsNaN(v):
		return c.MissingPlace()
	case c.hashesLabels() && found%2 == 0:
		return 2 * hashLabel(v, c.hashedPlaces())
	}
	return found
}

// Derive works out all that follows from the columns' knots and counts.
func (s *Scale) Derive(w *work.Worker) {
	s.Width = 0
	for k := range s.Columns {
		c := &s.Columns[k]
		c.tree.Plant(c.Knots)
		c.Cells = work.Resized(c.Cells, c.Places())
		if c.Categorical {
			c.cutLabels()
		} else {
			c.scoreRanks()
			c.cutQuantiles()
		}
		c.assignIndicators()
		c.firstScore = s.Width
		s.Width += c.width
		w.Pace(10 * c.Places())
	}
}

// present is the number of values in the fit that are not missing.
func (c *Column) present() int { return num.Sum(c.Counts[:c.MissingPlace()]) }

// scoreRanks spreads the ranks evenly around 0, with a variance of 1. Ties share
// their mean rank, and a missing value scores 0.
func (c *Column) scoreRanks() {
	c.scores = work.Resized(c.scores, c.Places())
	total := c.present()
	unit, twiceRank := math.Sqrt(3)/float64(max(total, 1)), -int64(total)
	for place, count := range c.Counts[:c.MissingPlace()] {
		c.scores[place] = float32(unit * float64(twiceRank+int64(count)))
		twiceRank += 2 * int64(count)
	}
	c.scores[c.MissingPlace()] = 0
}

func (c *Column) assignIndicators() {
	c.indicators = work.Resized(c.indicators, c.CellCount)
	for cell := range c.indicators {
		c.indicators[cell] = -1
	}
	c.width = num.OneIf(!c.Categorical)
	for place, count := range c.Counts {
		i := &c.indicators[c.Cells[place]]
		if c.Categorical && place%2 == 0 { // all labels that are no knot share one
			i = &c.indicators[len(c.Knots)]
		}
		if count > 0 && *i < 0 && (c.Categorical || place == c.MissingPlace()) {
			*i = int8(c.width)
			c.width++
		}
	}
	for cell := len(c.Knots) + 1; c.Categorical && cell < c.CellCount-1; cell++ {
		c.indicators[cell] = c.indicators[cell-1]
	}
}

// writeScores puts the scores of a place into a row that is zero so far. Unequal
// indicators lie 2 apart, which is a little more than two ranks do on average.
func (c *Column) writeScores(row []float32, place int) {
	indicator := float32(math.Sqrt2)
	if !c.Categorical {
		row[c.firstScore], indicator = c.scores[place], 2
	}
	if i := c.indicators[c.Cells[place]]; i >= 0 {
		row[c.firstScore+int(i)] = indicator
	}
}

// ScoreRow writes one row's scores, and its cell in each ranked column. With a
// shared unit the values must be finite.
func ScoreRow[T matrix.Float](s *Scale, row []T, scores []float32, cells []uint8) {
	if s.IsShared() {
		scoreShared(s, row, scores)
		return
	}
	clear(scores)
	var places [4]int
	for first := 0; first < len(s.Columns); first += len(places) {
		columns := s.Columns[first:min(first+len(places), len(s.Columns))]
		searchColumns(&places, columns, row[first:])
		for k := range columns {
			c := &columns[k]
			c.writeScores(scores, places[k])
			cells[first+k] = c.Cells[places[k]]
		}
	}
}
