package mmd

import (
	"context"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/tail"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A MultiResult is the outcome of [MultiTest].
type MultiResult struct {
	// Statistic is χ² with DF degrees of freedom, in the limit, if the
	// distributions are the same. PValue is never 0.
	Statistic, PValue float64
	// DF is the number of kernels, less those that add nothing to the others.
	DF int
	// Kernels has what [Test] gives for each kernel alone. Their p-values are
	// not corrected for there being several.
	Kernels []Result
}

// MultiTest combines the martingale statistics of several kernels into one, by
// the mmMMD test of Chatterjee and Ramdas (2025). Use it when the scale of the
// difference is unknown, or when spreads may differ rather than means. The
// distances are computed once, so each further kernel costs only its exp.
//
// No kernels means Gaussian at 1, 2 and 4 times the median. Options.Kernel must
// not be set. The arithmetic is float64 for either type of input, because
// similar kernels are nearly collinear.
//
// The statistic is two-sided. Samples that share rows, or whose rows are paired, are more
// alike than independent ones, and that is rejected too. The statistics in Kernels are then
// negative. If the sizes differ, the p-value allows for rare rows that the smaller sample
// may have missed, as that of [Test] does.
func MultiTest[T Float](ctx context.Context, x, y Matrix[T], kernels []Kernel, opt Options) (MultiResult, error) {
	if !opt.Kernel.isDefault() {
		return MultiResult{}, fault.Errorf(ErrOption, "MultiTest takes its kernels as an argument, but Options.Kernel is set")
	}
	if len(kernels) == 0 {
		kernels = []Kernel{Gaussian(Median), Gaussian(Median).Scale(2), Gaussian(Median).Scale(4)}
	}
	for _, k := range kernels {
		if err := k.check(); err != nil {
			return MultiResult{}, err
		}
	}
	rows, err := prepare(x, y, 2, &opt)
	if err != nil {
		return MultiResult{}, err
	}
	return run(ctx, callFor(&rows, &opt, len(kernels)), func(w *work.Worker, s *multiScratch[T]) MultiResult {
		fit := s.fitter.fit(w, &s.packer, &rows, &opt, kernels...)
		fit.frame.single = false
		// Shuffled apart, a sample and its copy are more alike than chance, and χ² would reject.
		opt.KeepOrder = opt.KeepOrder || samplesAreIdentical(w, &rows, fit.ruler)
		terms := s.termsOf(w, &rows, &fit, 1, &opt)

		r := MultiResult{Kernels: make([]Result, len(kernels))}
		for k := range kernels {
			r.Kernels[k] = terms.test(w, k)
		}
		r.Statistic, r.DF = jointStatistic(w, &s.joint, &terms)
		r.PValue = tail.ChiSquared(r.Statistic, r.DF)
		if terms.swaps != nil {
			r.PValue = terms.swaps.jointPValue(w)
		}
		if terms.spread != nil {
			r.PValue = terms.spread.guardJoint(w, &s.joint, &terms, &r)
		}
		return r
	})
}

// A multiScratch is the working memory of MultiTest.
type multiScratch[T Float] struct {
	martingaleScratch[T]
	joint linalg.Projection
}

// jointStatistic returns tᵀ(WᵀW)⁺t, where W has a column of wᵢ for each kernel and t = Wᵀ1.
func jointStatistic(w *work.Worker, p *linalg.Projection, terms *martingaleTerms) (statistic float64, rank int) {
	resetProjection(w, p, 1, terms.kernels, terms.decay)
	for g, decay := range terms.decay {
		for k := range p.Row {
			p.Row[k] = terms.groupsOf(k)[g] * decay
		}
		p.AddRow(w, 0, 1)
	}
	return p.SquaredLength(0)
}

func samplesAreIdentical[T Float](w *work.Worker, rows *pooledRows[T], r ruler[T]) bool {
	if rows.xRows != rows.yRows() {
		return false
	}
	for i := range rows.xRows {
		if r.distance(w, rows.row(i), rows.row(rows.xRows+i)) != 0 {
			return false
		}
	}
	return true
}
