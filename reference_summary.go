package mmd

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/work"
)

// A summary stands for a reference's rows: the fit, a pool of rows from which to
// make movable bins, and the totals of the rest. All else follows, by settle.
type summary struct {
	scoring scoring
	ladder  ladder // has landmarks, and at least one rung
	memory  memory
	// pool is in random order, or for ordered rows is long stretches of them.
	pool codedRows
	rest totals

	all   totals    // of the pool and the rest
	cells [][]int32 // all.counts by cell
}

// checkMemory aborts if an ordered pool cannot be cut into runs.
func (s *summary) checkMemory(m memory) {
	if least := orderedRuns * math.Ceil(minRunTimes*m.time); float64(s.pool.rows) < least {
		work.Abort(errorf(ErrTooFewRows, "the reference keeps %d, and Ordered needs at least %.0f, as %s", s.pool.rows, least, m))
	}
}

// totals are the sums of some rows, as a single bin would have them.
type totals struct {
	rows     int
	counts   [][]int32 // by column and level
	moments  binMoments
	features binSums
}

func emptyTotals(w *work.Worker, s *summary) totals {
	t := totals{
		counts:   make([][]int32, len(s.scoring.columns)),
		features: emptyBinSums(w, nil, 1, s.ladder.rungs, s.ladder.landmarks.Rows),
	}
	t.moments.reset(w, s.scoring.width, 1)
	for k := range t.counts {
		t.counts[k] = make([]int32, s.scoring.columns[k].levels())
	}
	return t
}

func (t *totals) clone() totals {
	c := *t
	c.moments.sums, c.features.values, c.counts = slices.Clone(t.moments.sums), slices.Clone(t.features.values), slices.Clone(t.counts)
	for k, counts := range c.counts {
		c.counts[k] = slices.Clone(counts)
	}
	return c
}

// A totaller is the memory for adding rows to totals.
type totaller struct {
	block     codedRows
	bins      []uint16
	scorer    scorer[float32]
	landmarks landmarkSummer[float32]
}

// add takes in some rows a block at a time, in passes that are about a share of the work left.
func (a *totaller) add(w *work.Worker, t *totals, s *summary, from *codedRows, rows []int32, share float64) {
	const blockScores = 1 << 20
	plan, left := s.ladder.plan(0), float64(len(rows))/share
	for block := range slices.Chunk(rows, ceilDiv(blockScores, s.scoring.width)) {
		a.block.pick(w, &s.scoring, from, block, &codedRows{})
		for k, counts := range t.counts {
			for _, level := range a.block.levels.column(k) {
				counts[level]++
			}
			w.Pace(len(block))
		}
		scores := a.block.scored(w, &a.scorer, &s.scoring)
		a.bins = work.Zeroed(w, a.bins, len(block))
		t.moments.add(w, scores, a.bins)
		w.BeginPass(float64(len(block))/left, float64(len(block)))
		a.landmarks.add(w, t.features, scores, a.bins, s.ladder.landmarkRows, &plan)
		t.rows, left = t.rows+len(block), left-float64(len(block))
	}
}

// settle works out the totals of all rows that count. The fit must be settled.
func (s *summary) settle(w *work.Worker, a *totaller) {
	s.all = s.rest.clone()
	a.add(w, &s.all, s, &s.pool, everyRow(s.pool.rows), 0.9)
	s.cells = make([][]int32, len(s.scoring.columns))
	for k := range s.cells {
		c := &s.scoring.columns[k]
		s.cells[k] = make([]int32, c.cellCount)
		for level, count := range s.all.counts[k] {
			s.cells[k][c.cells[level]] += count
		}
		w.Pace(c.levels())
	}
}
