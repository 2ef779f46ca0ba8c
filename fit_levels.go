package mmd

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A levelTable holds the level of each value of some rows.
type levelTable struct {
	rows   int
	levels []uint16 // by column, then row
}

func (t *levelTable) column(k int) []uint16 { return t.levels[k*t.rows:][:t.rows] }

// countLevels returns how often each of a column's levels occurs, in into's memory.
func countLevels(w *work.Worker, c *columnScale, levels []uint16, into []int32) []int32 {
	counts := work.Zeroed(w, into, c.levels())
	for from := 0; from < len(levels); from += work.PaceSteps {
		piece := levels[from:min(from+work.PaceSteps, len(levels))]
		for _, level := range piece {
			counts[level]++
		}
		w.Pace(len(piece))
	}
	return counts
}

// A scorer fits a scoring to many rows, and applies one to them.
type scorer[T Float] struct {
	knots   knotFinder[T]
	locate  locateTask[T]
	scoring scoreTask
}

// fit sets s to the scoring of the pooled rows, of which y's may be none, and
// returns their levels. It is blind to which sample a row is in.
func (f *scorer[T]) fit(w *work.Worker, s *scoring, rows *pooledRows[T], categorical []int, seed uint64) levelTable {
	s.reset(rows.cols, categorical)
	f.knots.find(w, rows, s.columns, seed)
	return f.fitToKnots(w, s, rows)
}

// fitToKnots is fit for a scoring that has its knots.
func (f *scorer[T]) fitToKnots(w *work.Worker, s *scoring, rows *pooledRows[T]) levelTable {
	for k := range s.columns {
		c := &s.columns[k]
		c.tree.plant(c.knots)
		w.Pace(c.levels())
	}
	table := f.levelsOf(w, s, rows)
	for k := range s.columns {
		c := &s.columns[k]
		c.counts = countLevels(w, c, table.column(k), c.counts)
	}
	s.settle(w)
	return table
}

func (f *scorer[T]) levelsOf(w *work.Worker, s *scoring, rows *pooledRows[T]) levelTable {
	t := &f.locate
	t.rows, t.columns = *rows, s.columns
	defer func() { t.rows, t.columns = pooledRows[T]{}, nil }()
	t.table = levelTable{rows: rows.sampleRows, levels: work.Resized(t.table.levels, work.Size(rows.sampleRows, rows.cols))}
	jobs := ceilDiv(rows.sampleRows, scoreBlockRows)
	w.BeginPass(0.3, float64(jobs)*float64(rows.cols))
	w.Run(t, jobs, w.WorkersFor(jobs, 8*float64(len(t.table.levels))))
	return t.table
}

// scoresOf returns the rows of scores that the levels stand for.
func (f *scorer[T]) scoresOf(w *work.Worker, s *scoring, table levelTable) Matrix[float32] {
	t := &f.scoring
	t.table, t.columns = table, s.columns
	t.hasIndicators = slices.ContainsFunc(s.columns, func(c columnScale) bool { return c.categorical || c.width > 1 })
	defer func() { t.columns = nil }()
	t.scores = Matrix[float32]{Rows: table.rows, Cols: s.width, Data: work.Resized(t.scores.Data, work.Size(table.rows, s.width))}
	jobs := ceilDiv(table.rows, scoreBlockRows)
	w.BeginPass(0.1, float64(jobs)*float64(len(s.columns)))
	w.Run(t, jobs, w.WorkersFor(jobs, 2*float64(len(t.scores.Data))))
	return t.scores
}

// A block's rows stay in the cache while its columns are taken one by one.
const scoreBlockRows = 1024

type locateTask[T Float] struct {
	rows    pooledRows[T]
	columns []columnScale
	table   levelTable
}

func (t *locateTask[T]) Do(w *work.Worker, block int) {
	first, end := block*scoreBlockRows, min((block+1)*scoreBlockRows, t.table.rows)
	for k := range t.columns {
		for s, m := range t.rows.matrices[:2] {
			if from, to := max(first, t.rows.first[s]), min(end, t.rows.first[s+1]); from < to {
				stride := max(m.Stride, m.Cols)
				locate(&t.columns[k], m.Data[(from-t.rows.first[s])*stride+k:], stride, t.table.column(k)[from:to])
			}
		}
		w.Pace(10 * (end - first))
		w.Advance(1)
	}
}

// locate is level for values that lie stride apart.
func locate[T Float](c *columnScale, values []T, stride int, levels []uint16) {
	var keys [treeBatch]uint64
	for from := 0; from < len(levels); from += len(keys) {
		out := levels[from:min(from+len(keys), len(levels))]
		anyMissing := readKeys(keys[:len(out)], values[from*stride:], stride)
		c.tree.levels(out, &keys)
		for i := 0; c.kept && c.categorical && i < len(out); i++ {
			out[i] = uint16(c.scatter(int(out[i]), float64(values[(from+i)*stride])))
		}
		for i := 0; anyMissing && i < len(out); i++ {
			if math.IsNaN(float64(values[(from+i)*stride])) {
				out[i] = uint16(c.missingLevel())
			}
		}
	}
}

//go:noinline
func readKeys[T Float](keys []uint64, values []T, stride int) (anyMissing bool) {
	for i := range keys {
		v := float64(values[i*stride])
		if keys[i] = radix.Key(v); math.IsNaN(v) {
			anyMissing = true
		}
	}
	return anyMissing
}

type scoreTask struct {
	table         levelTable
	columns       []columnScale
	scores        Matrix[float32]
	hasIndicators bool
}

func (t *scoreTask) Do(w *work.Worker, block int) {
	first, end, width := block*scoreBlockRows, min((block+1)*scoreBlockRows, t.table.rows), t.scores.Cols
	rows := t.scores.Data[first*width : end*width]
	if t.hasIndicators {
		work.Clear(w, rows)
	}
	for k := range t.columns {
		c, levels := &t.columns[k], t.table.column(k)[first:end]
		if !c.categorical && c.width == 1 {
			lookUp(rows[c.first:], width, c.scores, levels)
		} else {
			for i, level := range levels {
				c.place(rows[i*width:], int(level))
			}
		}
		w.Pace(2 * len(levels))
		w.Advance(1)
	}
}

//go:noinline
func lookUp(out []float32, stride int, scores []float32, levels []uint16) {
	for i, level := range levels {
		out[i*stride] = scores[level]
	}
}
