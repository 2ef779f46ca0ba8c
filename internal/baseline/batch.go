package baseline

import (
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A BatchComparer compares batches with a summary. It draws rows from the pool to be x's movable
// bins, and all other rows are x's fixed bin.
type BatchComparer[T matrix.Float] struct {
	ranker      rank.Ranker[T]
	meter       rank.SerialMeter
	counts      []int32
	differences []rank.Difference
	far         rank.FarFinder[T]

	cycles   relabel.CycleAvoider
	design   relabel.Design
	drawn    []int32   // rows of the pool
	bins     []uint16  // theirs
	rows     rank.Rows // those, and then the batch
	scorer   rank.Scorer
	comparer relabel.Comparer
}

// Compare tests a batch against a summary with the same columns. It also returns each column's
// difference.
func (c *BatchComparer[T]) Compare(
	w *work.Worker, e relabel.Engine, s *Summary, y matrix.Dense[T], opt *Options,
) (relabel.Outcome, []rank.Difference) {
	if opt.SharedUnit {
		if err := y.CheckFinite(w, "y", nil); err != nil {
			work.Abort(err)
		}
	}
	batch := c.ranker.Apply(w, &s.Scale, matrix.Pair[T]{Y: y})
	serial := s.Serial.Longer(c.meter.Measure(w, &s.Scale, &batch, 0, y.Rows, opt.Ordered))
	seed := opt.Seed ^ batch.Hash(w, &s.Scale)

	c.drawn = c.drawn[:0]
	draws := random.New(seed, random.ForBins)
	if opt.Ordered {
		s.RequireRuns(serial)
		runs := relabel.RunsFor(min(s.Pool.Count, y.Rows), serial)
		runs = c.cycles.OffCycle(w, runs, &s.Scale, &batch, 0)
		c.drawRuns(w, s, runs, y.Rows, &draws)
	} else {
		c.drawRows(w, s, y.Rows, &draws)
	}
	c.design.Sizes[c.design.FixedBin(0)] = s.all.Rows - len(c.drawn)
	c.rows.Pick(w, &s.Scale, &s.Pool, c.drawn, &batch)
	c.measureColumns(w, &s.Scale, y, &batch)
	table := relabel.Table{
		Scale:  &s.Scale,
		Rows:   c.scorer.WithScores(w, &s.Scale, c.rows),
		XRows:  len(c.drawn),
		Design: &c.design,
		Ladder: &s.Ladder,
		AllOfX: &s.all,
	}

	outcome := c.comparer.Test(w, e, table, relabel.Options{Resamples: opt.Resamples, Seed: seed})
	outcome.Serial = serial.Time
	return outcome, c.differences
}

// measureColumns sets c.differences, and the far tails of c.rows.
func (c *BatchComparer[T]) measureColumns(w *work.Worker, s *rank.Scale, y matrix.Dense[T], batch *rank.Rows) {
	c.differences = c.differences[:0]
	c.rows.FarTails = c.far.Reset(s)
	for k := range s.Columns {
		column := &s.Columns[k]
		c.counts = column.CountPlaces(w, c.counts, batch.Column(k))
		c.differences = append(c.differences, column.Difference(w, c.counts))
		c.far.Find(w, s, k, y, batch.Column(k), c.counts)
	}
}

// LongSeries is how many rows of an ordered pool are enough for a monitor, however slowly they
// wander.
const LongSeries = 4096

// RequireRuns aborts if an ordered pool is too short for an autocorrelation time.
func (s *Summary) RequireRuns(serial rank.Serial) {
	serial.RequireRuns("the reference keeps", s.Pool.Count)
}

// binsFor returns about how many bins a batch is dealt into, and the most movable bins of the
// reference. A narrow table gets as many as Compare has. In a wide one they are most of the
// work, and beyond three times the batch's they help only with changes in a few rows.
func binsFor(batchRows int, s *rank.Scale) (ofBatch, ofPool int) {
	// What is cheap, over all columns, was tuned on BenchmarkReference.
	const (
		cheapBins   = 3000
		cheapValues = 100_000
	)
	bins := min(max(cheapBins/s.Cols(), 64), relabel.DealtBins+relabel.MaxMovableBins)
	ofBatch = max(bins/9, 16)
	ratio := cheapValues / float64(batchRows) / (0.75*float64(s.Cols()) + 0.25*float64(s.Width))
	return ofBatch, int(min(max(ratio, 3)*float64(ofBatch), float64(bins-ofBatch)))
}

// drawRows makes the design for independent rows. It draws consecutive rows of the pool, which is
// shuffled, and deals them afresh. Otherwise every batch would meet the luck of that one shuffle.
func (c *BatchComparer[T]) drawRows(w *work.Worker, s *Summary, batchRows int, draws *random.Source) {
	ofBatch, ofPool := binsFor(batchRows, &s.Scale)
	size := max(min(batchRows/ofBatch, s.Pool.Count/relabel.DealtBins), 1)
	c.draw(w, s, draws.Below(s.Pool.Count), size*min(s.Pool.Count/size, ofPool))
	c.design.DealInto(w, size, relabel.MaxMovableBins, len(c.drawn), batchRows, draws)
}

// drawRuns is drawRows for ordered rows. It spreads x's runs over the pool. The skipped rows
// around them are drawn too, so that they can be taken out of the totals.
func (c *BatchComparer[T]) drawRuns(w *work.Worker, s *Summary, r relabel.Runs, batchRows int, draws *random.Source) {
	_, ofPool := binsFor(batchRows, &s.Scale)
	d := &c.design
	runs := min(s.Pool.Count/r.Stride, ofPool)
	d.CutIntoRuns(w, r, runs*r.Stride, batchRows)
	c.bins = c.bins[:0]
	drawInto := func(bin, first, count int) {
		c.draw(w, s, first, count)
		for len(c.bins) < len(c.drawn) {
			c.bins = append(c.bins, uint16(bin))
		}
	}
	first := draws.Below(s.Pool.Count)
	step := s.Pool.Count / r.Stride / runs * r.Stride
	for run := range runs {
		start := first + run*step
		drawInto(d.UnusedBin(0), start, r.Skip)
		drawInto(run, start+r.Skip, d.Sizes[0])
		if step > r.Stride {
			drawInto(d.UnusedBin(0), start+r.Stride, r.Skip)
		}
	}
	c.bins = append(c.bins, d.Bins[runs*r.Stride:]...)
	d.Bins = append(d.Bins[:0], c.bins...)
}

// draw adds count consecutive rows of the pool to c.drawn, as if it were a ring.
func (c *BatchComparer[T]) draw(w *work.Worker, s *Summary, first, count int) {
	first %= s.Pool.Count
	end := min(first+count, s.Pool.Count)
	c.drawn = matrix.AppendRange(c.drawn, first, end)
	c.drawn = matrix.AppendRange(c.drawn, 0, first+count-end)
	w.Pace(2 * count)
}
