package mmd

import "math"

// A cut is the set of rows whose value in a column lies in the cells from to to−1.
type cut struct{ from, to uint8 }

// maxCells allows for the cuts of 2³⁰ rows.
const maxCells = 96

// cutCategories gives a cell and a cut to each category, to all others together,
// and to the missing values.
func (c *columnScale) cutCategories() {
	other := len(c.knots)
	for level := range c.cells {
		c.cells[level] = uint8(other)
		if level%2 == 1 {
			c.cells[level] = uint8(level / 2)
		}
	}
	c.cells[c.missingLevel()], c.cellCount = uint8(other+1), other+2
	c.cuts = c.cuts[:0]
	for cell := range uint8(c.cellCount) {
		c.cuts = append(c.cuts, cut{cell, cell + 1})
	}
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
	c.cells[0] = 0

	// The cut before level has below values under it.
	level, below, lastCut := 1, int(c.counts[0]), -1
	for t := -reach; t <= reach && total > 0; t++ {
		target := float64(total) / (1 + math.Exp(-float64(t)/2))
		for ; level < missing-1 && float64(below)+float64(c.counts[level])/2 < target; level++ {
			c.cells[level], below = uint8(len(c.cuts)), below+int(c.counts[level])
		}
		if below != lastCut {
			cells := uint8(len(c.cuts) + 1)
			c.cuts, lastCut = append(c.cuts, cut{0, cells}), below
			if 2*below > total {
				c.cuts[cells-1].from = cells
			}
		}
	}
	last := uint8(len(c.cuts))
	for ; level < missing; level++ {
		c.cells[level] = last
	}
	for i := range c.cuts {
		if c.cuts[i].from > 0 {
			c.cuts[i].to = last + 1
		}
	}
	c.cells[missing], c.cellCount = last+1, int(last)+2
	c.cuts = append(c.cuts, cut{last + 1, last + 2})
}

// count returns the rows in the cut's set, of those counted by cell.
func (c cut) count(cells []int32) (rows int) {
	for _, count := range cells[c.from:c.to] {
		rows += int(count)
	}
	return rows
}
