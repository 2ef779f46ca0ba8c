package mmd

import (
	"context"
	"fmt"
	"math"
)

// BlockTest is the B-test of Zaremba, Gretton and Blaschko (2013). Use it when
// the samples are too large for [Test]: it only compares rows within blocks of
// the given size, in O(n·size·d) time, and has less power for it. Size 0 means
// ⌊√n⌋, for n rows in the smaller sample.
//
// MMD2 is the mean of the blocks' estimates, and Statistic is MMD2/StdErr. Rows
// beyond the last whole block are left out. It needs two blocks, and some dozens
// for the normal law to hold.
func BlockTest[T Float](ctx context.Context, x, y Matrix[T], size int, opt Options) (_ Result, err error) {
	if size < 0 || size == 1 {
		return Result{}, errorf(ErrOption, "the block size is %d, and must be 0 or at least 2", size)
	}
	if err := opt.refuseResamples("BlockTest"); err != nil {
		return Result{}, err
	}
	p, err := start(ctx, x, y, 4, opt)
	if err != nil {
		return Result{}, err
	}
	defer p.finish(&err)

	if size == 0 {
		size = int(math.Sqrt(float64(p.groups())))
	}
	if size > p.groups()/2 {
		// Either the rows or the size may be at fault, so the error is both.
		return Result{}, fmt.Errorf("%w: %d do not fill two blocks of %d%.0w", ErrTooFewRows, p.groups(), size, ErrOption)
	}
	estimates := p.estimateByBlock(size)
	mmd2, stdErr := p.meanWithError(estimates)
	statistic, pValue := normalScore(mmd2, stdErr)
	return p.kernels[0].result(statistic, p.guard(0, pValue), mmd2, stdErr), nil
}

// LinearTest is the linear-time test of Gretton, Borgwardt, Rasch, Schölkopf and
// Smola (2012). Use it only when there are far more rows than time: it takes
// O(n·d), and has the least power of all.
//
// With hᵢ = H(2i−1, 2i), Statistic is Σhᵢ/√Σhᵢ² and MMD2 is the mean of the hᵢ.
func LinearTest[T Float](ctx context.Context, x, y Matrix[T], opt Options) (_ Result, err error) {
	if err := opt.refuseResamples("LinearTest"); err != nil {
		return Result{}, err
	}
	p, err := start(ctx, x, y, 2, opt)
	if err != nil {
		return Result{}, err
	}
	defer p.finish(&err)

	estimates := p.estimateByBlock(2)
	m := p.momentsOf(0) // a block of two sums to its one h
	statistic, pValue := normalScore(m.total, math.Sqrt(m.squares))
	mmd2, stdErr := p.meanWithError(estimates)
	return p.kernels[0].result(statistic, p.guard(0, pValue), mmd2, stdErr), nil
}

// estimateByBlock returns each block's mean H.
func (p *problem[T]) estimateByBlock(size int) []float64 {
	p.calibrate(p.opt.Kernel)
	x, y := p.order(!p.opt.KeepOrder)
	p.layout.inGroups(p.caller, x, y, size)
	p.sumLayout()

	sums := p.resultsOf(0)
	p.estimates = resized(p.estimates, len(sums)/size) // the guard still needs the sums
	estimates, pairs := p.estimates, float64(size)*float64(size-1)/2
	for b := range estimates {
		total := 0.0
		for _, sum := range sums[b*size:][:size] {
			total += sum
		}
		estimates[b] = total / pairs
		p.caller.pace(size + 4)
	}
	return estimates
}

func (e *engine) meanWithError(values []float64) (mean, stdErr float64) {
	mean, variance := e.meanAndVariance(values)
	stdErr = math.Sqrt(variance / float64(max(len(values)-1, 1)))
	return mean, e.orSignError(stdErr, mean, len(values))
}
