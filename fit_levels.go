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
	for piece := range slices.Chunk(levels, work.PaceSteps) {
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
	table := f.levelsOf(w, s, rows)
	for k := range s.columns {
		c := &s.columns[k]
		c.counts = countLevels(w, c, table.column(k), c.counts)
	}
	s.settle(w)
	return table
}

// levelsOf needs only the knots of s.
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

// locate is level for values that lie stride apart. It runs four binary searches
// at once and without branches, since each step waits for memory.
func locate[T Float](c *columnScale, values []T, stride int, levels []uint16) {
	knots, i := c.knots, 0
	for ; i+4 <= len(levels) && len(knots) > 0; i += 4 {
		v0, v1 := float64(values[i*stride]), float64(values[(i+1)*stride])
		v2, v3 := float64(values[(i+2)*stride]), float64(values[(i+3)*stride])
		k0, k1, k2, k3 := radix.Key(v0), radix.Key(v1), radix.Key(v2), radix.Key(v3)
		var at0, at1, at2, at3 int
		for n := len(knots); n > 1; {
			half := n / 2
			upper := knots[half:]
			at0 += half & -oneIf(upper[at0] <= k0)
			at1 += half & -oneIf(upper[at1] <= k1)
			at2 += half & -oneIf(upper[at2] <= k2)
			at3 += half & -oneIf(upper[at3] <= k3)
			n -= half
		}
		out := levels[i : i+4]
		out[0], out[1], out[2], out[3] = levelAt(knots, at0, k0, v0), levelAt(knots, at1, k1, v1), levelAt(knots, at2, k2, v2), levelAt(knots, at3, k3, v3)
	}
	for ; i < len(levels); i++ {
		levels[i] = uint16(c.level(float64(values[i*stride])))
	}
}

// levelAt returns the level of v, given its key and a knot next to it.
func levelAt(knots []uint64, at int, key uint64, v float64) uint16 {
	if math.IsNaN(v) {
		return uint16(2*len(knots) + 1)
	}
	return uint16(2*at + oneIf(key >= knots[at]) + oneIf(key > knots[at]))
}

type scoreTask struct {
	table   levelTable
	columns []columnScale
	scores  Matrix[float32]
}

func (t *scoreTask) Do(w *work.Worker, block int) {
	first, end, width := block*scoreBlockRows, min((block+1)*scoreBlockRows, t.table.rows), t.scores.Cols
	rows := t.scores.Data[first*width : end*width]
	work.Clear(w, rows)
	for k := range t.columns {
		c, levels := &t.columns[k], t.table.column(k)[first:end]
		if !c.categorical && c.width == 1 {
			out, scores := rows[c.first:], c.scores
			for i, level := range levels {
				out[i*width] = scores[level]
			}
		} else {
			for i, level := range levels {
				c.place(rows[i*width:], int(level))
			}
		}
		w.Pace(2 * len(levels))
		w.Advance(1)
	}
}
