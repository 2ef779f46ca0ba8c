package mmd

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A scoring turns rows of any units into rows of scores, which a kernel can
// compare. It is a plain value that serves any later rows as well.
//
// A value first gets a level, its place among its column's knots. The level
// decides its score, and its cell, which is what the cuts go by.
type scoring struct {
	columns []columnScale
	width   int // of a row of scores

	// Columns that share a unit have no scales. Their scores are the values less
	// origin, times factor.
	origin []float64
	factor float64
}

func (s *scoring) isShared() bool { return len(s.columns) == 0 }

// cols is the number of values in a row.
func (s *scoring) cols() int {
	if s.isShared() {
		return s.width
	}
	return len(s.columns)
}

// columnOf returns the column that a score comes from, or −1 for a shared unit.
func (s *scoring) columnOf(score int) int {
	return slices.IndexFunc(s.columns, func(c columnScale) bool { return score < c.first+c.width })
}

// A columnScale is one column's part of a scoring. All else follows from
// the first four fields, by settle.
type columnScale struct {
	categorical bool
	kept        bool     // it is for later rows, with values that the fit never saw
	knots       []uint64 // distinct values in ascending order, as radix keys
	counts      []int32  // by level: the rows that it was fitted to

	tree   knotTree
	scores []float32 // by level, unless categorical
	cells  []uint8   // by level
	cuts   []cut
	// The last cell holds the missing values.
	cellCount int
	// The column has the scores from first on: a number's score and then the
	// indicator of missing values, or an indicator for each cell. A cell that was
	// empty in the fit has none.
	first, width int
	indicators   []int8 // by cell: its place after first, or −1
}

// Level 2i+1 is knot i, and level 2i is all between it and the knot before.
func (c *columnScale) levels() int       { return 2*len(c.knots) + 2 }
func (c *columnScale) missingLevel() int { return 2*len(c.knots) + 1 }

func (c *columnScale) level(v float64) int {
	if math.IsNaN(v) {
		return c.missingLevel()
	}
	return c.scatter(c.tree.level(radix.Key(v)), v)
}

// place writes the scores of a level into a row of scores that is zero so far.
// Unequal indicators lie 2 apart, which is a little more than two scores do.
func (c *columnScale) place(row []float32, level int) {
	indicator := float32(math.Sqrt2)
	if !c.categorical {
		row[c.first], indicator = c.scores[level], 2
	}
	if i := c.indicators[c.cells[level]]; i >= 0 {
		row[c.first+int(i)] = indicator
	}
}

// scoreRow writes a row's scores, and its cell in each column that has a scale.
// With a shared unit the values must be finite.
func scoreRow[T Float](s *scoring, row []T, scores []float32, cells []uint8) {
	if s.isShared() {
		scoreShared(s, row, scores)
		return
	}
	clear(scores)
	var levels [4]int
	for first := 0; first < len(s.columns); first += len(levels) {
		columns := s.columns[first:min(first+len(levels), len(s.columns))]
		levelsAcross(&levels, columns, row[first:])
		for k := range columns {
			c := &columns[k]
			c.place(scores, levels[k])
			cells[first+k] = c.cells[levels[k]]
		}
	}
}

// levelsAcross is level for up to four columns. Their searches take turns, as each
// step waits for memory.
func levelsAcross[T Float](levels *[4]int, columns []columnScale, values []T) {
	if len(columns) < len(levels) {
		for k := range columns {
			levels[k] = columns[k].level(float64(values[k]))
		}
		return
	}
	var keys [4]uint64
	for k, v := range values[:len(keys)] {
		keys[k] = radix.Key(float64(v))
	}
	t0, t1, t2, t3 := &columns[0].tree, &columns[1].tree, &columns[2].tree, &columns[3].tree
	var i0, i1, i2, i3 uint64 = 1, 1, 1, 1
	shared := min(t0.depth, t1.depth, t2.depth, t3.depth)
	for range shared {
		i0, i1 = descend(t0.nodes, i0, keys[0]), descend(t1.nodes, i1, keys[1])
		i2, i3 = descend(t2.nodes, i2, keys[2]), descend(t3.nodes, i3, keys[3])
	}
	for k, i := range [4]uint64{i0, i1, i2, i3} {
		c := &columns[k]
		if levels[k] = c.scatter(c.tree.levelFrom(i, shared, keys[k]), float64(values[k])); math.IsNaN(float64(values[k])) {
			levels[k] = c.missingLevel()
		}
	}
}

// reset readies s for a new fit, and keeps its memory.
func (s *scoring) reset(cols int, categorical []int) {
	s.columns = work.AtLeast(s.columns[:cap(s.columns)], cols)[:cols]
	for k := range s.columns {
		s.columns[k].categorical, s.columns[k].kept = false, false
	}
	for _, k := range categorical {
		s.columns[k].categorical = true
	}
}

// settle works out all that follows from the columns' knots and counts.
func (s *scoring) settle(w *work.Worker) {
	s.width = 0
	for k := range s.columns {
		c := &s.columns[k]
		c.tree.plant(c.knots)
		c.cells = work.Resized(c.cells, c.levels())
		if c.categorical {
			c.cutCategories()
		} else {
			c.scoreRanks()
			c.cutQuantiles()
		}
		c.placeIndicators()
		c.first = s.width
		s.width += c.width
		w.Pace(10 * c.levels())
	}
}

// present is the number of values in the fit that are not missing.
func (c *columnScale) present() (count int) {
	for _, n := range c.counts[:c.missingLevel()] {
		count += int(n)
	}
	return count
}

// scoreRanks spreads the ranks evenly around 0, with a variance of 1. Ties share
// their mean rank, and a missing value scores 0.
func (c *columnScale) scoreRanks() {
	c.scores = work.Resized(c.scores, c.levels())
	total := c.present()
	unit, twiceRank := math.Sqrt(3)/float64(max(total, 1)), -int64(total)
	for level, count := range c.counts[:c.missingLevel()] {
		c.scores[level] = float32(unit * float64(twiceRank+int64(count)))
		twiceRank += 2 * int64(count)
	}
	c.scores[c.missingLevel()] = 0
}

func (c *columnScale) placeIndicators() {
	c.indicators = work.Resized(c.indicators, c.cellCount)
	for cell := range c.indicators {
		c.indicators[cell] = -1
	}
	c.width = oneIf(!c.categorical)
	for level, count := range c.counts {
		i := &c.indicators[c.cells[level]]
		if c.categorical && level%2 == 0 { // the parts of the others share one
			i = &c.indicators[len(c.knots)]
		}
		if count > 0 && *i < 0 && (c.categorical || level == c.missingLevel()) {
			*i = int8(c.width)
			c.width++
		}
	}
	for cell := len(c.knots) + 1; c.categorical && cell < c.cellCount-1; cell++ {
		c.indicators[cell] = c.indicators[cell-1]
	}
}
