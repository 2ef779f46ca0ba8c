package rank

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/selection"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Cut is the set of rows whose value in a column lies in the cells From to To−1.
type Cut struct{ From, To uint16 }

// Count returns the rows in the cut, of those counted by cell.
func (c Cut) Count(cells []int32) int { return num.Sum(cells[c.From:c.To]) }

// Beyond returns the cells that c adds to an inner cut, if they are on one side of it.
// Otherwise it returns all of c, and false.
func (c Cut) Beyond(inner Cut) (added Cut, holds bool) {
	switch {
	case inner.From == inner.To:
	case c.From == inner.From && c.To >= inner.To:
		return Cut{inner.To, c.To}, true
	case c.To == inner.To && c.From <= inner.From:
		return Cut{c.From, inner.From}, true
	}
	return c, false
}

// Cuts divide one column's places into cells.
type Cuts struct {
	Cells []uint16 // by place
	Rows  []int32  // by cell; the last cell has the missing values
	// List has the lower tails from the outside in, then the upper ones, and then the
	// missing values; or else the labels.
	List     []Cut
	OfLabels bool
	Repeated []Cut // single numbers

	edges    []int     // the places at which a cell begins
	sizes    []float64 // of the repeated places
	repeated []int     // places
	below    []int32   // by place: the rows at lower ones
}

const (
	// MaxCells allows for the tails of 2³⁰ rows, or for a column of MaxKnottedLabels, without
	// their repeated values. It leaves one cell and the top bit of a byte free.
	MaxCells         = 126
	MaxKnottedLabels = MaxCells - hashedCells - 1
	// A value is repeated if it has minRepeats rows, and the commonest get a cut. Among
	// numbers a default may be no commoner than its neighbours, so all get one that have as
	// many rows as telltaleShare of the smaller sample.
	minRepeats         = 5
	maxRepeatedNumbers = 16
	maxRepeatedLabels  = 128
	telltaleShare      = 0.015
	// The labels that are left over are spread by their hash over so many cells. Then
	// many rare ones that come or go show as an uneven spread.
	hashedCells = 32
)

// A Census is what cuts are chosen by. Neither count may depend on which sample a row is in.
type Census struct {
	All []int32 // the rows by place
	// Movable counts those that can be relabelled. If it is nil, repeated values get no cuts.
	Movable []int32
	// Smaller is the share of the rows that the smaller sample has.
	Smaller float64
}

// LeastTail is about the fewest rows that are worth a cut: chance puts them all in the
// smaller sample, which has the given share of the rows, 3% of the time.
func LeastTail(smaller float64) float64 { return max(-3.5/math.Log(smaller), 3.5) }

// Fit chooses the cuts of a column.
func (c *Cuts) Fit(w *work.Worker, column *Column, census Census) {
	c.findRepeated(w, column, census)
	if column.Categorical {
		c.cutLabels(column, census.All)
	} else {
		c.cutNumbers(census)
	}
	w.Pace(3 * len(census.All))
}

// FitTails is Fit for any ordered places, of which the last is for missing values.
func (c *Cuts) FitTails(w *work.Worker, census Census) {
	c.repeated = c.repeated[:0]
	c.cutNumbers(census)
	w.Pace(2 * len(census.All))
}

// FitFarTails replaces the cuts of a column of numbers, which c must have, by one for each far tail.
func (c *Cuts) FitFarTails(w *work.Worker, tails []FarTail) {
	places := len(c.Cells)
	c.edges = append(c.edges[:0], 0, places-1, places)
	for _, tail := range tails {
		c.edges = append(c.edges, tail.From, tail.To)
	}
	c.makeCells(places)
	c.List = c.List[:0]
	for _, tail := range tails {
		c.List = append(c.List, Cut{c.Cells[tail.From], c.Cells[tail.To]})
	}
	c.Repeated = c.Repeated[:0]
	w.Pace(places)
}

// Halve sets c to a cell for place 0 and one for place 1, which is the only cut.
func (c *Cuts) Halve() {
	c.Cells = append(c.Cells[:0], 0, 1)
	c.Rows = append(c.Rows[:0], 0, 0)
	c.List = append(c.List[:0], Cut{1, 2})
}

// MostCuts estimates an upper bound on the column's cuts, for a number of rows.
func (c *Column) MostCuts(rows int) int {
	used := c.UsedPlaces(c.Places())
	if c.Categorical {
		return min(used+1, len(c.Knots)+maxRepeatedLabels+hashedCells)
	}
	return min(used+1, int(4*math.Log(max(float64(rows)/5, 2))+3))
}

