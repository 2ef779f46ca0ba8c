package mmd

import (
	"context"
	"math"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Test asks whether x and y come from the same distribution, by the martingale MMD test of
// Chatterjee and Ramdas (2025). It is the test to start with. It computes the kernel once
// for each pair of the N pooled rows, in O(N²·d) time and O(N·d) memory, and needs no
// permutations. With a Gaussian kernel on up to three columns it gets the same result in
// time linear in N. With other kernels or more columns, Options.Landmarks makes the time
// linear.
//
// With H(i,j) = k(xᵢ,xⱼ) − k(xᵢ,yⱼ) − k(yᵢ,xⱼ) + k(yᵢ,yⱼ) and
// wᵢ = Σ_{j<i} H(i,j)/i, the statistic is η = Σwᵢ/√Σwᵢ², which is standard
// normal in the limit if the distributions are the same. If the sizes differ,
// groups of the larger sample's rows stand in for single rows, and none is
// dropped. Where the smaller sample may have missed rare rows, such as timeouts, η
// overstates the evidence, and the p-value is raised to allow for that.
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
func GammaTest[T Float](ctx context.Context, x, y Matrix[T], gamma float64, opt Options) (Result, error) {
	if !(gamma >= 0 && gamma <= 1) {
		return Result{}, fault.Errorf(ErrOption, "gamma is %g, outside 0 to 1", gamma)
	}
	rows, err := prepare(x, y, 2, &opt)
	if err != nil {
		return Result{}, err
	}
	return run(ctx, callFor(&rows, &opt, 1), func(w *work.Worker, s *martingaleScratch[T]) Result {
		fit := s.fitter.fit(w, &s.packer, &rows, &opt, opt.Kernel)
		terms := s.termsOf(w, &rows, &fit, gamma, &opt)
		return terms.test(w, 0)
	})
}

// martingale is the paper's formula for the statistic. sums[i] is the sum of H between group
// i and the i groups before it. decay[i] is 1/(i+1)^γ, as the paper counts from 1.
func martingale(w *work.Worker, sums, decay []float64) Result {
	var total, squares, weight float64
	for i, sum := range sums {
		term := sum * decay[i]
		total += term
		squares += term * term
		weight += float64(i) * decay[i]
		w.Pace(2)
	}
	eta, pValue := normalScore(total, math.Sqrt(squares))
	mmd2 := total / weight
	stdErr := spreadOfTotal(w, sums, decay, mmd2) / weight
	return Result{Statistic: eta, PValue: pValue, MMD2: mmd2, StdErr: stdErr}
}

// spreadOfTotal estimates the standard deviation of Σwᵢ. To first order that is a
// sum of independent terms, one for each i, which enters through its own w and
// through every later one.
func spreadOfTotal(w *work.Worker, sums, decay []float64, mmd2 float64) float64 {
	var later, influence, scatter float64
	for i := len(sums) - 1; i >= 0; i-- {
		a := float64(i)*decay[i] + later
		influence += a * a
		later += decay[i]
		if i > 0 {
			deviation := sums[i] - float64(i)*mmd2
			scatter += deviation * deviation / float64(i)
		}
		w.Pace(4)
	}
	n := float64(len(sums))
	return math.Sqrt(scatter / (n * (n - 1) / 2) * influence)
}
