package mmd

import (
	"context"

	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/rules"
	"github.com/martingale-mmd/mmd/internal/work"
)

// CompareOptions configure [Compare]. The zero value is the right default.
type CompareOptions struct {
	// Categorical lists the columns whose values are labels, and have no order.
	Categorical []int

	// SharedUnit says that the columns are one vector, as in an embedding. The
	// values then count as they are and not by rank, they must be finite, and the
	// report has no Columns.
	SharedUnit bool

	// Ordered says that each sample's rows are in time order, and that neighbours
	// may vary together. The p-value is then approximate. A sample too short for
	// its memory is an [ErrTooFewRows].
	Ordered bool

	// Resamples is the number of random relabellings, or 999 if it is 0. No p-value
	// is below 1/(Resamples+1), and the limit is a million.
	Resamples int

	// Seed, Workers and Progress are as in [Options].
	Seed     uint64
	Workers  int
	Progress func(done float64)
}

// A Report is the outcome of [Compare]. No field is ever NaN.
type Report struct {
	// PValue is the chance of so much evidence for a difference, of any kind, if
	// the distributions are the same. It is never 0.
	PValue float64
	// Changed is a share of the rows: at least so many would have to change to turn
	// x into y. It is a 95% lower bound on the total variation distance, and 0
	// unless PValue is 0.05 or less.
	Changed float64
	// Serial is the number of consecutive rows that are worth one independent row,
	// in the worst column. It is about 1 for independent rows. If it is well above
	// that, and not because the rows were sorted, set CompareOptions.Ordered.
	Serial float64
	// Columns are in the input's order.
	Columns []Column
}

// A Column is what a [Report] says of one column by itself.
type Column struct {
	// PValue is for a difference in this column, missing values included. It
	// already allows for the number of columns.
	PValue float64
	// Distance, from 0 to 1, is the widest gap between the distribution functions
	// of the values that are not missing, and 1 if only one sample has any. For a
	// categorical column it is the total variation distance.
	Distance float64
	// Above is the chance that a value of y exceeds one of x, where ties count
	// half. It is 0.5 for a categorical column.
	Above float64
}

// Compare asks whether the tables x and y come from the same distribution, and
// says which columns differ and by how much. The columns may have any units and
// tails. NaN is a missing value, and ±Inf the highest or lowest there is.
//
// It is a permutation test that mixes Gaussian kernels of several widths on the
// ranks with tests of each column's body and tails. For independent rows its level
// is exact at any sizes, from 2 rows a sample. It relabels bins of rows, after
// Domingo-Enrich, Dwivedi and Mackey's "Cheap Permutation Testing", and takes time
// and memory in proportion to the size of the tables.
func Compare[T Float](ctx context.Context, x, y Matrix[T], opt CompareOptions) (Report, error) {
	if err := checkSamples(&x, &y, 2); err != nil {
		return Report{}, err
	}
	if err := opt.check(x.Cols); err != nil {
		return Report{}, err
	}
	rows := poolRows(x, y)
	return run(ctx, opt.callFor(rows.sampleRows, rows.cols), func(w *work.Worker, s *compareScratch[T]) Report {
		scored, columns := s.score(w, &rows, &opt)
		return s.compare(w, &s.scoring, &scored, columns, &opt)
	})
}

func (opt *CompareOptions) check(cols int) error {
	if opt.SharedUnit && len(opt.Categorical) > 0 {
		return errorf(ErrOption, "column %d cannot be Categorical with SharedUnit", opt.Categorical[0])
	}
	for _, k := range opt.Categorical {
		if k < 0 || k >= cols {
			return errorf(ErrOption, "Categorical has column %d, outside 0 to %d", k, cols-1)
		}
	}
	return (&Options{Workers: opt.Workers, Resamples: opt.Resamples}).check()
}

func (opt *CompareOptions) resamples() int {
	if opt.Resamples == 0 {
		return rules.DefaultResamples
	}
	return opt.Resamples
}

func (opt *CompareOptions) callFor(rows, cols int) work.Call {
	const perValue, perRow, perKnot, perResample = 8, 8, 40, 64
	width := float64(cols) + maxCategories*float64(min(len(opt.Categorical), cols))
	bytes := float64(rows)*(perValue*width+perRow) + perKnot*float64(min(rows, exactRankRows))*float64(cols) + perResample*float64(opt.Resamples)
	return work.Call{Workers: opt.Workers, Progress: opt.Progress, Bytes: bytes}
}

type compareScratch[T Float] struct {
	scoring scoring
	ranks   scorer[T]
	shared  sharedScorer[T]
	counts  [2][]int32
	comparer
}

