package mmd

import (
	"context"
	"math"

	"github.com/martingale-mmd/mmd/internal/rules"
	"github.com/martingale-mmd/mmd/internal/work"
)

// PermutationTest is the classical MMD test of Gretton, Borgwardt, Rasch,
// Schölkopf and Smola (2012). Use it for small samples, or when power matters
// more than time: it is the most powerful test here, and its level is exact at
// any sizes. All relabellings share one pass over the kernel, so B of them cost
// O(N²·(d + B)) time and N·B bits.
//
// Statistic and MMD2 are both the unbiased estimate of MMD². It is compared with
// Options.Resamples random relabellings of the pooled rows, or 999 if that is 0.
// StdErr is the root mean square of the relabelled estimates: the spread of MMD2
// if the distributions are the same. If they differ the true spread is larger,
// so take an interval from [GammaTest] with γ = 0 instead.
func PermutationTest[T Float](ctx context.Context, x, y Matrix[T], opt Options) (Result, error) {
	rows, err := prepare(x, y, 2, &opt)
	if err != nil {
		return Result{}, err
	}
	if opt.Resamples == 0 {
		opt.Resamples = rules.DefaultResamples
	}
	return run(ctx, callFor(&rows, &opt, 1), func(w *work.Worker, s *permutationScratch[T]) Result {
		fit := s.fitter.fit(w, &s.packer, &rows, &opt, opt.Kernel)
		pairs := s.order.inPairs(w, rows.sampleRows)
		drawRelabellings(w, &s.labels, x.Rows, y.Rows, opt.Resamples, fit.seed)
		s.within.reset(w, s.labels, rows.smaller(), rows.sampleRows-rows.smaller())
		s.resampler.run(w, s.packer.pack64(w, &rows, &pairs, &fit.frame), fit.kernels, s.labels, &s.within)
		return s.within.result(w, &fit.kernels[0])
	})
}

type permutationScratch[T Float] struct {
	fitter[T]
	order     orderer
	packer    packer[T]
	labels    labellings
	resampler resampler
	within    withinSamples
}

// withinSamples sums the kernel within the two samples of each labelling.
type withinSamples struct {
	labels          labellings
	smaller, larger int // the sizes
	sums            []withinSums
}

type withinSums struct{ smaller, larger float64 }

func (s *withinSamples) reset(w *work.Worker, labels labellings, smaller, larger int) {
	*s = withinSamples{labels, smaller, larger, work.Zeroed(w, s.sums, labels.count)}
}

func (s *withinSamples) reduce(w *work.Worker, panel int, targets []placedRow, sums []float64) {
	all := sums[:len(targets)]
	for b, label := range s.labels.ofPanel(panel) {
		var smaller, larger float64
		for lane, toSmaller := range sums[b*lanes64:][:len(all)] {
			isSmaller := float64(label >> lane & 1)
			smaller += isSmaller * toSmaller
			larger += (1 - isSmaller) * (all[lane] - toSmaller)
		}
		s.sums[b].smaller += smaller
		s.sums[b].larger += larger
		w.Pace(lanes64)
	}
}

func (s *withinSamples) mmd2(labelling int) float64 {
	m, n, within := float64(s.smaller), float64(s.larger), s.sums[labelling]
	between := s.sums[allRows].smaller - within.smaller - within.larger
	return 2 * (within.smaller/(m*(m-1)) + within.larger/(n*(n-1)) - between/(m*n))
}

func (s *withinSamples) result(w *work.Worker, e *evaluator) Result {
	// between is a difference of sums over all pairs, and carries their rounding.
	rows := s.smaller + s.larger
	terms := rows / s.smaller * int(math.Sqrt(float64(rows))/4+1)
	observed, squares := e.denoise(s.mmd2(trueLabels), terms), 0.0
	resamples := s.labels.count - firstRandomLabels
	pValue := resampledPValue(w, observed, e.noise*float64(terms), resamples, func(b int) float64 {
		estimate := e.denoise(s.mmd2(firstRandomLabels+b), terms)
		squares += estimate * estimate
		return estimate
	})
	return inKernelUnits(Result{Statistic: observed * e.unit, PValue: pValue, MMD2: observed, StdErr: math.Sqrt(squares / float64(resamples))}, e)
}
