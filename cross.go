package mmd

import (
	"context"
	"math"
)

// CrossTest is the cross-MMD test of Shekhar, Kim and Ramdas (2022). Use it to
// halve the time of [Test] for a little less power: it also needs no
// permutations, and computes the kernel for half of the pairs.
//
// The first half of each sample is scored by the witness function of the second
// halves. MMD2 is the difference of the two mean scores, and Statistic is
// MMD2/StdErr. It needs four rows in each sample, and below about 50 in either it
// raises too many false alarms.
func CrossTest[T Float](ctx context.Context, x, y Matrix[T], opt Options) (_ Result, err error) {
	if err := opt.refuseResamples("CrossTest"); err != nil {
		return Result{}, err
	}
	p, err := start(ctx, x, y, 4, opt)
	if err != nil {
		return Result{}, err
	}
	defer p.finish(&err)

	p.calibrate(opt.Kernel)
	xs, ys := p.order(!opt.KeepOrder)
	m, n := x.Rows/2, y.Rows/2
	p.layout.asSources(p.caller, xs[m:], ys[n:], m+n)
	for _, half := range [2][]int32{xs[:m], ys[:n]} {
		for _, row := range half {
			p.layout.score(p.caller, row)
		}
	}
	p.sumLayout()

	e, scores := &p.kernels[0], p.resultsOf(0)
	xMean, xVariance := p.meanAndVariance(scores[:m])
	yMean, yVariance := p.meanAndVariance(scores[m:])
	mmd2 := e.denoise(xMean-yMean, 1)
	stdErr := p.orSignError(math.Sqrt(xVariance/float64(m)+yVariance/float64(n)), mmd2, m+n)
	statistic, pValue := normalScore(mmd2, stdErr)
	if p.mayMissRareRows() {
		pValue = p.guardCross(scores, m, mmd2, pValue)
	}
	return e.result(statistic, pValue, mmd2, stdErr), nil
}