// scoredRows are the pooled rows, x's first, as a scoring sees them.
type scoredRows struct {
	xRows  int
	scores Matrix[float32]
	levels levelTable // empty with a shared unit
	// seed is the user's mixed with the data, so that sorted samples of one size do
	// not always meet the same draws.
	seed uint64
}

// sample returns the scores of x or of y.
func (r *scoredRows) sample(s int) Matrix[float32] {
	from, to := r.span(s)
	return Matrix[float32]{Rows: to - from, Cols: r.scores.Cols, Data: r.scores.Data[from*r.scores.Cols : to*r.scores.Cols]}
}

func (r *scoredRows) span(sample int) (from, to int) {
	if sample == 0 {
		return 0, r.xRows
	}
	return r.xRows, r.scores.Rows
}

// score fits the scoring and applies it. It also describes the columns.
func (s *compareScratch[T]) score(w *work.Worker, rows *pooledRows[T], opt *CompareOptions) (scoredRows, []Column) {
	if opt.SharedUnit {
		seed := s.shared.fit(w, &s.scoring, rows, opt.Seed)
		return scoredRows{xRows: rows.xRows, scores: s.shared.scoresOf(w, &s.scoring, rows), seed: seed}, nil
	}
	levels := s.ranks.fit(w, &s.scoring, rows, opt.Categorical, opt.Seed)
	columns, fingerprint := make([]Column, rows.cols), uint64(0)
	for k := range columns {
		c := &s.scoring.columns[k]
		x, y := work.Resized(s.counts[0], c.levels()), countLevels(w, c, levels.column(k)[rows.xRows:], s.counts[1])
		for level, pooled := range c.counts {
			x[level] = pooled - y[level]
			fingerprint = stir(stir(fingerprint, int(x[level])), int(y[level]))
		}
		columns[k], s.counts = describeColumn(w, c, x, y), [2][]int32{x, y}
	}
	return scoredRows{rows.xRows, s.ranks.scoresOf(w, &s.scoring, levels), levels, opt.Seed ^ fingerprint}, columns
}

// A comparer is the part of Compare that starts from scores.
type comparer struct {
	meter      memoryMeter
	bins       []uint16
	cells      cellCounter
	fitter     ladderFitter
	ladder     ladder
	joint      jointSummer
	relabeller relabeller
	bounder    changeBounder
}

// changedLevel is the p-value above which Changed is 0.
const changedLevel = 0.05

func (c *comparer) compare(w *work.Worker, s *scoring, rows *scoredRows, columns []Column, opt *CompareOptions) Report {
	memory := c.meter.measure(w, s, rows.sample(0)).longer(c.meter.measure(w, s, rows.sample(1)))
	sums := binnedSums{binning: c.bin(w, rows, memory, opt.Ordered), columns: s.columns}
	sums.counts = c.cells.count(w, s, rows.levels, c.bins, sums.allBins())
	c.fitter.fit(w, &c.ladder, rows.scores, landmarksFor(rows.scores.Rows, s.width), rows.seed)
	c.joint.sumRows(w, &c.ladder, rows.scores, c.bins, sums.allBins())
	return c.conclude(w, &sums, Report{Serial: memory.time, Columns: columns}, opt.resamples(), rows.seed)
}

// conclude completes a report, once the rows have been counted and summed.
func (c *comparer) conclude(w *work.Worker, sums *binnedSums, report Report, resamples int, seed uint64) Report {
	sums.joint = c.joint.kernelsFor(w, &sums.binning)
	if report.PValue = c.relabeller.test(w, sums, resamples, seed, report.Columns); report.PValue <= changedLevel {
		report.Changed = c.bounder.bound(w, sums, &c.joint)
	}
	return report
}

// bin sets the bin of each pooled row.
func (c *comparer) bin(w *work.Worker, rows *scoredRows, m memory, ordered bool) binning {
	c.bins = work.Resized(c.bins, rows.scores.Rows)
	x, y := c.bins[:rows.xRows], c.bins[rows.xRows:]
	if ordered {
		runs := runsFor(min(len(x), len(y)), m).detuned(w, rows.sample(0), rows.sample(1))
		b := runs.binning(len(x), len(y))
		runs.cut(w, &b, 0, x)
		runs.cut(w, &b, 1, y)
		return b
	}
	b, draws := dealtBinning(len(x), len(y)), random.New(rows.seed, random.ForBins)
	b.deal(w, 0, x, &draws)
	b.deal(w, 1, y, &draws)
	return b
}
