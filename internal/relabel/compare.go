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

// An Outcome is what mmd.Report has. Its slices last until the Comparer is used again.
type Outcome struct {
	PValue, Changed, Serial float64
	// By column, unless they share a unit:
	PValues []float64
	Gaps    []rank.Gap
}

// A Table is all that the test needs to know of the rows.
type Table struct {
	Scale *rank.Scale
	// Columns are the scale's, perhaps with fewer cuts.
	Columns []rank.Column
	Rows    rank.Rows
	Design  *Design
	Ladder  *Ladder
	// AllOfX, if it is set, stands for an x of which Rows has only a part. The others
	// are in x's fixed bin.
	AllOfX *Totals
}

// A Comparer is the memory for comparing samples.
type Comparer struct {
	meter  rank.SerialMeter
	counts [2][]int32
	gaps   []rank.Gap
	design Design
	ladder Ladder

	cells      cellCounter
	sums       Sums
	joint      jointKernels
	columns    []columnComponent
	members    [2][]member
	pValues    []float64
	labellings Labellings
	tester     tester
	bounder    changeBounder
}

// Compare takes the rows of x followed by those of y, and the scale fitted to them.
func (c *Comparer) Compare(w *work.Worker, e Engine, s *rank.Scale, rows rank.Rows, xRows int, opt Options) Outcome {
	x, y := rows.Scores.Slice(0, xRows), rows.Scores.Slice(xRows, rows.Count)
	opt.Seed ^= rows.Hash(w, s)
	c.measureGaps(w, s, &rows, xRows)
	serial := c.meter.Measure(w, s, x).Longer(c.meter.Measure(w, s, y))
	if opt.Ordered {
		c.design.CutIntoRuns(w, RunsFor(min(x.Rows, y.Rows), serial).OffCycle(w, x, y), x.Rows, y.Rows)
	} else {
		draws := random.New(opt.Seed, random.ForBins)
		c.design.Deal(w, x.Rows, y.Rows, &draws)
	}
	e.FitLadder(w, &c.ladder, rows.Scores, landmarksFor(rows.Count, s.Width), opt.Seed)
	outcome := c.Test(w, e, &Table{Scale: s, Columns: s.Columns, Rows: rows, Design: &c.design, Ladder: &c.ladder}, opt)
	outcome.Serial, outcome.Gaps = serial.Time, c.gaps
	return outcome
}

func (c *Comparer) measureGaps(w *work.Worker, s *rank.Scale, rows *rank.Rows, xRows int) {
	c.gaps = c.gaps[:0]
	for k := range s.Columns {
		column := &s.Columns[k]
		x, y := work.Resized(c.counts[0], column.Places()), column.CountPlaces(w, c.counts[1], rows.Column(k)[xRows:])
		for place, pooled := range column.Counts {
			x[place] = pooled - y[place]
		}
		c.gaps, c.counts = append(c.gaps, column.Gap(w, x, y)), [2][]int32{x, y}
	}
}

const (
	// jointWeight is the joint kernels' share of a labelling's score, tuned on the
	// battery in experiments/compare. The columns have the rest.
	jointWeight = 5.0 / 7
	// changedLevel is the p-value above which Changed is 0.
	changedLevel = 0.05
)

// Test is Compare from step 2 on. It leaves Serial and Gaps to the caller.
func (c *Comparer) Test(w *work.Worker, e Engine, t *Table, opt Options) Outcome {
	d := t.Design
	counts := c.cells.count(w, t.Columns, &t.Rows, d)
	c.sums.Reset(w, d.AllBins(), t.Scale.Width, t.Ladder)
	w.BeginPass(0.7*float64(min(t.Ladder.Landmarks.Rows, 1)), float64(t.Rows.Count))
	c.sums.Add(w, e, t.Ladder, t.Rows.Scores, d.Bins)
	if t.AllOfX != nil {
		t.AllOfX.fillFixedBin(w, d, counts, &c.sums)
	}

	joint := c.joint.build(w, e, t, &c.sums)
	c.columns, c.pValues = work.Resized(c.columns, len(counts)), work.Resized(c.pValues, len(counts))
	defer clear(c.columns) // their cuts may be a reference's
	c.members[0], c.members[1] = c.members[0][:0], c.members[1][:0]
	for k := range joint {
		c.members[0] = append(c.members[0], member{&joint[k], joint[k].weight})
	}
	for k := range counts {
		c.columns[k] = columnComponent{t.Columns[k].Cuts, counts[k]}
		c.members[1] = append(c.members[1], member{&c.columns[k], 1})
	}

	c.labellings.Draw(w, e, d, opt.Resamples, opt.Seed)
	outcome := Outcome{PValues: c.pValues, PValue: c.tester.test(w, &c.labellings,
		family{weight: jointWeight, members: c.members[0]},
		family{weight: 1 - jointWeight, members: c.members[1], pValues: c.pValues},
	)}
	if outcome.PValue <= changedLevel {
		outcome.Changed = c.bounder.bound(w, e, t, counts, &c.joint, &c.sums)
	}
	return outcome
}
