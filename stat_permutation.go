package mmd

import (
	"context"
	"math"

	"github.com/martingale-mmd/mmd/internal/linalg"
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
		if opt.Landmarks > 0 {
			return s.permuteBins(w, &rows, &fit, &opt)
		}
		pairs := s.order.inPairs(w, rows.sampleRows)
		drawRelabellings(w, &s.labels, x.Rows, y.Rows, 0, opt.Resamples, fit.seed)
		m, n := float64(rows.smaller()), float64(rows.sampleRows-rows.smaller())
		s.within.reset(w, s.labels, pairCounts{m * (m - 1), n * (n - 1), m * n})
		s.resampler.run(w, s.packer.pack64(w, &rows, &pairs, &fit.frame), fit.kernels, s.labels, &s.within)
		return s.within.result(w, &fit.kernels[0], rows.sampleRows, rows.smaller())
	})
}

type permutationScratch[T Float] struct {
	fitter[T]
	order  orderer
	labels labellings
	within withinSamples

	packer    packer[T]
	resampler resampler

	binner    binner[T]
	binSummer featureSummer
}

// permuteBins relabels bins of one size, which is still exact. The rest of each
// sample keeps its label, and the estimate is over the pairs of distinct bins.
func (s *permutationScratch[T]) permuteBins(w *work.Worker, rows *pooledRows[T], fit *fit[T], opt *Options) Result {
	bins := s.binner.inEqualBins(rows.xRows, rows.yRows())
	features := s.binner.project(w, rows, fit, opt.Landmarks, bins)
	x, y := bins.sizes[:bins.xBins], bins.sizes[bins.xBins:]
	for bin, size := range bins.sizes { // from means to sums
		row := features.byKernel[0].row(bin)
		linalg.AddScaled(row, float64(size-1), row)
		w.Pace(len(row))
	}

	// The layout moves x's rest behind y's other bins.
	pairs, movable := s.order.inPairs(w, len(bins.sizes)), len(bins.sizes)-2
	for i := len(x) - 1; i < movable; i++ {
		pairs.rows[i].index++
	}
	pairs.rows[movable].index = int32(len(x) - 1)
	drawRelabellings(w, &s.labels, len(x)-1, len(y)-1, 2, opt.Resamples, fit.seed)
	if len(y) < len(x) {
		x, y = y, x
		s.labels.setInAll(movable + 1)
	} else {
		s.labels.setInAll(movable)
	}
	s.within.reset(w, s.labels, pairsOfBins(x, y))
	s.binSummer.resample(w, &s.binner.whitener, &pairs, features.byKernel, s.labels, &s.within)
	return s.within.result(w, &features.kernels[0], len(bins.sizes), len(x))
}

// pairCounts are the numbers of ordered pairs of rows within each sample, and of
// pairs between them.
type pairCounts struct{ smaller, larger, between float64 }

func pairsOfBins(smaller, larger []int) pairCounts {
	var m, n moments
	for _, size := range smaller {
		m.add(float64(size))
	}
	for _, size := range larger {
		n.add(float64(size))
	}
	return pairCounts{m.total*m.total - m.squares, n.total*n.total - n.squares, m.total * n.total}
}

// withinSamples sums the kernel within the two samples of each labelling.
type withinSamples struct {
	labels labellings
	pairs  pairCounts
	sums   []withinSums
}

type withinSums struct{ smaller, larger float64 }

func (s *withinSamples) reset(w *work.Worker, labels labellings, pairs pairCounts) {
	*s = withinSamples{labels, pairs, work.Zeroed(w, s.sums, labels.count)}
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
	within := s.sums[labelling]
	between := s.sums[allRows].smaller - within.smaller - within.larger
	return 2 * (within.smaller/s.pairs.smaller + within.larger/s.pairs.larger - between/s.pairs.between)
}

func (s *withinSamples) result(w *work.Worker, e *evaluator, rows, smaller int) Result {
	// between is a difference of sums over all pairs, and carries their rounding.
	terms := rows / smaller * int(math.Sqrt(float64(rows))/4+1)
	observed, squares := e.denoise(s.mmd2(trueLabels), terms), 0.0
	resamples := s.labels.count - firstRandomLabels
	pValue := resampledPValue(w, observed, e.noise*float64(terms), resamples, func(b int) float64 {
		estimate := e.denoise(s.mmd2(firstRandomLabels+b), terms)
		squares += estimate * estimate
		return estimate
	})
	return inKernelUnits(Result{Statistic: observed * e.unit, PValue: pValue, MMD2: observed, StdErr: math.Sqrt(squares / float64(resamples))}, e)
}
