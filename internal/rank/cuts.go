package rank

import (
	"math"
	"math/bits"

	"github.com/martingale-mmd/mmd/internal/num"
)

// A Cut is the set of rows whose value in a column lies in the cells From to To−1.
type Cut struct{ From, To uint8 }

// MaxCells allows for the cuts of 2³⁰ rows.
const MaxCells = 96

// Count returns the rows in the cut, of those counted by cell.
func (c Cut) Count(cells []int32) int { return num.Sum(cells[c.From:c.To]) }

// cutLabels gives a cell and a cut to each knot, to all other labels together, and to
// the missing values. If the others are hashed and many, each hashed place gets a cell,
// so that a flood of any one label shows.
func (c *Column) cutLabels() {
	firstOther, others, parts := len(c.Knots), 0, 1
	for place := 0; place < len(c.Counts); place += 2 {
		others += int(c.Counts[place])
	}
	if c.hashesLabels() && others > c.present()/maxHashedPlaces {
		parts = c.hashedPlaces()
	}
	for place := range c.Cells {
		c.Cells[place] = uint8(firstOther + min(place/2, parts-1))
		if place%2 == 1 {
			c.Cells[place] = uint8(place / 2)
		}
	}
	c.Cells[c.MissingPlace()], c.CellCount = uint8(firstOther+parts), firstOther+parts+1
	c.Cuts = c.Cuts[:0]
	for cell := range uint8(c.CellCount) {
		c.Cuts = append(c.Cuts, Cut{cell, cell + 1})
	}
	if parts > 1 {
		c.Cuts = append(c.Cuts, Cut{uint8(firstOther), uint8(firstOther + parts)})
	}
}

// Labels that are no knot get their place from a hash. Their order would not do, as
// new labels are often numbered last. Saved references depend on these four: they
// are part of the format, and not to be tuned.

const maxHashedPlaces = 16

func (c *Column) hashesLabels() bool { return c.Categorical && c.ForLaterRows }
func (c *Column) hashedPlaces() int  { return min(len(c.Knots)+1, maxHashedPlaces) }

func hashLabel(v float64, parts int) int {
	label := math.Float64bits(v + 0) // both zeros are one label
	part, _ := bits.Mul64((label^label>>32)*0x9e3779b97f4a7c15, uint64(parts))
	return int(part)
}

// cutQuantiles cuts between the places that come nearest to the quantiles
// logistic(t/2), for whole t. These crowd into the tails, down to the last five
// values, or fewer in a small sample. Each cut is its nearer tail.
//
// Where many values tie at an end, the nearest boundary is beyond them all. That cut
// is empty in the fit, and catches later values outside its range.
func (c *Column) cutQuantiles() {
	total, missing := c.present(), c.MissingPlace()
	reach := int(2 * math.Log(float64(max(total, 2))/min(5, 1+float64(total)/16)))
	c.Cuts = c.Cuts[:0]

	assigned, spareCells := 0, MaxCells-2*reach-3 // the places under assigned have their cell
	cutBefore := func(place, below int) {
		cell := uint8(len(c.Cuts))
		for ; assigned < place; assigned++ {
			c.Cells[assigned] = cell
		}
		c.Cuts = append(c.Cuts, Cut{(cell + 1) * uint8(num.OneIf(2*below > total)), cell + 1})
	}
	place, below, lastCut := 1, int(c.Counts[0]), -1 // below counts the values under place
	for t := -reach; t <= reach && total > 0; t++ {
		target := float64(total) / (1 + math.Exp(-float64(t)/2))
		for ; place < missing-1 && float64(below)+float64(c.Counts[place])/2 < target; place++ {
			below += int(c.Counts[place])
		}
		if below == lastCut {
			continue
		}
		lastCut = below
		if gap := place &^ 1; spareCells > 0 && c.isOpenGap(gap, total) {
			cutBefore(gap, below)
			cutBefore(gap+1, below)
			spareCells--
		} else {
			cutBefore(place, below)
		}
	}
	last := uint8(len(c.Cuts))
	for ; assigned < missing; assigned++ {
		c.Cells[assigned] = last
	}
	for i := range c.Cuts {
		if c.Cuts[i].From > 0 {
			c.Cuts[i].To = last + 1
		}
	}
	c.Cells[missing], c.CellCount = last+1, int(last)+2
	c.Cuts = append(c.Cuts, Cut{last + 1, last + 2})
}

// isOpenGap reports an empty place beside a common value. It is cut on both sides, so
// that later values in it pass for neither neighbour.
func (c *Column) isOpenGap(place, total int) bool {
	return c.ForLaterRows && place > 0 && place < c.MissingPlace()-1 && c.Counts[place] == 0 &&
		int(max(c.Counts[place-1], c.Counts[place+1])) > total/32
}
