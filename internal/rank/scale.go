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

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Scale turns values into places and scores.
type Scale struct {
	Columns []Column
	Width   int // the scores in a row

	// ForLaterRows adds a last score, which is 0 for the rows of the fit. It stands
	// for the indicators that a later row would need, but that no row of the fit set.
	// Without it such rows would lie nearer the centre than those of the fit that are
	// like them, and a kernel would notice.
	ForLaterRows bool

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

// FittedWidth is Width without the score for later rows.
func (s *Scale) FittedWidth() int { return s.Width - num.OneIf(s.ForLaterRows) }

// A Column is one column's part of a Scale.
//
// Place 2i+1 is knot i, and the last place is for NaN. In a column of numbers, place
// 2i is all between knot i and the one before. In a column of labels, those that are no
// knot are hashed to the first Buckets even places.
//
// A short column of numbers that serves no later rows needs no knots. Its places are
// its distinct values, in order.
type Column struct {
	Categorical bool
	Knots       []float64 // ascending
	Buckets     int
	Counts      []int32 // by place: the rows that the scale was fitted to

	knotless bool
	inSteps  bool // its places are ranks within groups
	search   Search
	dominant float64 // a knot that makes up nearly all of the column, or NaN
	below    []int32 // the running sums of the counts, for later rows
	// The column has width scores in a row, from FirstScore on: a number's rank and
	// then the indicator of a missing value, or an indicator for each knot, for all
	// other labels and for a missing one. Those that no row of the fit set are left out.
	FirstScore, width int
	ranks             []float32 // by place, for a number
	indicators        []int8    // by place, for a label: its distance from FirstScore, or −1
}

// Places counts the column's places.
func (c *Column) Places() int {
	if c.knotless {
		return len(c.Counts)
	}
	return 2*max(len(c.Knots), c.Buckets-1) + 2
}

// Width is the number of the column's scores.
func (c *Column) Width() int { return c.width }

// MissingPlace returns the place of NaN, which is the last.
func (c *Column) MissingPlace() int { return c.Places() - 1 }

// Derive works out all that follows from the columns' exported fields.
func (s *Scale) Derive(w *work.Worker) {
	for k := range s.Columns {
		s.Columns[k].deriveScores(w)
		s.Columns[k].prepareForLaterRows(w)
	}
	s.layOutScores()
}

func (c *Column) prepareForLaterRows(w *work.Worker) {
	c.findDominant()
	c.buildSearch(w)
	c.below = runningSums(c.below, c.Counts)
}

func (s *Scale) layOutScores() {
	s.Width = 0
	for k := range s.Columns {
		s.Columns[k].FirstScore = s.Width
		s.Width += s.Columns[k].width
	}
	s.Width += num.OneIf(s.ForLaterRows)
}

// deriveScores spreads the ranks evenly around 0, with a variance of 1. Ties share
// their mean rank, and a missing value scores 0.
func (c *Column) deriveScores(w *work.Worker) {
	w.Pace(2 * len(c.Counts))
	if c.Categorical {
		c.assignIndicators()
		return
	}
	missing := c.MissingPlace()
	c.ranks = work.Resized(c.ranks, missing+1)
	c.width = 1 + num.OneIf(c.Counts[missing] > 0)
	c.ranks[missing] = 0
	if c.inSteps {
		for place := range missing {
			c.ranks[place] = float32(math.Sqrt(3) * (float64(2*place+1)/float64(missing) - 1))
		}
		return
	}
	total := num.Sum(c.Counts[:missing])
	unit := math.Sqrt(3) / float64(max(total, 1))
	twiceRank := -int64(total)
	for place, count := range c.Counts[:missing] {
		c.ranks[place] = float32(unit * float64(twiceRank+int64(count)))
		twiceRank += 2 * int64(count)
	}
}

// assignIndicators numbers a column's indicators in the order of their first place that has a row.
func (c *Column) assignIndicators() {
	c.indicators = work.Resized(c.indicators, len(c.Counts))
	c.width = 0
	others := int8(-1)
	for place, count := range c.Counts {
		c.indicators[place] = -1
		if count > 0 && place%2 == 1 {
			c.indicators[place] = int8(c.width)
			c.width++
		} else if count > 0 && others < 0 {
			others = int8(c.width)
			c.width++
		}
	}
	for place := 0; place < len(c.Counts); place += 2 {
		c.indicators[place] = others
	}
}

// The indicators' heights put two rows that differ in one 2 apart, which is a little
// more than two ranks lie on average.
const (
	labelHeight   = math.Sqrt2
	missingHeight = 2
)

// writeScores puts the scores of a place into a row that is zero so far.
func (c *Column) writeScores(row []float32, place int) {
	if c.Categorical {
		c.setIndicator(row, int(c.indicators[place]), labelHeight)
		return
	}
	row[c.FirstScore] = c.ranks[place]
	if place == len(c.ranks)-1 {
		indicator := -1
		if c.width > 1 {
			indicator = 1 // it follows the rank
		}
		c.setIndicator(row, indicator, missingHeight)
	}
}

// setIndicator raises one of the column's scores. If the fit had no need of it, indicator is −1,
// and the row's last score grows as if it had one more dimension.
func (c *Column) setIndicator(row []float32, indicator int, height float32) {
	if indicator >= 0 {
		row[c.FirstScore+indicator] = height
		return
	}
	last := len(row) - 1
	row[last] = float32(math.Sqrt(float64(row[last]*row[last] + height*height)))
}

// ReadScore sets values to one of the column's scores at every step-th of some places, but with
// indicators of height 1.
func (c *Column) ReadScore(values []float64, score int, places []uint16, step int) {
	ranks := c.ranks
	indicators := c.indicators
	switch {
	case c.Categorical:
		for i := range values {
			values[i] = float64(num.OneIf(int(indicators[places[i*step]]) == score))
		}
	case score == 0:
		for i := range values {
			values[i] = float64(ranks[places[i*step]])
		}
	default:
		for i := range values {
			values[i] = float64(num.OneIf(int(places[i*step]) == len(ranks)-1))
		}
	}
}

// ScoreRow writes one row's scores, and its place in each ranked column. With a
// shared unit the values must be finite.
func ScoreRow[T matrix.Float](s *Scale, row []T, scores []float32, places []uint16) {
	if s.IsShared() {
		scoreShared(s, row, scores)
		return
	}
	for k := range s.Columns { // a loop of its own, so that the searches overlap
		places[k] = uint16(s.Columns[k].Place(float64(row[k])))
	}
	clear(scores)
	for k := range s.Columns {
		s.Columns[k].writeScores(scores, int(places[k]))
	}
}
