// Package relabel is the permutation test behind Compare.
//
// In go the rows of two samples, as package rank has scored them, and an [Engine] that
// computes kernels. Out come a p-value, one for each column, and a bound on the
// share of rows that changed. On the way:
//
//  1. A [Design] puts the rows in bins. Whole bins are permuted, so all later work
//     depends on their number and not on the rows'.
//  2. The rows are summed by bin.
//  3. The design draws labellings: other ways to share the bins between x and y.
//  4. Each component computes its statistics under every labelling, and turns them
//     into surprises: 1/p, for a rough p-value.
//  5. A labelling's score is a weighted mean of its surprises. The p-value is the share
//     of the labellings that score as high as the true one.
//
// For independent rows the test is exact: the bins that trade labels are exchangeable, and
// every labelling is scored alike. mmd.CompareOptions lists the cases that are approximate.
package relabel

import (
	"github.com/martingale-mmd/mmd/internal/group"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Options are those of mmd.CompareOptions that are left once the rows are ranked.
type Options struct {
	Ordered   bool
	Resamples int
	Seed      uint64
	// Split has the groups and the clusters, if there are any.
	Split group.Split
}

// An Outcome is what mmd.Report has of the test. It lasts until the Comparer is used again.
type Outcome struct {
	PValue, Floor, Changed, Serial float64
	Groups                         []Group
	PValues                        []float64 // by column, unless they share a unit
}

// A Table is all that the test needs to know of the rows.
type Table struct {
	Scale  *rank.Scale
	Rows   rank.Rows
	XRows  int
	Groups *group.Partition // or nil

	Design *Design
	Ladder *Ladder
	// AllOfX, if it is set, stands for an x of which Rows has only a part. The others
	// are x's fixed bin.
	AllOfX *Totals

	centring *groupCentring // nil unless the bins cut across the groups
}

// A Comparer runs the test. It keeps its memory from one call to the next.
type Comparer struct {
	table         Table
	team          team
	meter         rank.SerialMeter
	sample        []int32
	cycles        CycleAvoider
	design, units Design
	matcher       matcher
	centring      groupCentring
	ladder        Ladder

	summer    binSummer
	joint     jointKernels
	columns   []columnComponent
	relations Relations
	relation  relationComponent
	groups    []groupComponent
	findings  groupFindings
	families  [len(familyWeights)]family

	labellings Labellings
	tester     tester
	pValues    []float64
	floors     floorFinder
	bounder    changeBounder
}

// Compare tests whether two samples differ. rows are those of x followed by those of y, and s is
// the scale fitted to them.
func (c *Comparer) Compare(w *work.Worker, e Engine, s *rank.Scale, rows rank.Rows, xRows int, opt Options) Outcome {
	opt.Seed ^= rows.Hash(w, s)
	t := Table{Scale: s, Rows: rows, XRows: xRows, Groups: opt.Split.Groups, Ladder: &c.ladder}
	serial := c.measureSerial(w, s, &rows, xRows, opt)
	c.chooseDesign(w, &t, serial, opt)

	scores := rows.Scores
	if scores.Rows == 0 {
		draws := random.New(opt.Seed, random.ForLadder)
		scores = c.sampleScores(w, s, &rows, min(rank.ExactRows, s.ChunkRows()), draws)
	}
	t.Ladder.MayRound = true
	if t.centring == nil {
		e.FitLadder(w, t.Ladder, scores, landmarksFor(rows.Count, s.Width), opt.Seed)
	} else {
		// The groups' means can be taken out of the scores, but not out of a kernel's values.
		t.Ladder.Rungs = 0
		t.Ladder.Landmarks.Rows = 0
	}
	outcome := c.Test(w, e, t, opt)
	outcome.Serial = serial.Time
	return outcome
}

// measureSerial returns the serial dependence of the sample in which it lasts longer.
func (c *Comparer) measureSerial(w *work.Worker, s *rank.Scale, rows *rank.Rows, xRows int, opt Options) rank.Serial {
	ofX := c.meter.Measure(w, s, rows, 0, xRows, opt.Ordered)
	ofY := c.meter.Measure(w, s, rows, xRows, rows.Count, opt.Ordered)
	serial := ofX.Longer(ofY)
	if serial.Column >= 0 && opt.Split.Columns != nil {
		serial.Column = opt.Split.Columns[serial.Column]
	}
	return serial
}

// chooseDesign sets t.Design, and t.centring if groups go with clusters or runs.
func (c *Comparer) chooseDesign(w *work.Worker, t *Table, serial rank.Serial, opt Options) {
	d := &c.design
	yRows := t.Rows.Count - t.XRows
	draws := random.New(opt.Seed, random.ForBins)
	switch {
	case opt.Ordered:
		runs := RunsFor(min(t.XRows, yRows), serial)
		runs = c.cycles.OffCycle(w, runs, t.Scale, &t.Rows, 0, t.XRows)
		d.CutIntoRuns(w, runs, t.XRows, yRows)
	case opt.Split.Clusters != nil:
		d.dealClusters(w, &c.units, opt.Split.Clusters, opt.Split.XClusters, &draws)
	case t.Groups != nil:
		c.matcher.match(w, d, t.Groups, t.XRows, &draws)
	default:
		d.Deal(w, t.XRows, yRows, &draws)
	}
	t.Design = d
	if t.Groups != nil && d.Dependent {
		t.centring = &c.centring
		t.centring.fit(w, d, t.Groups, t.XRows)
	}
}

// sampleScores returns the scores of at most size rows, drawn from both samples alike.
func (c *Comparer) sampleScores(
	w *work.Worker, s *rank.Scale, rows *rank.Rows, size int, draws random.Source,
) matrix.Dense[float32] {
	c.team.scorers = work.AtLeast(c.team.scorers, 1)
	if rows.Count <= size {
		return c.team.scorers[0].Range(w, s, rows, 0, rows.Count)
	}
	c.sample = draws.Sample(w, c.sample, rows.Count, size)
	return c.team.scorers[0].Pick(w, s, rows, c.sample)
}

// The families of components.
const (
	jointFamily = iota
	columnsFamily
	relationFamily
	groupsFamily
)

// familyWeights are their shares of a labelling's score, tuned on the studies in
// experiments/compare.
var familyWeights = [...]float64{jointFamily: 5, columnsFamily: 2, relationFamily: 0.5, groupsFamily: 3.5}

// changedLevel is the p-value above which Changed is 0.
const changedLevel = 0.05

// Test is Compare from step 2 on. It leaves Serial to the caller.
func (c *Comparer) Test(w *work.Worker, e Engine, table Table, opt Options) Outcome {
	t := &c.table
	*t = table
	c.team.engines = e.Team(1)
	defer func() { *t = Table{} }() // it may point to a large reference

	var sample matrix.Dense[float32]
	if len(t.Scale.Columns) > 1 {
		sample = c.sampleScores(w, t.Scale, &t.Rows, RelationRows, random.New(opt.Seed, random.ForRelations))
	}
	c.relations.Fit(w, e, t.Scale, sample)
	c.relation.residuals = c.summer.sum(w, &c.team, t, &c.joint.sums, &c.relations)

	c.labellings.Draw(w, t.Design, opt.Resamples, opt.Seed)
	c.listComponents(w, t)
	var outcome Outcome
	outcome.PValue = c.tester.test(w, &c.labellings, c.families[:])
	outcome.Floor = c.floors.floor(w, t, &c.labellings, outcome.PValue)

	columns := c.families[columnsFamily].members
	outcome.PValues = c.pValuesOf(columns)
	if outcome.PValue <= changedLevel {
		outcome.Changed = c.bounder.bound(w, &c.team, t, columns, &c.joint)
	}
	if t.Groups != nil {
		outcome.Groups = c.findings.list(w, t, &c.labellings)
	}
	return outcome
}

// listComponents fills the families with the components that apply to t.
func (c *Comparer) listComponents(w *work.Worker, t *Table) {
	for i, weight := range familyWeights {
		c.families[i] = family{weight: weight, members: c.families[i].members[:0], named: i == columnsFamily}
	}
	for k := range c.joint.build(w, &c.team, t) {
		c.families[jointFamily].add(&c.joint.kernels[k], c.joint.kernels[k].weight)
	}
	c.columns = work.Resized(c.columns, len(t.Scale.Columns))
	for k := range c.columns {
		c.columns[k] = columnComponent{table: t, column: k}
		c.families[columnsFamily].add(&c.columns[k], 1)
	}
	shareFarWeight(w, t, c.columns)
	c.relation.table = t
	if c.relations.Found() {
		c.families[relationFamily].add(&c.relation, 1)
	}
	if t.Groups != nil {
		c.groups = work.Resized(c.groups, max(len(t.Scale.Columns), 1))
		c.findings.reset(w, t, &c.labellings, len(c.groups))
		for k := range c.groups {
			c.groups[k] = groupComponent{t, k, &c.findings}
			c.families[groupsFamily].add(&c.groups[k], 1)
		}
	}
}

func (c *Comparer) pValuesOf(members []member) []float64 {
	c.pValues = c.pValues[:0]
	for _, m := range members {
		c.pValues = append(c.pValues, m.pValue)
	}
	return c.pValues
}
