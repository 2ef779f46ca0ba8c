// Package baseline prepares a fixed sample once, for batches to be compared with.
//
// In go the rows. Out comes a [Summary], whose size does not grow with them, and
// which can be saved. A [BatchComparer] then draws a few of its rows to be relabelled
// with a batch; all the others count, but keep their label.
package baseline

import (
	"slices"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Options are those of mmd.CompareOptions, with the default of Resamples filled in.
type Options struct {
	Categorical, Within, Cluster []int // ascending
	SharedUnit, Ordered          bool
	Resamples, Workers           int
	Seed                         uint64
}

// HasKeys reports groups or clusters. Such a baseline keeps all its rows.
func (o *Options) HasKeys() bool { return len(o.Within)+len(o.Cluster) > 0 }

// A Baseline is what a Reference holds, and never changes. It has either all the rows
// or their summary.
type Baseline[T matrix.Float] struct {
	Options Options
	Cols    int
	Whole   matrix.Dense[T]
	Summary *Summary
}

// A Summary stands for many rows: what was fitted to them, a pool of rows from which
// to make movable bins, and the totals of the rest.
type Summary struct {
	Scale  rank.Scale
	Ladder relabel.Ladder // has landmarks, and at least one rung
	Serial rank.Serial
	// Pool is in random order, or for ordered rows is long stretches of them.
	Pool rank.Rows
	Rest relabel.Totals

	all relabel.Totals // of the pool and the rest
}

func (s *Summary) emptyTotals(w *work.Worker) relabel.Totals {
	t := relabel.Totals{Counts: make([][]int32, len(s.Scale.Columns))}
	t.Reset(w, 1, s.Scale.Width, &s.Ladder)
	for k := range t.Counts {
		t.Counts[k] = make([]int32, s.Scale.Columns[k].Places())
	}
	return t
}

// A totaller adds rows to totals.
type totaller struct {
	block  rank.Rows
	bins   []uint16
	scorer rank.Scorer
}

// add adds some rows to t, a block at a time. They are about a share of the work left.
func (a *totaller) add(
	w *work.Worker, e relabel.Engine, t *relabel.Totals, s *Summary, from *rank.Rows, rows []int32,
	share float64,
) {
	left := float64(len(rows)) / share
	for block := range slices.Chunk(rows, s.Scale.ChunkRows()) {
		a.block.Pick(w, &s.Scale, from, block, &rank.Rows{})
		for k, counts := range t.Counts {
			rank.AddCounts(w, counts, a.block.Column(k))
		}
		scores := a.scorer.Range(w, &s.Scale, &a.block, 0, len(block))
		a.bins = work.Zeroed(w, a.bins, len(block))
		w.BeginPass(float64(len(block))/left, float64(len(block)))
		t.Add(w, e, &s.Ladder, scores, a.bins)
		t.Rows += len(block)
		left -= float64(len(block))
	}
}

// derive adds the pool to the totals of the rest. The ladder must be prepared.
func (s *Summary) derive(w *work.Worker, e relabel.Engine, a *totaller) {
	s.all = s.emptyTotals(w)
	s.all.Rows = s.Rest.Rows
	copy(s.all.Moments.Data, s.Rest.Moments.Data)
	copy(s.all.AtLandmarks.Data, s.Rest.AtLandmarks.Data)
	for k, counts := range s.Rest.Counts {
		copy(s.all.Counts[k], counts)
	}
	a.add(w, e, &s.all, s, &s.Pool, matrix.EveryRow(s.Pool.Count), 0.9)
}
