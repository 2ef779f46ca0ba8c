package mmd

import (
	"context"
	"math"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/work"
)

// BlockTest is the B-test of Zaremba, Gretton and Blaschko (2013). Use it when
// the samples are too large for [Test]: it only compares rows within blocks of
// the given size, in O(n·size·d) time, and has less power for it. Size 0 means
// ⌊√n⌋, for n rows in the smaller sample.
//
// MMD2 is the mean of the blocks' estimates, and Statistic is MMD2/StdErr. Rows
// beyond the last whole block are left out. It needs two blocks, and some dozens
// for the normal law to hold.
func BlockTest[T Float](ctx context.Context, x, y Matrix[T], size int, opt Options) (Result, error) {
	if size < 0 || size == 1 {
		return Result{}, fault.Errorf(ErrOption, "the block size is %d, and must be 0 or at least 2", size)
	}
	if err := opt.refuseResamplesAndLandmarks("BlockTest"); err != nil {
		return Result{}, err
	}
	rows, err := prepare(x, y, 4, &opt)
	if err != nil {
		return Result{}, err
	}
	if size == 0 {
		size = int(math.Sqrt(float64(rows.smaller())))
	}
	if size > rows.smaller()/2 {
		// Either the rows or the size may be at fault, so the error is both.
		const format = "%d do not fill two blocks of %d"
		return Result{}, fault.Either(ErrTooFewRows, ErrOption, format, rows.smaller(), size)
	}
	score := func(_ *work.Worker, _ []float64, mmd2, stdErr float64) (statistic, pValue float64) {
		return normalScore(mmd2, stdErr)
	}
	return testByBlock(ctx, &rows, size, &opt, score)
}

// LinearTest is the linear-time test of Gretton, Borgwardt, Rasch, Schölkopf and
// Smola (2012). Use it only when there are far more rows than time: it takes
// O(n·d), and has the least power of all.
//
// With hᵢ = H(2i−1, 2i), Statistic is Σhᵢ/√Σhᵢ² and MMD2 is the mean of the hᵢ.
func LinearTest[T Float](ctx context.Context, x, y Matrix[T], opt Options) (Result, error) {
	if err := opt.refuseResamplesAndLandmarks("LinearTest"); err != nil {
		return Result{}, err
	}
	rows, err := prepare(x, y, 2, &opt)
	if err != nil {
		return Result{}, err
	}
	score := func(w *work.Worker, sums []float64, _, _ float64) (statistic, pValue float64) {
		m := momentsOf(w, sums, nil) // a block of two sums to its one h
		return normalScore(m.total, math.Sqrt(m.squares))
	}
	return testByBlock(ctx, &rows, 2, &opt, score)
}

// A blockScratch is the working memory of BlockTest and LinearTest.
type blockScratch[T Float] struct {
	fitter[T]
	order  orderer
	packer packer[T]
	summer rowSummer[T]
	spread pooledSpread
	means  []float64
}

// A blockScore turns each group's sum of H, or the estimate from them, into a statistic.
type blockScore func(w *work.Worker, sums []float64, mmd2, stdErr float64) (statistic, pValue float64)

// testByBlock runs a test that compares rows only within blocks of a given size.
func testByBlock[T Float](
	ctx context.Context, rows *pooledRows[T], size int, opt *Options, score blockScore,
) (Result, error) {
	opt.Coarse = opt.Coarse && coarsePays(rows.cols, size)
	return run(ctx, callFor(rows, opt, 1), func(w *work.Worker, s *blockScratch[T]) (r Result) {
		fit := s.fitter.fit(w, &s.packer, rows, opt, opt.Kernel)
		x, y := s.order.samples(w, rows.xRows, rows.yRows(), shuffle{opt.KeepOrder, fit.seed})
		blocks := s.order.inGroups(w, x, y, size)
		sums := s.summer.sum(w, &s.packer, rows, &blocks, &fit.plan)

		s.means = blockMeans(w, s.means, sums.groupsOf(0), size)
		r.MMD2, r.StdErr = meanWithError(w, s.means, fit.kernels[0].noise)
		r.Statistic, r.PValue = score(w, sums.groupsOf(0), r.MMD2, r.StdErr)
		if len(x) != len(y) {
			r.PValue = s.spread.ofRows(w, sums, nil, len(x) > len(y)).guard(w, 0, sums.groupsOf(0), nil, r)
		}
		return inKernelUnits(r, &fit.kernels[0])
	})
}

// blockMeans returns each block's mean H.
func blockMeans(w *work.Worker, reuse, sums []float64, size int) []float64 {
	means := work.Resized(reuse, len(sums)/size)
	pairs := float64(size) * float64(size-1) / 2
	for b := range means {
		total := 0.0
		for _, sum := range sums[b*size:][:size] {
			total += sum
		}
		means[b] = total / pairs
		w.Pace(size + 4)
	}
	return means
}

func meanWithError(w *work.Worker, values []float64, noise float64) (mean, stdErr float64) {
	mean, variance := meanAndVariance(w, values)
	stdErr = math.Sqrt(variance / float64(max(len(values)-1, 1)))
	return mean, orSignError(stdErr, mean, len(values), noise)
}
