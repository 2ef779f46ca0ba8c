package mmd

import "context"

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
func MultiTest[T Float](ctx context.Context, x, y Matrix[T], kernels []Kernel, opt Options) (_ MultiResult, err error) {
	if !opt.Kernel.isDefault() {
		return MultiResult{}, errorf(ErrOption, "MultiTest takes its kernels as an argument, but Options.Kernel is set")
	}
	if len(kernels) == 0 {
		kernels = []Kernel{Gaussian(Median), Gaussian(Median).Scale(2), Gaussian(Median).Scale(4)}
	}
	for _, k := range kernels {
		if err := k.check(); err != nil {
			return MultiResult{}, err
		}
	}
	p, err := start(ctx, x, y, 2, opt)
	if err != nil {
		return MultiResult{}, err
	}
	defer p.finish(&err)

	p.calibrate(kernels...)
	p.frame.single = false
	p.sumMartingale(1)

	result := MultiResult{Kernels: make([]Result, len(kernels))}
	for k := range kernels {
		result.Kernels[k] = p.martingaleResult(k)
	}
	result.Statistic, result.DF = p.jointStatistic()
	result.PValue = chiSquaredTail(result.Statistic, result.DF)
	if opt.Resamples > 0 {
		result.PValue = p.swaps.jointPValue()
		for k := range kernels {
			result.Kernels[k].PValue = p.swaps.kernelPValue(k)
		}
	}
	return result, nil
}

func (e *engine) jointStatistic() (statistic float64, rank int) {
	p := &e.projection
	p.reset(e, 1)
	for g, decay := range e.decay {
		for k := range p.row {
			p.row[k] = e.resultsOf(k)[g] * decay
		}
		p.addRow(e.caller, 0)
	}
	return p.squaredLength(0)
}
