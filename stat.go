package mmd

import (
	"context"
	"math"
)

// Test asks whether x and y come from the same distribution, by the martingale
// MMD test of Chatterjee and Ramdas (2025). It is the test to start with. It
// computes the kernel once for each pair of the N pooled rows, in O(N²·d) time
// and O(N·d) memory, and needs no permutations.
//
// With H(i,j) = k(xᵢ,xⱼ) − k(xᵢ,yⱼ) − k(yᵢ,xⱼ) + k(yᵢ,yⱼ) and
// wᵢ = Σ_{j<i} H(i,j)/i, the statistic is η = Σwᵢ/√Σwᵢ², which is standard
// normal in the limit if the distributions are the same. If the sizes differ,
// groups of the larger sample's rows stand in for single rows, and none is
// dropped. If such samples also have many equal rows, as rare flags do, η can
// overstate the evidence, and the p-value is raised to allow for that.
//
// The rows must be independent of each other. With n rows in the smaller sample
// η is at most √(n−1), so level 0.05 is out of reach below 4 rows, 0.01 below 7
// and 0.001 below 11.
func Test[T Float](ctx context.Context, x, y Matrix[T], opt Options) (Result, error) {
	return GammaTest(ctx, x, y, 1, opt)
}

// GammaTest is [Test] with wᵢ = Σ_{j<i} H(i,j)/i^γ for γ from 0 to 1, also by
// Chatterjee and Ramdas, and at the same cost. Use it to gain power: a smaller γ
// gives more, and γ = 0 estimates MMD² as the classical U-statistic does. The
// normal limit is only proved for γ = 1, so set Options.Resamples otherwise.
func GammaTest[T Float](ctx context.Context, x, y Matrix[T], gamma float64, opt Options) (_ Result, err error) {
	if !(gamma >= 0 && gamma <= 1) {
		return Result{}, errorf(ErrOption, "gamma is %g, outside 0 to 1", gamma)
	}
	p, err := start(ctx, x, y, 2, opt)
	if err != nil {
		return Result{}, err
	}
	defer p.finish(&err)

	p.calibrate(opt.Kernel)
	p.sumMartingale(gamma)
	return p.kernelResult(0), nil
}

func (p *problem[T]) kernelResult(kernel int) Result {
	result := p.martingaleResult(kernel)
	if p.opt.Resamples > 0 {
		result.PValue = p.swaps.kernelPValue(kernel)
	}
	result.PValue = p.guard(kernel, result.PValue)
	return result
}

// sumMartingale computes each kernel's Sᵢ = Σ_{j<i} H(i,j), and the swapped
// statistics if the options ask for them.
func (p *problem[T]) sumMartingale(gamma float64) {
	x, y := p.order(!p.opt.KeepOrder)
	p.layout.inGroups(p.caller, x, y, p.groups())
	p.layout.setDecay(p.caller, gamma)
	if p.opt.Resamples == 0 {
		p.sumLayout()
		return
	}
	p.packing64.pack(&p.resampler.gram, p)
	p.swaps.run(&p.resampler, p.opt.Resamples, p.opt.Seed)
	p.combineRows()
}

// martingaleResult reduces one kernel's sums. Group g sums g values of H.
func (e *engine) martingaleResult(kernel int) Result {
	sums, decay := e.resultsOf(kernel), e.layout.decay
	var total, squares, weight float64
	for g, sum := range sums {
		w := sum * decay[g]
		total, squares, weight = total+w, squares+w*w, weight+float64(g)*decay[g]
		e.caller.pace(2)
	}
	mmd2 := total / weight

	// To first order the estimate is a sum of independent terms, one for each
	// group. A group enters through its own w and through every later one.
	var later, influence, scatter float64
	for g := len(sums) - 1; g >= 0; g-- {
		a := float64(g)*decay[g] + later
		influence, later = influence+a*a, later+decay[g]
		if g > 0 {
			deviation := sums[g] - float64(g)*mmd2
			scatter += deviation * deviation / float64(g)
		}
		e.caller.pace(4)
	}
	n := float64(len(sums))
	stdErr := math.Sqrt(scatter/(n*(n-1)/2)*influence) / weight

	statistic, pValue := normalScore(total, math.Sqrt(squares))
	return e.kernels[kernel].result(statistic, pValue, mmd2, stdErr)
}