// UsedPlaces counts the places before end that have rows, up to MaxCells.
func (c *Column) UsedPlaces(end int) (used int) {
	for place := 0; place < end && used < MaxCells; place++ {
		used += num.OneIf(c.Counts[place] > 0)
	}
	return used
}

// findRepeated looks for places where a default value, a stuck sensor or a flood of one
// label may be.
func (c *Cuts) findRepeated(w *work.Worker, column *Column, census Census) {
	movable := census.Movable
	most := maxRepeatedNumbers
	c.repeated = c.repeated[:0]
	if column.Categorical {
		most = maxRepeatedLabels
	}
	switch {
	case movable == nil:
	case column.knotless: // each place stands for one value
		c.findFrequent(movable, 0, 1)
	case column.Categorical: // the buckets, as the knots have their cuts anyway
		c.findFrequent(movable, 0, 2)
	default:
		c.findFrequent(movable, 1, 2)
		c.findCrowded(census)
	}
	if len(c.repeated) > most {
		telltale := math.Inf(1)
		if !column.Categorical {
			telltale = telltaleShare * census.Smaller * float64(num.Sum(movable))
		}
		c.keepCommonest(w, movable, most, telltale)
	}
}

// findFrequent adds the places with minRepeats rows or more to c.repeated. It looks at every
// step-th place from first on.
func (c *Cuts) findFrequent(movable []int32, first, step int) {
	for place := first; place < len(movable)-1; place += step {
		if movable[place] >= minRepeats {
			c.repeated = append(c.repeated, place)
		}
	}
}

// keepCommonest leaves the commonest of the repeated places, up to most, and any more that have enough rows.
func (c *Cuts) keepCommonest(w *work.Worker, counts []int32, most int, enough float64) {
	c.sizes = c.sizes[:0]
	for _, place := range c.repeated {
		c.sizes = append(c.sizes, float64(counts[place]))
	}
	least := selection.Rank(c.sizes, len(c.sizes)-most)
	tiesLeft := 0
	for _, size := range c.sizes[len(c.sizes)-most:] {
		tiesLeft += num.OneIf(size == least)
	}
	c.repeated = slices.DeleteFunc(c.repeated, func(place int) bool {
		size := float64(counts[place])
		tiesLeft -= num.OneIf(size == least)
		isCommonest := size > least || size == least && tiesLeft >= 0
		return !isCommonest && size < enough
	})
	w.Pace(10 * len(c.sizes))
}

// findCrowded adds the places between knots that have far more movable rows than their share of
// all rows gives, or than any such place should have. One of their many values may repeat.
func (c *Cuts) findCrowded(census Census) {
	// Chance seldom gives 2 and three deviations more than is expected.
	clearlyOver := func(expected float64) float64 { return expected + 2 + 3*math.Sqrt(expected) }
	movable := census.Movable
	all := census.All[:len(movable)]
	rows := float64(num.Sum(movable))
	share := rows / float64(num.Sum(all))
	usual := rows / bodyKnots
	overUsual := clearlyOver(usual)
	// A chord of clearlyOver dismisses most places without a root.
	slope := share * (overUsual - 2) / usual
	enough := int32(overUsual)
	for place := 0; place < len(movable)-1; place += 2 {
		count := float64(movable[place])
		total := float64(all[place])
		if count < 2+slope*total && movable[place] < enough || count < minRepeats {
			continue
		}
		if count >= min(clearlyOver(share*total), max(2.5*usual, overUsual)) {
			c.repeated = append(c.repeated, place)
		}
	}
}

// cutLabels gives a cell and a cut to each knot, to each repeated bucket, to the other
// buckets by their hash, and to the missing values. All buckets together are one more cut.
func (c *Cuts) cutLabels(column *Column, counts []int32) {
	knots := len(column.Knots)
	firstHashed := knots + len(c.repeated)
	missing := firstHashed + min(column.Buckets, hashedCells)
	c.Cells = work.Resized(c.Cells, len(counts))
	for place := range c.Cells {
		c.Cells[place] = uint16(missing)
		if place%2 == 0 {
			c.Cells[place] = uint16(firstHashed + place/2%(missing-firstHashed))
		} else if place/2 < knots {
			c.Cells[place] = uint16(place / 2)
		}
	}
	for i, place := range c.repeated {
		c.Cells[place] = uint16(knots + i)
	}
	c.Rows = work.Resized(c.Rows, missing+1)
	clear(c.Rows)
	for place, cell := range c.Cells {
		c.Rows[cell] += counts[place]
	}
	c.List = c.List[:0]
	for cell := range uint16(missing + 1) {
		c.List = append(c.List, Cut{cell, cell + 1})
	}
	if missing > knots+1 {
		c.List = append(c.List, Cut{uint16(knots), uint16(missing)})
	}
	c.OfLabels = true
	c.Repeated = c.Repeated[:0]
}

