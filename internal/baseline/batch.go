package baseline

import (
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A BatchComparer is the memory for comparing batches with a summary. It draws rows from
// the pool to be x's movable bins, and all other rows are x's fixed bin.
type BatchComparer[T matrix.Float] struct {
	ranker rank.Ranker[T]
	meter  rank.SerialMeter
	counts []int32
	gaps   []rank.Gap

	design   relabel.Design
	drawn    []int32   // rows of the pool
	bins     []uint16  // theirs
	rows     rank.Rows // those, and then the batch
	scorer   rank.Scorer
	columns  []rank.Column // the reference's, with fewer cuts
	cuts     [][keptCuts + 1]rank.Cut
	comparer relabel.Comparer
}

// Compare takes a batch with the summary's columns.
func (c *BatchComparer[T]) Compare(w *work.Worker, e relabel.Engine, s *Summary, y matrix.Dense[T], opt *Options) relabel.Outcome {
	if opt.SharedUnit {
		if err := y.CheckFinite(w, "y"); err != nil {
			work.Abort(err)
		}
	}
	batch := c.ranker.Apply(w, &s.Scale, y)
	c.gaps = c.gaps[:0]
	for k := range s.Scale.Columns {
		column := &s.Scale.Columns[k]
		c.counts = column.CountPlaces(w, c.counts, batch.Column(k))
		c.gaps = append(c.gaps, column.Gap(w, column.Counts, c.counts))
	}
	serial, seed := s.Serial.Longer(c.meter.Measure(w, &s.Scale, batch.Scores)), opt.Seed^batch.Hash(w, &s.Scale)

	c.drawn = c.drawn[:0]
	if draws := random.New(seed, random.ForBins); opt.Ordered {
		s.RequireRuns(serial)
		c.drawRuns(w, s, relabel.RunsFor(min(s.Pool.Count, batch.Count), serial).OffCycle(w, batch.Scores), batch.Count, &draws)
	} else {
		c.drawRows(w, s, batch.Count, &draws)
	}
	c.design.Sizes[c.design.FixedBin(0)] = s.rows - len(c.drawn)
	c.rows.Pick(w, &s.Scale, &s.Pool, c.drawn, &batch)
	table := relabel.Table{Scale: &s.Scale, Columns: c.thinCuts(w, s, c.rows.Count), Rows: c.rows, Design: &c.design, Ladder: &s.Ladder, AllOfX: &s.all}
	defer clear(c.columns) // to let go of the summary, which may be large
	table.Rows.Scores = c.scorer.Scores(w, &s.Scale, &c.rows)

	outcome := c.comparer.Test(w, e, &table, relabel.Options{Resamples: opt.Resamples, Seed: seed})
	outcome.Serial, outcome.Gaps = serial.Time, c.gaps
	return outcome
}

// RequireRuns aborts if an ordered pool is too short for an autocorrelation time.
func (s *Summary) RequireRuns(serial rank.Serial) {
	relabel.RequireRuns("the reference keeps", s.Pool.Count, serial)
}

// batchBins is about how many bins a batch is dealt into, if the pool has as many rows.
const batchBins = 16

// poolBins returns the most movable bins of the reference. They are most of a call's
// work, and beyond three times the batch's they help only with changes in a few rows.
func poolBins(batchRows, width int) int {
	const cheapScores = 1.5e6
	return int(min(max(cheapScores/float64(batchRows)/float64(width), 3*batchBins), 10*batchBins))
}

// drawRows takes consecutive rows of the pool, which is shuffled. It deals them
// afresh, or every batch would meet the luck of that one shuffle.
func (c *BatchComparer[T]) drawRows(w *work.Worker, s *Summary, batchRows int, draws *random.Source) {
	size := max(min(batchRows/batchBins, s.Pool.Count/relabel.DealtBins), 1)
	c.draw(w, s, draws.Below(s.Pool.Count), size*min(s.Pool.Count/size, poolBins(batchRows, s.Scale.Width)))
	c.design.DealInto(w, size, relabel.MaxMovableBins, len(c.drawn), batchRows, draws)
}

// drawRuns is drawRows for ordered rows. It spreads x's runs over the pool. The gaps
// around them are drawn into the fixed bin, which takes them out of the totals.
func (c *BatchComparer[T]) drawRuns(w *work.Worker, s *Summary, r relabel.Runs, batchRows int, draws *random.Source) {
	d, runs := &c.design, min(s.Pool.Count/r.Stride, poolBins(batchRows, s.Scale.Width))
	d.CutIntoRuns(w, r, runs*r.Stride, batchRows)
	c.bins = c.bins[:0]
	drawInto := func(bin, first, count int) {
		for c.draw(w, s, first, count); len(c.bins) < len(c.drawn); {
			c.bins = append(c.bins, uint16(bin))
		}
	}
	first, step := draws.Below(s.Pool.Count), s.Pool.Count/r.Stride/runs*r.Stride
	for run := range runs {
		start := first + run*step
		drawInto(d.FixedBin(0), start, r.Gap)
		drawInto(run, start+r.Gap, d.Sizes[0])
		if step > r.Stride {
			drawInto(d.FixedBin(0), start+r.Stride, r.Gap)
		}
	}
	c.bins = append(c.bins, d.Bins[runs*r.Stride:]...)
	d.Bins = append(d.Bins[:0], c.bins...)
}

// draw takes consecutive rows of the pool, as if it were a ring.
func (c *BatchComparer[T]) draw(w *work.Worker, s *Summary, first, count int) {
	first %= s.Pool.Count
	end := min(first+count, s.Pool.Count)
	c.drawn = matrix.AppendRange(matrix.AppendRange(c.drawn, first, end), 0, first+count-end)
	w.Pace(2 * count)
}

const keptCuts = 16

// thinCuts leaves each numeric column keptCuts and that of missing values, as the
// relabelling takes time in proportion. A large reference has cuts far deeper in the
// tails than so many rows could tell apart.
func (c *BatchComparer[T]) thinCuts(w *work.Worker, s *Summary, rows int) []rank.Column {
	c.columns, c.cuts = append(c.columns[:0], s.Scale.Columns...), work.Resized(c.cuts, len(s.Scale.Columns))
	for k := range c.columns {
		column, kept := &c.columns[k], c.cuts[k][:0]
		if column.Categorical || len(column.Cuts) <= cap(kept) {
			continue
		}
		isEmpty := func(c rank.Cut) bool { return 2*float64(c.Count(s.all.Cells[k]))*float64(rows) < float64(s.rows) }
		cuts, missing := column.Cuts[:len(column.Cuts)-1], column.Cuts[len(column.Cuts)-1]
		for len(cuts) > keptCuts && cuts[1].From == 0 && isEmpty(cuts[1]) {
			cuts = cuts[1:]
		}
		for len(cuts) > keptCuts && cuts[len(cuts)-2].From > 0 && isEmpty(cuts[len(cuts)-2]) {
			cuts = cuts[:len(cuts)-1]
		}
		for i := range keptCuts {
			kept = append(kept, cuts[i*(len(cuts)-1)/(keptCuts-1)])
		}
		column.Cuts = append(kept, missing)
		w.Pace(500)
	}
	return c.columns
}
