package mmd

import (
	"context"
	"math"
	"math/bits"
)

const defaultPermutations = 999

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
func PermutationTest[T Float](ctx context.Context, x, y Matrix[T], opt Options) (_ Result, err error) {
	p, err := start(ctx, x, y, 2, opt)
	if err != nil {
		return Result{}, err
	}
	defer p.finish(&err)

	if opt.Resamples == 0 {
		opt.Resamples = defaultPermutations
	}
	p.calibrate(opt.Kernel)
	p.layout.inPairs(p.caller, p.sampleRows)
	p.packing64.pack(&p.resampler.gram, p)
	p.relabelling.run(&p.resampler, x.Rows, opt.Resamples, opt.Seed)
	return p.relabelling.result(), nil
}

// A relabelling sums the kernel within the two samples of each labelling. A set
// bit means the smaller sample, whose sum is then free of cancellation.
type relabelling struct {
	*resampler
	smaller, larger int // the sizes
	within          []withinSums
}

type withinSums struct{ smaller, larger float64 }

// After allRows come the true labels, and then the random ones.
const trueLabels, firstRandomLabels = 1, 2

func (r *relabelling) run(resampler *resampler, xRows, resamples int, seed uint64) {
	resampler.begin(firstRandomLabels + resamples)
	rows := len(resampler.layout.rows)
	r.resampler, r.smaller, r.larger = resampler, min(xRows, rows-xRows), max(xRows, rows-xRows)
	r.within = zeroed(r.caller, r.within, r.labellings)

	first := 0
	if xRows != r.smaller {
		first = xRows
	}
	r.fillLabels(trueLabels, func() uint16 { return 0 })
	for row := first; row < first+r.smaller; row++ {
		*r.labelWord(row, trueLabels) |= 1 << (row % lanes64)
		r.caller.pace(4)
	}
	random := newRandom(seed, forLabels)
	for b := firstRandomLabels; b < r.labellings; b++ {
		r.drawLabels(b, &random)
	}
	resampler.run(r)
}

func (r *relabelling) labelWord(row, labelling int) *uint16 {
	return &r.labels[row/lanes64*r.labellings+labelling]
}

// fillLabels returns the number of bits that it has set.
func (r *relabelling) fillLabels(labelling int, next func() uint16) (set int) {
	for row, rows := 0, len(r.layout.rows); row < rows; row += lanes64 {
		word := next() & (1<<min(rows-row, lanes64) - 1)
		*r.labelWord(row, labelling) = word
		set += bits.OnesCount16(word)
		r.caller.pace(16)
	}
	return set
}

// drawLabels starts near the right count and flips random rows until it is
// right. No step favours any row, so every subset is equally likely.
func (r *relabelling) drawLabels(labelling int, random *random) {
	rows := len(r.layout.rows)
	set := r.fillLabels(labelling, func() uint16 {
		if r.smaller < rows/4 {
			return 0
		}
		return uint16(random.next())
	})
	for set != r.smaller {
		row := random.below(rows)
		word, bit := r.labelWord(row, labelling), uint16(1)<<(row%lanes64)
		if isSet := *word&bit != 0; isSet && set > r.smaller {
			*word, set = *word^bit, set-1
		} else if !isSet && set < r.smaller {
			*word, set = *word^bit, set+1
		}
		r.caller.pace(16)
	}
}

func (r *relabelling) reduce(w *worker, panel int, sums []float64) {
	all := sums[:len(r.targets(panel, panel+1))]
	for b, label := range r.labelsOf(panel) {
		var smaller, larger float64
		for lane, toSmaller := range sums[b*lanes64:][:len(all)] {
			isSmaller := float64(label >> lane & 1)
			smaller += isSmaller * toSmaller
			larger += (1 - isSmaller) * (all[lane] - toSmaller)
		}
		r.within[b].smaller += smaller
		r.within[b].larger += larger
		w.pace(lanes64)
	}
}

func (r *relabelling) mmd2(labelling int) float64 {
	m, n, within := float64(r.smaller), float64(r.larger), r.within[labelling]
	between := r.within[allRows].smaller - within.smaller - within.larger
	return 2 * (within.smaller/(m*(m-1)) + within.larger/(n*(n-1)) - between/(m*n))
}

func (r *relabelling) result() Result {
	// between is a difference of sums over all pairs, and carries their rounding.
	rows := len(r.layout.rows)
	e, terms := &r.kernels[0], rows/r.smaller*int(math.Sqrt(float64(rows))/4+1)
	observed, squares := e.denoise(r.mmd2(trueLabels), terms), 0.0
	resamples := r.labellings - firstRandomLabels
	pValue := resampledPValue(r.caller, observed, e.noise*float64(terms), resamples, func(b int) float64 {
		estimate := e.denoise(r.mmd2(firstRandomLabels+b), terms)
		squares += estimate * estimate
		return estimate
	})
	return e.result(observed*e.unit, pValue, observed, math.Sqrt(squares/float64(resamples)))
}
