package mmd

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A batchComparer compares a batch with a summary. It draws rows from the pool to
// be x's movable bins, and puts all other rows of the reference in x's fixed bin.
type batchComparer[T Float] struct {
	ranks   scorer[T]
	shared  sharedScorer[T]
	scorer  scorer[float32]
	counts  []int32
	drawn   []int32       // rows of the pool
	rows    codedRows     // those, and then the batch
	columns []columnScale // the reference's, with fewer cuts
	cuts    [][lanes64 + 1]cut
	comparer
}

// forget lets go of the summary, which may be large.
func (c *batchComparer[T]) forget() {
	c.joint.ladder, c.joint.summer.sums.kernels = nil, nil
	clear(c.columns)
}

func (c *batchComparer[T]) compare(w *work.Worker, s *summary, y Matrix[T], opt *CompareOptions) Report {
	batch, columns := c.code(w, &s.scoring, y)
	memory := s.memory.longer(c.meter.measure(w, &s.scoring, batch.scores))
	sums, seed := c.sum(w, s, &batch, memory, opt)
	return c.conclude(w, &sums, Report{Serial: memory.time, Columns: columns}, opt.resamples(), seed)
}

// sum bins, counts and sums the batch and the reference. It also returns the batch's seed.
func (c *batchComparer[T]) sum(w *work.Worker, s *summary, batch *codedRows, m memory, opt *CompareOptions) (sums binnedSums, seed uint64) {
	seed = opt.Seed ^ hashScores(w, batch.scores)
	c.drawn, c.bins = c.drawn[:0], c.bins[:0]
	if draws := random.New(seed, random.ForBins); opt.Ordered {
		s.checkMemory(m)
		sums.binning = c.cutRuns(w, s, runsFor(min(s.pool.rows, batch.rows), m).detuned(w, batch.scores), batch.rows, &draws)
	} else {
		sums.binning = c.dealBins(w, s, batch.rows, &draws)
	}
	sums.fixed[0], sums.columns = s.all.rows-len(c.drawn), c.thinCuts(w, s, len(c.bins))

	c.rows.pick(w, &s.scoring, &s.pool, c.drawn, batch)
	sums.counts = c.cells.count(w, &s.scoring, c.rows.levels, c.bins, sums.allBins())
	c.joint.sumRows(w, &s.ladder, c.rows.scored(w, &c.scorer, &s.scoring), c.bins, sums.allBins())
	c.fillFixedBin(w, s, &sums)
	return sums, seed
}

// code applies the reference's scoring to a batch, and describes its columns.
func (c *batchComparer[T]) code(w *work.Worker, s *scoring, y Matrix[T]) (codedRows, []Column) {
	rows := poolRows(Matrix[T]{Cols: y.Cols}, y)
	if s.isShared() {
		if !allFinite(w, y) {
			work.Abort(findBadValue(w, &rows))
		}
		return codedRows{rows: y.Rows, scores: c.shared.scoresOf(w, s, &rows)}, nil
	}
	levels, columns := c.ranks.levelsOf(w, s, &rows), make([]Column, y.Cols)
	for k := range columns {
		column := &s.columns[k]
		c.counts = countLevels(w, column, levels.column(k), c.counts)
		columns[k] = describeColumn(w, column, column.counts, c.counts)
	}
	return codedRows{y.Rows, levels, c.ranks.scoresOf(w, s, levels)}, columns
}

func allFinite[T Float](w *work.Worker, m Matrix[T]) bool {
	for i := range m.Rows {
		for _, v := range m.row(i) {
			if !isFinite(float64(v)) {
				return false
			}
		}
		w.Pace(m.Cols)
	}
	return true
}

// hashScores gives each batch its own draws. With the same rows of the pool in
// every comparison, the level would be that of those few rows.
func hashScores(w *work.Worker, scores Matrix[float32]) (hash uint64) {
	for i := range scores.Rows {
		sum := float32(0)
		for k, score := range scores.row(i) {
			// Indicators differ only in their place. The conversion keeps the product from
			// being fused, which would give each architecture its own draws.
			sum += float32(score * float32(k+1))
		}
		hash = stir(hash, int(math.Float32bits(sum)>>1))
		w.Pace(scores.Cols)
	}
	return hash
}

// batchBins is about how many bins a batch is dealt into, if the pool has as many rows.
const batchBins = 16

// poolBins returns the most movable bins of the reference. They are most of a call's
// work, and beyond three times the batch's they help only with changes in a few rows.
func poolBins(batchRows, width int) int {
	const cheapScores = 1.5e6
	return int(min(max(cheapScores/float64(batchRows)/float64(width), 3*batchBins), 10*batchBins))
}

