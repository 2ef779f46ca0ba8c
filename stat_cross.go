package mmd

import (
	"context"
	"math"

	"github.com/martingale-mmd/mmd/internal/work"
)

// CrossTest is the cross-MMD test of Shekhar, Kim and Ramdas (2022). Use it to
// halve the time of [Test] for a little less power: it also needs no
// permutations, and computes the kernel for half of the pairs.
//
// The first half of each sample is scored by the witness function of the second
// halves. MMD2 is the difference of the two mean scores, and Statistic is
// MMD2/StdErr. It needs four rows in each sample, and below about 50 in either it
// raises too many false alarms.
func CrossTest[T Float](ctx context.Context, x, y Matrix[T], opt Options) (Result, error) {
	if err := opt.refuseResamplesAndLandmarks("CrossTest"); err != nil {
		return Result{}, err
	}
	rows, err := prepare(x, y, 4, &opt)
	if err != nil {
		return Result{}, err
	}
	return run(ctx, callFor(&rows, &opt, 1), func(w *work.Worker, s *crossScratch[T]) Result {
		fit := s.fitter.fit(w, &s.packer, &rows, &opt, opt.Kernel)
		xs, ys := s.order.samples(w, x.Rows, y.Rows, shuffle{opt.KeepOrder, fit.seed})
		m, n := x.Rows/2, y.Rows/2
		halves := s.order.asSources(w, xs[m:], ys[n:], m+n)
		for _, half := range [2][]int32{xs[:m], ys[:n]} {
			for _, row := range half {
				halves.score(w, row)
			}
		}
		scores := s.summer.sum(w, &s.packer, &rows, &halves, &fit.plan).groupsOf(0)

		r := compareScores(w, scores[:m], scores[m:], &fit.kernels[0])
		if x.Rows != y.Rows {
			r.PValue = guardCross(w, scores, m, r)
		}
		return inKernelUnits(r, &fit.kernels[0])
	})
}

// A crossScratch is the working memory of CrossTest.
type crossScratch[T Float] struct {
	fitter[T]
	order  orderer
	packer packer[T]
	summer rowSummer[T]
}

// compareScores studentizes the difference of the two means.
func compareScores(w *work.Worker, x, y []float64, e *evaluator) (r Result) {
	xMean, xVariance := meanAndVariance(w, x)
	yMean, yVariance := meanAndVariance(w, y)
	r.MMD2 = e.denoise(xMean-yMean, 1)
	stdErr := math.Sqrt(xVariance/float64(len(x)) + yVariance/float64(len(y)))
	r.StdErr = orSignError(stdErr, r.MMD2, len(x)+len(y), e.noise)
	r.Statistic, r.PValue = normalScore(r.MMD2, r.StdErr)
	return r
}
