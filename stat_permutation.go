package mmd

import (
	"context"
	"math"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/rules"
	"github.com/martingale-mmd/mmd/internal/tail"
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
		drawRelabellings(w, &s.labels, x.Rows, y.Rows, opt.Resamples, fit.seed)
		m, n := float64(rows.smaller()), float64(rows.sampleRows-rows.smaller())
		s.within.reset(w, s.labels, pairCounts{smaller: m * (m - 1), larger: n * (n - 1), between: m * n})
		s.resampler.run(w, s.packer.pack64(w, &rows, &pairs, &fit.frame), fit.kernels, s.labels, &s.within)
		return s.within.result(w, &fit.kernels[0], rows.sampleRows, rows.smaller())
	})
}

// A permutationScratch is the working memory of PermutationTest.
type permutationScratch[T Float] struct {
	fitter[T]
	order  orderer
	labels labellings
	within withinSamples

	packer    packer[T]
	resampler resampler

	design    relabel.Design
	shuffler  relabel.Shuffler
	binner    binner[T]
	binSummer featureSummer
}

// permuteBins relabels bins of one size, which is still exact. The rest of each
// sample keeps its label, and the estimate is over the pairs of distinct bins.
func (s *permutationScratch[T]) permuteBins(w *work.Worker, rows *pooledRows[T], fit *fit[T], opt *Options) Result {
	d := &s.design
	draws := random.New(fit.seed, random.ForBins)
	size := num.CeilDiv(rows.smaller(), rules.MaxBins)
	d.DealInto(w, size, 2*rules.MaxBins-rows.smaller()/size, rows.xRows, rows.yRows(), &draws)
	features := s.binner.project(w, rows, fit, opt.Landmarks, binning{bins: d.Bins, sizes: d.Sizes})

	s.shuffler.Start(d, opt.Resamples, fit.seed)
	s.labels.reset(w, trueLabels+s.shuffler.Count, len(d.Sizes), 1)
	smaller := d.Blocks[0].Picks()
	for b := trueLabels; b < s.labels.count; b++ {
		s.labels.fill(w, b, 0, func() uint16 { return 0 })
		for _, bin := range s.shuffler.Next(w) {
			s.labels.set(int(bin), b)
		}
		s.labels.set(d.FixedBin(smaller), b)
	}

	pairsWithin := func(sample int) float64 {
		all := num.Square(float64(d.Rows(sample)))
		inMovableBins := float64(d.Movable[sample]) * num.Square(float64(size))
		inFixedBin := num.Square(float64(d.Sizes[d.FixedBin(sample)]))
		return all - inMovableBins - inFixedBin
	}
	s.within.reset(w, s.labels, pairCounts{
		smaller: pairsWithin(smaller),
		larger:  pairsWithin(1 - smaller),
		between: float64(rows.xRows) * float64(rows.yRows()),
	})
	pairs := s.order.inPairs(w, len(d.Sizes))
	s.binSummer.resample(w, &s.binner.whitener, &pairs, features.byKernel, s.labels, &s.within)
	return s.within.result(w, &features.kernels[0], len(d.Sizes), d.Movable[smaller]+1)
}

// pairCounts are the numbers of ordered pairs of rows within each sample, and of
// pairs between them.
type pairCounts struct{ smaller, larger, between float64 }

// withinSamples sums the kernel within the two samples of each labelling.
type withinSamples struct {
	labels labellings
	pairs  pairCounts
	sums   []withinSums

	estimates []float64 // by random labelling
}

type withinSums struct{ smaller, larger float64 }

func (s *withinSamples) reset(w *work.Worker, labels labellings, pairs pairCounts) {
	s.labels = labels
	s.pairs = pairs
	s.sums = work.Zeroed(w, s.sums, labels.count)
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

// result returns the true labelling's estimate, and its p-value among the others'.
func (s *withinSamples) result(w *work.Worker, e *evaluator, rows, smaller int) Result {
	// between is a difference of sums over all pairs, and carries their rounding.
	terms := rows / smaller * int(math.Sqrt(float64(rows))/4+1)
	observed := e.denoise(s.mmd2(trueLabels), terms)
	squares := 0.0
	resamples := s.labels.count - firstRandomLabels
	s.estimates = work.Resized(s.estimates, resamples)
	for b := range s.estimates {
		s.estimates[b] = e.denoise(s.mmd2(firstRandomLabels+b), terms)
		squares += num.Square(s.estimates[b])
		w.Pace(16)
	}
	pValue := tail.Resampled(w, s.estimates, observed-e.noise*float64(terms))
	return inKernelUnits(Result{
		Statistic: observed * e.unit,
		PValue:    pValue,
		MMD2:      observed,
		StdErr:    math.Sqrt(squares / float64(resamples)),
	}, e)
}