// cutNumbers cuts between the places that come nearest to the quantiles logistic(t/2),
// for whole t. These crowd into the tails, down to the last few values,
// but no farther than a movable row is to be expected.
//
// Where many values tie at an end, the nearest edge is beyond them all. That cut is empty
// so far, and catches later values outside the range.
func (c *Cuts) cutNumbers(census Census) {
	counts := census.All
	missing := len(counts) - 1
	c.below = runningSums(c.below, counts)
	below := c.below
	total := int(below[missing])
	rarest := float64(max(total, 2)) / min(LeastTail(census.Smaller), 1+float64(total)/16)
	if len(census.Movable) > 0 && &census.Movable[0] != &counts[0] {
		rarest = min(rarest, float64(max(num.Sum(census.Movable[:missing]), 2)))
	}
	reach := int(math.Ceil(2 * math.Log(rarest)))

	var memory [MaxCells]int
	tails := memory[:0] // the places before which to cut
	lowerTails := 0
	place := 0
	lastBelow := int32(-1)
	for t := -reach; t <= reach && total > 0; t++ {
		twiceTarget := int64(math.Ceil(2 * float64(total) * logistic[t+maxReach]))
		isShort := func(place int) bool {
			return place < missing && int64(below[place])+int64(below[place+1]) < twiceTarget
		}
		for _, step := range [...]int{16, 1} {
			for isShort(place + step - 1) {
				place += step
			}
		}
		if below[place] != lastBelow {
			tails = append(tails, place)
			lowerTails += num.OneIf(2*int(below[place]) <= total)
			lastBelow = below[place]
		}
	}

	// The edges are nearly in order, which sorts fastest.
	c.edges = append(c.edges[:0], 0)
	c.edges = append(c.edges, tails...)
	c.edges = append(c.edges, missing, missing+1)
	for _, place := range c.repeated {
		c.edges = append(c.edges, place, place+1)
	}
	c.makeCells(len(counts))

	last := c.Cells[missing]
	c.List = c.List[:0]
	for _, place := range tails[:lowerTails] {
		c.List = append(c.List, Cut{0, c.Cells[place]})
	}
	for _, place := range slices.Backward(tails[lowerTails:]) {
		c.List = append(c.List, Cut{c.Cells[place], last})
	}
	c.List = append(c.List, Cut{last, last + 1})
	c.OfLabels = false
	c.Repeated = c.Repeated[:0]
	for _, place := range c.repeated {
		c.Repeated = append(c.Repeated, Cut{c.Cells[place], c.Cells[place] + 1})
	}
}

// makeCells begins a cell at each of c.edges, among so many places.
func (c *Cuts) makeCells(places int) {
	slices.Sort(c.edges)
	c.edges = slices.Compact(c.edges)
	c.Cells = work.Resized(c.Cells, places+fillStep)[:places]
	c.Rows = c.Rows[:0]
	for cell, end := range c.edges[1:] {
		fill(c.Cells[c.edges[cell]:end], uint16(cell))
		c.Rows = append(c.Rows, c.below[end]-c.below[c.edges[cell]])
	}
}

const fillStep = 32

// fill sets all the cells to one. It may write up to fillStep entries beyond them, so that most
// take a single step.
func fill(cells []uint16, cell uint16) {
	eight := [8]uint16{cell, cell, cell, cell, cell, cell, cell, cell}
	for at := 0; at < len(cells); at += fillStep {
		step := cells[at : at+fillStep]
		*(*[8]uint16)(step) = eight
		*(*[8]uint16)(step[8:]) = eight
		*(*[8]uint16)(step[16:]) = eight
		*(*[8]uint16)(step[24:]) = eight
	}
}

const maxReach = 41 // for 2³⁰ rows

// logistic has the quantiles at which to cut, from t = −maxReach on.
var logistic = func() (quantiles [2*maxReach + 1]float64) {
	for i := range quantiles {
		quantiles[i] = 1 / (1 + math.Exp(-float64(i-maxReach)/2))
	}
	return quantiles
}()
