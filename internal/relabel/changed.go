package relabel

import (
	"cmp"
	"slices"

	"github.com/martingale-mmd/mmd/internal/num"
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
const (
	cutRisk     = 0.025
	unionRisk   = 0.005
	labelsRisk  = 0.005
	witnessRisk = 0.015
)

// suspectColumns is how many columns are looked at, of those with the highest scores.
const suspectColumns = 3

// A changeBounder works out Report.Changed. As a task, it has a job for each suspect.
type changeBounder struct {
	table    *Table
	columns  []int // the suspects'
	suspects [suspectColumns]suspect
	// The normal scores of the risks:
	ofCut, ofLabels float64

	inside  []uint16 // by row: 1 if it is in either of the two best sets
	union   cellTable
	witness witnessBounder
}

// bound returns a lower bound on the share of rows that changed. columns are the members of the
// columns' family.
func (c *changeBounder) bound(w *work.Worker, team *team, t *Table, columns []member, joint *jointKernels) float64 {
	if min(t.Design.Movable[0], t.Design.Movable[1]) < roles {
		return 0
	}
	// The number of cuts goes by the rows. Each is two sets, as either sample may gain.
	sets := 0.0
	for k := range columns {
		sets += 2 * float64(t.Scale.Columns[k].MostCuts(t.Rows.Count))
	}
	best := 0.0
	if t.centring == nil { // else its halves would not have one mix of groups
		best = meanOverCastings(t, func(cast casting) float64 { return c.witness.bound(w, team, t, joint, cast) })
	}
	c.findSuspects(w, columns)
	if len(c.columns) > 0 {
		c.table = t
		c.ofCut = tail.NormalScore(cutRisk / sets)
		c.ofLabels = tail.NormalScore(labelsRisk / float64(len(columns)))
		steps := float64(len(c.columns)) * float64(t.Rows.Count+10_000)
		w.Run(c, len(c.columns), w.WorkersFor(len(c.columns), steps))
	}
	for k := range c.columns {
		best = max(best, c.suspects[k].byCut, c.suspects[k].byLabels)
	}
	if len(c.columns) > 1 {
		best = max(best, c.boundByUnion(w, t, tail.NormalScore(unionRisk/(sets*sets/2))))
	}
	return min(max(best, 0), 1) * shrinkage(w, t)
}

// Do bounds the gap in the i-th suspect.
func (c *changeBounder) Do(w *work.Worker, i int) {
	t := c.table
	s := &c.suspects[i]
	k := c.columns[i]
	s.table.countColumn(w, t, k)
	s.table.evenOut(w, t.Design)
	s.byCut = s.boundByCut(w, t.Design, c.ofCut)
	s.byLabels = 0
	if t.Scale.Columns[k].Categorical && t.centring == nil {
		s.byLabels = meanOverCastings(t, func(cast casting) float64 { return s.boundByLabels(w, cast, c.ofLabels) })
	}
}

// shrinkage allows for ranks within small groups. A changed row moves the ranks of the n−1
// others too, so that a gap can be n/(n−1) times the share that changed.
func shrinkage(w *work.Worker, t *Table) float64 {
	if t.Groups == nil {
		return 1
	}
	weights := 0.0
	widened := num.Tiny
	for g := range t.Groups.Len() {
		x, y := t.Groups.Samples(g, t.XRows)
		pairs := float64(len(x)) * float64(len(y))
		rows := float64(max(len(x)+len(y), 2))
		weights += pairs / rows
		widened += pairs / (rows - 1)
		w.Pace(20)
	}
	return weights / widened
}

// findSuspects picks the columns with the highest scores, of those with a p-value below ½.
func (c *changeBounder) findSuspects(w *work.Worker, columns []member) {
	c.columns = c.columns[:0]
	for k, m := range columns {
		at := len(c.columns)
		for at > 0 && columns[c.columns[at-1]].trueScore < m.trueScore {
			at--
		}
		if m.pValue < 0.5 {
			c.columns = slices.Insert(c.columns, at, k)
			c.columns = c.columns[:min(len(c.columns), suspectColumns)]
		}
		w.Pace(4)
	}
}

// boundByUnion joins the sets of the two suspects with the best cuts.
func (c *changeBounder) boundByUnion(w *work.Worker, t *Table, z float64) float64 {
	order := [suspectColumns]int{0, 1, 2}
	slices.SortStableFunc(order[:len(c.columns)], func(a, b int) int {
		return cmp.Compare(c.suspects[b].byCut, c.suspects[a].byCut)
	})
	inA, inB := c.suspects[order[0]].has, c.suspects[order[1]].has
	c.inside = work.Resized(c.inside, t.Rows.Count)
	for from := 0; from < len(c.inside); from += work.PaceSteps {
		inside := c.inside[from:min(from+work.PaceSteps, len(c.inside))]
		a := t.Rows.Column(c.columns[order[0]])[from:][:len(inside)]
		b := t.Rows.Column(c.columns[order[1]])[from:][:len(inside)]
		for i := range inside {
			inside[i] = inA[a[i]] | inB[b[i]]
		}
		w.Pace(len(inside))
	}
	d := t.Design
	union := &c.union
	union.cuts.Halve()
	union.count(w, t, c.inside, false)
	union.evenOut(w, d)
	x, y := d.tally(union.ofCell(1), union.sizes, d.showsChange)
	return gapBound(y, x, z, d.Dependent)
}

// showsChange reports whether a bin's rows count in Changed. Those between runs do, as a
// change may begin among them. Those that found no match do not.
func (d *Design) showsChange(bin int) bool { return d.Dependent || bin < d.UnusedBin(0) }
