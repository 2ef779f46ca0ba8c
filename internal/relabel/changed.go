package relabel

import (
	"math"
	"slices"
	"sort"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/tail"
	"github.com/martingale-mmd/mmd/internal/work"
)

// The total variation distance is at least the gap between the samples' shares in any set
// of rows. Changed is the highest of four lower bounds on such a gap:
//
//   - for the best cut of any column, by a bound that holds for all cuts at once;
//   - for the union of two columns' cuts, likewise, which catches two separate faults;
//   - for the labels that gained in one column, chosen by half of the bins and measured
//     in the other half, as there are too many such sets;
//   - for the rows where a joint kernel's witness is high, with the same halves.
//
// These are their chances to fail, which add up to 5%.
const cutRisk, unionRisk, labelsRisk, witnessRisk = 0.025, 0.005, 0.005, 0.015

// suspectColumns is how many columns are looked at, of those with the highest scores.
const suspectColumns = 3

// A changeBounder is the memory for Report.Changed.
type changeBounder struct {
	table    cellTable
	hits     []float64 // by bin
	suspects []int
	cuts     []rank.Cut
	sets     [2]placeSet // the two best
	inside   []uint16    // by row: 1 if it is in either
	witness  witnessBounder
}

// A placeSet is a set of one column's places, with the bound that it gives.
type placeSet struct {
	column int
	has    []uint16 // by place: 1 or 0
	bound  float64
}

// bound takes the members of the columns' family.
func (c *changeBounder) bound(w *work.Worker, e Engine, t *Table, columns []member, joint *jointKernels) float64 {
	if d := t.Design; min(d.Movable[0], d.Movable[1]) < roles {
		return 0
	}
	// The number of cuts goes by the rows. Each is two sets, as either sample may gain.
	sets := 0.0
	for k := range columns {
		sets += 2 * float64(t.Scale.Columns[k].MostCuts(t.Rows.Count))
	}
	best := 0.0
	if t.centring == nil { // else its halves would not have one mix of groups
		best = c.witness.bound(w, e, t, joint)
	}
	c.sets[0].bound, c.sets[1].bound = math.Inf(-1), math.Inf(-1)
	for _, k := range c.findSuspects(w, columns) {
		c.table.countColumn(w, t, k, anyTails)
		c.table.evenOut(w, t.Design)
		best = max(best, c.boundByCut(w, t.Design, k, tail.NormalScore(cutRisk/sets)))
		if t.Scale.Columns[k].Categorical && t.centring == nil {
			best = max(best, c.boundByLabels(w, t.Design, tail.NormalScore(labelsRisk/float64(len(columns)))))
		}
	}
	if len(c.suspects) > 1 {
		best = max(best, c.boundByUnion(w, t, tail.NormalScore(unionRisk/(sets*sets/2))))
	}
	return min(max(best, 0), 1) * shrinkage(w, t)
}

// shrinkage allows for ranks within small groups. A changed row moves the ranks of the n−1
// others too, so that a gap can be n/(n−1) times the share that changed.
func shrinkage(w *work.Worker, t *Table) float64 {
	if t.Groups == nil {
		return 1
	}
	weights, widened := 0.0, 0x1p-300
	for g := range t.Groups.Len() {
		x, y := t.Groups.Samples(g, t.XRows)
		pairs, rows := float64(len(x))*float64(len(y)), float64(max(len(x)+len(y), 2))
		weights, widened = weights+pairs/rows, widened+pairs/(rows-1)
		w.Pace(20)
	}
	return weights / widened
}

func (c *changeBounder) findSuspects(w *work.Worker, columns []member) []int {
	c.suspects = c.suspects[:0]
	for k, m := range columns {
		at := len(c.suspects)
		for at > 0 && columns[c.suspects[at-1]].trueScore < m.trueScore {
			at--
		}
		if m.pValue < 0.5 {
			c.suspects = slices.Insert(c.suspects, at, k)
			c.suspects = c.suspects[:min(len(c.suspects), suspectColumns)]
		}
		w.Pace(4)
	}
	return c.suspects
}

