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
//
// The statistic is two-sided. Samples that share rows, or whose rows are paired,
// are more alike than independent ones, and that is rejected too. The statistics
// in Kernels are then negative. With one sample many times the other, it raises
// too many false alarms unless the smaller has some hundreds of rows, and
// Resamples does not help.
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
	// Shuffled apart, a sample and its copy are more alike than chance, and χ² would reject.
	p.opt.KeepOrder = opt.KeepOrder || p.samplesAreIdentical()
	p.sumMartingale(1)

	result := MultiResult{Kernels: make([]Result, len(kernels))}
	for k := range kernels {
		result.Kernels[k] = p.kernelResult(k)
	}
	result.Statistic, result.DF = p.jointStatistic()
	result.PValue = chiSquaredTail(result.Statistic, result.DF)
	if opt.Resamples > 0 {
		result.PValue = p.swaps.jointPValue()
	}
	result.PValue = p.guardJoint(&result)
	return result, nil
}

func (e *engine) jointStatistic() (statistic float64, rank int) {
	p := &e.projection
	p.reset(e, 1)
	for g, decay := range e.layout.decay {
		for k := range p.row {
			p.row[k] = e.resultsOf(k)[g] * decay
		}
		p.addRow(e.caller, 0)
	}
	return p.squaredLength(0)
}

func (p *problem[T]) samplesAreIdentical() bool {
	same := 2*p.xRows == p.sampleRows
	for i := 0; same && i < p.xRows; i++ {
		same = p.distance(p.row(i), p.row(p.xRows+i)) == 0
	}
	return same
}