// dealBins draws consecutive rows of the pool, which is shuffled. It deals them
// afresh, or every batch would meet the luck of that one shuffle.
func (c *batchComparer[T]) dealBins(w *work.Worker, s *summary, batchRows int, draws *random.Source) binning {
	b := binning{size: max(min(batchRows/batchBins, s.pool.rows/dealtBins), 1)}
	b.movable = [2]int{min(s.pool.rows/b.size, poolBins(batchRows, s.scoring.width)), min(batchRows/b.size, maxMovableBins)}
	b.fixed[1] = batchRows - b.movable[1]*b.size

	c.draw(w, s, b.unusedBin(), draws.Below(s.pool.rows), b.rows(0))
	b.deal(w, 0, c.bins, draws)
	b.deal(w, 1, c.binsOfBatch(batchRows), draws)
	return b
}

// cutRuns is dealBins for ordered rows. It spreads x's runs over the pool, and
// draws the gaps around them into the fixed bin, for fillFixedBin to leave out.
func (c *batchComparer[T]) cutRuns(w *work.Worker, s *summary, r runs, batchRows int, draws *random.Source) binning {
	b := r.binning(min(s.pool.rows/r.stride, poolBins(batchRows, s.scoring.width))*r.stride, batchRows)
	first, step := draws.Below(s.pool.rows), s.pool.rows/r.stride/b.movable[0]*r.stride
	for bin := range b.movable[0] {
		start := first + bin*step
		c.draw(w, s, b.fixedBin(0), start, r.gap)
		c.draw(w, s, bin, start+r.gap, b.size)
		if step > r.stride {
			c.draw(w, s, b.fixedBin(0), start+r.stride, r.gap)
		}
	}
	r.cut(w, &b, 1, c.binsOfBatch(batchRows))
	return b
}

// draw puts consecutive rows of the pool, taken for a ring, in a bin.
func (c *batchComparer[T]) draw(w *work.Worker, s *summary, bin, first, count int) {
	row := first % s.pool.rows
	for range count {
		c.drawn, c.bins = append(c.drawn, int32(row)), append(c.bins, uint16(bin))
		if row++; row == s.pool.rows {
			row = 0
		}
	}
	w.Pace(2 * count)
}

func (c *batchComparer[T]) binsOfBatch(rows int) []uint16 {
	c.bins = slices.Grow(c.bins, rows)[:len(c.drawn)+rows]
	return c.bins[len(c.drawn):]
}

// thinCuts leaves each numeric column one line of cuts and that of missing values,
// as the relabelling takes time in proportion. A large reference has cuts far
// deeper in the tails than so many rows could tell apart.
func (c *batchComparer[T]) thinCuts(w *work.Worker, s *summary, rows int) []columnScale {
	c.columns, c.cuts = append(c.columns[:0], s.scoring.columns...), work.Resized(c.cuts, len(s.cells))
	for k := range c.columns {
		column, kept := &c.columns[k], c.cuts[k][:0]
		if column.categorical || len(column.cuts) <= cap(kept) {
			continue
		}
		isEmpty := func(c cut) bool { return 2*float64(c.count(s.cells[k]))*float64(rows) < float64(s.all.rows) }
		cuts, missing := column.cuts[:len(column.cuts)-1], column.cuts[len(column.cuts)-1]
		for len(cuts) > lanes64 && cuts[1].from == 0 && isEmpty(cuts[1]) {
			cuts = cuts[1:]
		}
		for len(cuts) > lanes64 && cuts[len(cuts)-2].from > 0 && isEmpty(cuts[len(cuts)-2]) {
			cuts = cuts[:len(cuts)-1]
		}
		for i := range lanes64 {
			kept = append(kept, cuts[i*(len(cuts)-1)/(lanes64-1)])
		}
		column.cuts = append(kept, missing)
		w.Pace(500)
	}
	return c.columns
}

// fillFixedBin sets x's fixed bin to the reference's totals, less those of the drawn rows.
func (c *batchComparer[T]) fillFixedBin(w *work.Worker, s *summary, sums *binnedSums) {
	for k, counts := range sums.counts {
		setRemainder(w, &sums.binning, counts.counts, s.cells[k])
	}
	setRemainder(w, &sums.binning, c.joint.moments.sums, s.all.moments.sums)
	setRemainder(w, &sums.binning, c.joint.features.values, s.all.features.values)
}

func setRemainder[E int32 | float64](w *work.Worker, b *binning, byBin, total []E) {
	remainder := byBin[b.fixedBin(0)*len(total):][:len(total)]
	if b.fixed[0] == 0 { // only rounding would be left
		clear(remainder)
		return
	}
	for i, v := range total {
		remainder[i] = v - remainder[i]
	}
	for bin := range b.movable[0] {
		for i, v := range byBin[bin*len(total):][:len(remainder)] {
			remainder[i] -= v
		}
		w.Pace(len(total))
	}
}
