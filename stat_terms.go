package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/work"
)

// martingaleScratch is the working memory of Test and GammaTest, and part of MultiTest's.
type martingaleScratch[T Float] struct {
	fitter[T]
	order  orderer
	decay  []float64
	swaps  swaps
	spread pooledSpread

	packer    packer[T]
	summer    rowSummer[T]
	resampler resampler

	binner    binner[T]
	binSummer featureSummer
}

// martingaleTerms are each kernel's Sᵢ, and what is needed to judge their sum.
type martingaleTerms struct {
	*layoutSums
	decay  []float64     // 1/i^γ by group
	swaps  *swaps        // nil without Resamples
	spread *pooledSpread // nil for samples of one size
}

// termsOf computes each kernel's Sᵢ. This is where nearly all of a test's time goes.
func (s *martingaleScratch[T]) termsOf(
	w *work.Worker, rows *pooledRows[T], fit *fit[T], gamma float64, opt *Options,
) martingaleTerms {
	if opt.Landmarks > 0 {
		return s.termsOfBins(w, rows, fit, gamma, opt)
	}
	x, y := s.order.samples(w, rows.xRows, rows.yRows(), shuffle{opt.KeepOrder, fit.seed})
	groups := s.order.inGroups(w, x, y, rows.smaller())
	s.decay = decayFor(w, s.decay, groups.groups, gamma)
	t := martingaleTerms{decay: s.decay}
	if opt.Resamples == 0 {
		t.layoutSums = s.summer.sum(w, &s.packer, rows, &groups, &fit.plan)
	} else {
		labels := s.swaps.begin(w, &groups, fit.kernels, t.decay, opt.Resamples, fit.seed)
		s.resampler.run(w, s.packer.pack64(w, rows, &groups, &fit.frame), fit.kernels, labels, &s.swaps)
		t.layoutSums = s.swaps.end(w)
		t.swaps = &s.swaps
	}
	if len(x) != len(y) {
		t.spread = s.spread.ofRows(w, t.layoutSums, t.decay, len(x) > len(y))
	}
	return t
}

// termsOfBins is termsOf with a bin of each sample for a group.
func (s *martingaleScratch[T]) termsOfBins(
	w *work.Worker, rows *pooledRows[T], fit *fit[T], gamma float64, opt *Options,
) martingaleTerms {
	bins := s.binner.inGroups(w, rows, shuffle{opt.KeepOrder, fit.seed})
	features := s.binner.project(w, rows, fit, opt.Landmarks, bins)
	x, y := s.order.samples(w, len(bins.sizes)/2, len(bins.sizes)/2, shuffle{keepOrder: true})
	groups := s.order.inGroups(w, x, y, len(x))
	s.decay = decayFor(w, s.decay, groups.groups, gamma)
	t := martingaleTerms{decay: s.decay}
	if opt.Resamples == 0 {
		t.layoutSums = s.binSummer.sum(w, &groups, features.kernels, features.byKernel)
	} else {
		labels := s.swaps.begin(w, &groups, features.kernels, t.decay, opt.Resamples, fit.seed)
		s.binSummer.resample(w, &s.binner.whitener, &groups, features.byKernel, labels, &s.swaps)
		t.layoutSums = s.swaps.end(w)
		t.swaps = &s.swaps
	}
	if rows.xRows != rows.yRows() {
		t.spread = s.spread.ofBins(w, features.byKernel, t.decay, rows.xRows, rows.yRows())
	}
	return t
}

// decayFor returns 1/i^γ for each group, in reuse's memory if they fit.
func decayFor(w *work.Worker, reuse []float64, groups int, gamma float64) []float64 {
	decay := work.Resized(reuse, groups)
	for g := range decay {
		if gamma == 1 {
			decay[g] = 1 / float64(g+1)
		} else {
			decay[g] = math.Pow(float64(g+1), -gamma)
		}
		w.Pace(32)
	}
	return decay
}

// test is the martingale test with one of the kernels.
func (t *martingaleTerms) test(w *work.Worker, kernel int) Result {
	result := martingale(w, t.groupsOf(kernel), t.decay)
	if t.swaps != nil {
		result.PValue = t.swaps.kernelPValue(w, kernel)
	}
	if t.spread != nil {
		result.PValue = t.spread.guard(w, kernel, t.groupsOf(kernel), t.decay, result)
	}
	return inKernelUnits(result, &t.kernels[kernel])
}

// noiseInTerms bounds the length of the rounding error in one kernel's wᵢ. Errors
// of different groups are independent.
func noiseInTerms(e *evaluator, decay []float64) float64 {
	n := float64(len(decay))
	return e.noise * math.Sqrt(n) * n * decay[len(decay)-1]
}

// resetProjection readies p for matrices with a column of wᵢ for each kernel.
func resetProjection(w *work.Worker, p *linalg.Projection, matrices int, kernels []evaluator, decay []float64) {
	p.Reset(w, matrices, len(kernels))
	for k := range kernels {
		p.Noise[k] = noiseInTerms(&kernels[k], decay)
	}
}
