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
// The test is exact because nothing before step 3 looks at which sample a bin is in.
package relabel

import (
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Options are those of mmd.CompareOptions that are left once the rows are ranked.
type Options struct {
	Ordered   bool
	Resamples int
	Seed      uint64
}

// An Outcome is what mmd.Report has of the test. It lasts until the Comparer is used again.
type Outcome struct {
	PValue, Changed, Serial float64
	PValues                 []float64 // by column, unless they share a unit
}

// A Table is all that the test needs to know of the rows.
type Table struct {
	Scale *rank.Scale
	Rows  rank.Rows
	XRows int

	Design *Design
	Ladder *Ladder
	// AllOfX, if it is set, stands for an x of which Rows has only a part. The others
	// are x's fixed bin.
	AllOfX *Totals
}

// A Comparer is the memory for comparing samples.
type Comparer struct {
	table  Table
	meter  rank.SerialMeter
	scorer rank.Scorer
	sample []int32
	cycles CycleAvoider
	design Design
	ladder Ladder

	joint     jointKernels
	columns   []columnComponent
	relations Relations
	relation  relationComponent
	families  [3]family

	labellings Labellings
	tester     tester
	pValues    []float64
	bounder    changeBounder
}

// Compare takes the rows of x followed by those of y, and the scale fitted to them.
func (c *Comparer) Compare(w *work.Worker, e Engine, s *rank.Scale, rows rank.Rows, xRows int, opt Options) Outcome {
	opt.Seed ^= rows.Hash(w, s)
	yRows := rows.Count - xRows
	serial := c.meter.Measure(w, s, &rows, 0, xRows, opt.Ordered).Longer(c.meter.Measure(w, s, &rows, xRows, rows.Count, opt.Ordered))
	if opt.Ordered {
		c.design.CutIntoRuns(w, c.cycles.OffCycle(w, RunsFor(min(xRows, yRows), serial), s, &rows, 0, xRows), xRows, yRows)
	} else {
		draws := random.New(opt.Seed, random.ForBins)
		c.design.Deal(w, xRows, yRows, &draws)
	}

	scores := rows.Scores
	if scores.Rows == 0 {
		scores = c.sampleScores(w, s, &rows, rank.ExactRows, random.New(opt.Seed, random.ForLadder))
	}
	e.FitLadder(w, &c.ladder, scores, landmarksFor(rows.Count, s.Width), opt.Seed)

	outcome := c.Test(w, e, Table{Scale: s, Rows: rows, XRows: xRows, Design: &c.design, Ladder: &c.ladder}, opt)
	outcome.Serial = serial.Time
	return outcome
}

func (c *Comparer) sampleScores(w *work.Worker, s *rank.Scale, rows *rank.Rows, size int, draws random.Source) matrix.Dense[float32] {
	c.sample = draws.Sample(w, c.sample, rows.Count, size)
	return c.scorer.Pick(w, s, rows, c.sample)
}

// The families' shares of a labelling's score, tuned on the battery in experiments/compare.
const jointWeight, columnsWeight, relationWeight = 5, 2, 0.5

// changedLevel is the p-value above which Changed is 0.
const changedLevel = 0.05

// Test is Compare from step 2 on. It leaves Serial to the caller.
func (c *Comparer) Test(w *work.Worker, e Engine, table Table, opt Options) Outcome {
	t := &c.table
	*t = table
	defer func() { *t = Table{} }() // it may point to a large reference

	var sample matrix.Dense[float32]
	if len(t.Scale.Columns) > 1 {
		sample = c.sampleScores(w, t.Scale, &t.Rows, RelationRows, random.New(opt.Seed, random.ForRelations))
	}
	c.relations.Fit(w, e, t.Scale, sample)
	c.sumRows(w, e, t)

	joint, columns, relation := &c.families[0], &c.families[1], &c.families[2]
	*joint = family{weight: jointWeight, members: joint.members[:0]}
	for k := range c.joint.build(w, e, t) {
		joint.members = append(joint.members, member{component: &c.joint.kernels[k], weight: c.joint.kernels[k].weight})
	}
	*columns = family{weight: columnsWeight, members: columns.members[:0], named: true}
	c.columns = work.Resized(c.columns, len(t.Scale.Columns))
	for k := range c.columns {
		c.columns[k] = columnComponent{t, k}
		columns.members = append(columns.members, member{component: &c.columns[k], weight: 1})
	}
	*relation = family{weight: relationWeight, members: relation.members[:0]}
	if c.relations.Found() {
		relation.members = append(relation.members, member{component: &c.relation, weight: 1})
	}

	c.labellings.Draw(w, t.Design, opt.Resamples, opt.Seed)
	outcome := Outcome{PValue: c.tester.test(w, &c.labellings, c.families[:]), PValues: c.pValues[:0]}
	for _, m := range columns.members {
		outcome.PValues = append(outcome.PValues, m.pValue)
	}
	if c.pValues = outcome.PValues; outcome.PValue <= changedLevel {
		outcome.Changed = c.bounder.bound(w, e, t, columns.members, &c.joint)
	}
	return outcome
}

// sumRows scores a chunk of rows at a time, and takes from it all that needs the scores.
func (c *Comparer) sumRows(w *work.Worker, e Engine, t *Table) {
	d, sums, rows := t.Design, &c.joint.sums, t.Rows.Count
	sums.Reset(w, d.AllBins(), t.Scale.Width, t.Ladder)
	c.relation.residuals = work.Resized(c.relation.residuals, rows*num.OneIf(c.relations.Found()))
	chunk := max(t.Scale.ChunkRows(), t.Rows.Scores.Rows)
	w.BeginPass(0.6*float64(min(t.Ladder.Landmarks.Rows, 1)), float64(rows))
	for first := 0; first < rows; first += chunk {
		end := min(first+chunk, rows)
		scores := c.scorer.Range(w, t.Scale, &t.Rows, first, end)
		sums.Add(w, e, t.Ladder, scores, d.Bins[first:end])
		if c.relations.Found() {
			c.relations.Place(w, c.relation.residuals[first:end], scores)
		}
	}
	if t.AllOfX != nil {
		sums.fillFixedBin(w, d, t.AllOfX)
	}
}
