package mmd

import (
	"math"
	"math/bits"
)

// A cut is the set of rows whose value in a column lies in the cells from to to−1.
type cut struct{ from, to uint8 }

// maxCells allows for the cuts of 2³⁰ rows.
const maxCells = 96

// cutCategories gives a cell and a cut to each category, to all others together,
// and to the missing values. Where a kept column's others are many, their cell is
// split by their scattered levels, so that a flood of any one of them shows.
func (c *columnScale) cutCategories() {
	other, others, parts := len(c.knots), 0, 1
	for level := 0; level < len(c.counts); level += 2 {
		others += int(c.counts[level])
	}
	if c.kept && others > c.present()/maxOtherParts {
		parts = c.otherParts()
	}
	for level := range c.cells {
		c.cells[level] = uint8(other + min(level/2, parts-1))
		if level%2 == 1 {
			c.cells[level] = uint8(level / 2)
		}
	}
	c.cells[c.missingLevel()], c.cellCount = uint8(other+parts), other+parts+1
	c.cuts = c.cuts[:0]
	for cell := range uint8(c.cellCount) {
		c.cuts = append(c.cuts, cut{cell, cell + 1})
	}
	if parts > 1 {
		c.cuts = append(c.cuts, cut{uint8(other), uint8(other + parts)})
	}
}

const maxOtherParts = 16

func (c *columnScale) otherParts() int { return min(len(c.knots)+1, maxOtherParts) }

// scatter moves the labels of a kept column that are no knot to an even level of their
// hash's choosing. Their order would not do, as new labels are often numbered last.
func (c *columnScale) scatter(level int, v float64) int {
	if !c.kept || !c.categorical || level%2 == 1 {
		return level
	}
	label := math.Float64bits(v) * uint64(oneIf(v != 0))
	part, _ := bits.Mul64((label^label>>32)*0x9e3779b97f4a7c15, uint64(c.otherParts()))
	return 2 * int(part)
}

// cutQuantiles cuts between the levels that come nearest to the quantiles
// logistic(t/2), for whole t. These crowd into the tails, down to the last five
// values, or fewer in a small sample. A cut's set is its nearer tail.
//
// Where many values tie at an end, the nearest place is beyond them all. That cut
// is empty in the fit, and catches later values outside its range.
func (c *columnScale) cutQuantiles() {
	total, missing := c.present(), c.missingLevel()
	reach := int(2 * math.Log(float64(max(total, 2))/min(5, 1+float64(total)/16)))
	c.cuts = c.cuts[:0]

	// The levels under placed have their cell.
	placed, spare := 0, maxCells-2*reach-3
	cutBefore := func(level, below int) {
		cell := uint8(len(c.cuts))
		for ; placed < level; placed++ {
			c.cells[placed] = cell
		}
		c.cuts = append(c.cuts, cut{(cell + 1) * uint8(oneIf(2*below > total)), cell + 1})
	}
	// The cut before level has below values under it.
	level, below, lastCut := 1, int(c.counts[0]), -1
	for t := -reach; t <= reach && total > 0; t++ {
		target := float64(total) / (1 + math.Exp(-float64(t)/2))
		for ; level < missing-1 && float64(below)+float64(c.counts[level])/2 < target; level++ {
			below += int(c.counts[level])
		}
		if below == lastCut {
			continue
		}
		lastCut = below
		if gap := level &^ 1; spare > 0 && c.isOpenGap(gap, total) {
			cutBefore(gap, below)
			cutBefore(gap+1, below)
			spare--
		} else {
			cutBefore(level, below)
		}
	}
	last := uint8(len(c.cuts))
	for ; placed < missing; placed++ {
		c.cells[placed] = last
	}
	for i := range c.cuts {
		if c.cuts[i].from > 0 {
			c.cuts[i].to = last + 1
		}
	}
	c.cells[missing], c.cellCount = last+1, int(last)+2
	c.cuts = append(c.cuts, cut{last + 1, last + 2})
}

// isOpenGap reports an empty even level of a kept column, beside a common value. It
// is cut on both sides, so that later values in it pass for neither neighbour.
func (c *columnScale) isOpenGap(level, total int) bool {
	return c.kept && level > 0 && level < c.missingLevel()-1 && c.counts[level] == 0 &&
		int(max(c.counts[level-1], c.counts[level+1])) > total/32
}

// count returns the rows in the cut's set, of those counted by cell.
func (c cut) count(cells []int32) (rows int) {
	for _, count := range cells[c.from:c.to] {
		rows += int(count)
	}
	return rows
}