// boundByCut takes the best side of any cut in c.table, and keeps it if it is one of the
// two best so far. z is the normal score of the bound's risk.
func (c *changeBounder) boundByCut(w *work.Worker, d *Design, column int, z float64) float64 {
	t, best, chosen, isInside := &c.table, math.Inf(-1), rank.Cut{}, true
	c.cuts = append(append(c.cuts[:0], t.cuts.List...), t.cuts.Repeated...)
	x, y := d.tally(t.sizes, t.sizes, d.showsChange)
	var last rank.Cut
	for _, cut := range c.cuts {
		added, continues := cut.Beyond(last)
		if last = cut; !continues {
			c.hits = work.Zeroed(w, c.hits, len(t.sizes))
		}
		if t.addCells(c.hits, added); d.Dependent {
			x, y = d.tally(c.hits, t.sizes, d.showsChange)
		} else { // the same, but faster
			x.hits, y.hits = d.sumOf(0, c.hits), d.sumOf(1, c.hits)
		}
		if bound := gapBound(y, x, z, d.Dependent); bound > best {
			best, chosen, isInside = bound, cut, true
		}
		if bound := gapBound(x, y, z, d.Dependent); bound > best {
			best, chosen, isInside = bound, cut, false
		}
		w.Pace((4 + int(added.To-added.From)) * len(c.hits))
	}
	if worse := &c.sets[num.OneIf(c.sets[1].bound < c.sets[0].bound)]; best > worse.bound {
		worse.column, worse.bound, worse.has = column, best, worse.has[:0]
		for _, cell := range t.cuts.Cells {
			worse.has = append(worse.has, uint16(num.OneIf((chosen.From <= cell && cell < chosen.To) == isInside)))
		}
	}
	return best
}

func (c *changeBounder) boundByUnion(w *work.Worker, t *Table, z float64) float64 {
	a, b, d := &c.sets[0], &c.sets[1], t.Design
	c.inside = work.Resized(c.inside, t.Rows.Count)
	first, second := t.Rows.Column(a.column), t.Rows.Column(b.column)
	for from := 0; from < len(c.inside); from += work.PaceSteps {
		inside, inA, inB := c.inside[from:min(from+work.PaceSteps, len(c.inside))], a.has, b.has
		for i := range inside {
			inside[i] = inA[first[from+i]] | inB[second[from+i]]
		}
		w.Pace(len(inside))
	}
	c.table.cuts.Halve()
	c.table.count(w, t, c.inside, false)
	c.table.evenOut(w, d)
	x, y := d.tally(c.table.ofCell(1), c.table.sizes, d.showsChange)
	return gapBound(y, x, z, d.Dependent)
}

func (c *changeBounder) boundByLabels(w *work.Worker, d *Design, z float64) float64 {
	t := &c.table
	c.hits = work.Zeroed(w, c.hits, len(t.sizes))
	for cell := range t.cuts.Rows {
		if x, y := d.tally(t.ofCell(cell), t.sizes, func(bin int) bool { return bin < d.MovableBins() && !d.measures(bin) }); y.share() > x.share() {
			linalg.AddScaled(c.hits, 1, t.ofCell(cell))
		}
		w.Pace(8 * len(t.sizes))
	}
	x, y := d.tally(c.hits, t.sizes, d.measures)
	allX, allY := d.tally(c.hits, t.sizes, d.showsChange)
	return splitBound(x, y, allY.share()-allX.share(), z, d.Dependent)
}

// showsChange reports whether a bin's rows count in Changed. Those between runs do, as a
// change may begin among them. Those that found no match do not.
func (d *Design) showsChange(bin int) bool { return d.Dependent || bin < len(d.Sizes) }

// The roles of the movable bins, which take them in turn.
const (
	shapesWitness = iota
	measuresGap
	choosesThreshold
	measuresGapToo
	roles
)

// role returns that of a bin, or −1 if it is not movable.
func (d *Design) role(bin int) int {
	if bin >= d.MovableBins() {
		return -1
	}
	sample := d.sampleOf(bin)
	if len(d.Blocks) == 1 {
		return (bin - d.firstBin(sample)) % roles
	}
	// The bins of a block go together, as only they have one mix of groups.
	return sort.Search(len(d.Blocks), func(i int) bool { return d.Blocks[i].First[sample]+d.Blocks[i].Count[sample] > bin }) % roles
}

func (d *Design) measures(bin int) bool { return d.role(bin)%2 == 1 }
