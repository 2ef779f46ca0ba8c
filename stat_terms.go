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
	packer packer[T]
	summer rowSummer[T]
	swaps  swaps
	decay  []float64
}

// martingaleTerms are each kernel's Sᵢ, and what is needed to judge their sum.
type martingaleTerms struct {
	*layoutSums
	decay   []float64 // 1/i^γ by group
	swaps   *swaps    // nil without Resamples
	guarded bool
}

func (s *martingaleScratch[T]) termsOf(w *work.Worker, rows *pooledRows[T], fit *fit[T], gamma float64, opt *Options) martingaleTerms {
	x, y := s.order.samples(w, rows.xRows, rows.yRows(), shuffle{opt.KeepOrder, fit.seed})
	groups := s.order.inGroups(w, x, y, rows.smaller())
	s.decay = decayFor(w, s.decay, groups.groups, gamma)
	terms := martingaleTerms{decay: s.decay, guarded: mayMissRareRows(rows, &fit.survey)}
	if opt.Resamples == 0 {
		terms.layoutSums = s.summer.sum(w, &s.packer, rows, &groups, &fit.plan)
		return terms
	}
	g := s.packer.pack64(w, rows, &groups, &fit.frame)
	terms.layoutSums, terms.swaps = s.swaps.run(w, g, &groups, fit.kernels, s.decay, opt.Resamples, fit.seed), &s.swaps
	return terms
}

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
	if t.guarded {
		result.PValue = guardGroups(w, t.layoutSums, t.decay, kernel, result.PValue)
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
