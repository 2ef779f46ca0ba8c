package main

import (
	"context"
	"fmt"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/experiments/internal/sample"
)

// resamples is the paper's number of permutations.
const resamples = 200

type outcome struct{ statistic, pValue float64 }

// A method is a test with its options, and its look in the plots.
type method struct {
	name string
	look look
	run  func(ctx context.Context, x, y sample.Matrix, seed uint64) (outcome, error)
}

type batchTest func(ctx context.Context, x, y sample.Matrix, opt mmd.Options) (mmd.Result, error)

func batch(name string, look look, test batchTest, opt mmd.Options) method {
	return method{name, look, func(ctx context.Context, x, y sample.Matrix, seed uint64) (outcome, error) {
		seeded := opt
		seeded.Seed = seed
		result, err := test(ctx, x, y, seeded)
		return outcome{result.Statistic, result.PValue}, err
	}}
}

func (m method) as(name string, look look) method { return method{name, look, m.run} }

// atMedian is the default kernel.
var atMedian = mmd.Gaussian(mmd.Median)

func martingale(k mmd.Kernel) method {
	return batch("martingale", blueCircle, mmd.Test[float64], mmd.Options{Kernel: k})
}

func cross(k mmd.Kernel) method {
	return batch("cross", orangeSquare, mmd.CrossTest[float64], mmd.Options{Kernel: k})
}

func permutation(k mmd.Kernel) method {
	opt := mmd.Options{Kernel: k, Resamples: resamples}
	return batch("permutation", blackTriangle, mmd.PermutationTest[float64], opt)
}

func quadraticTests(k mmd.Kernel) []method {
	return []method{martingale(k), cross(k), permutation(k)}
}

var (
	block  = batch("block", greenCross, rootBlockTest, mmd.Options{})
	linear = batch("linear", purplePlus, mmd.LinearTest[float64], mmd.Options{})
	stream = method{"stream", vermilionRing, runStream}

	// compared are the tests that the paper compares, with Stream for its betting test.
	compared = []method{martingale(atMedian), cross(atMedian), block, linear, permutation(atMedian), stream}
)

// rootBlockTest uses blocks of ⌊√n⌋ rows.
func rootBlockTest(ctx context.Context, x, y sample.Matrix, opt mmd.Options) (mmd.Result, error) {
	return mmd.BlockTest(ctx, x, y, 0, opt)
}

// runStream reads the p-value at the end only: it never rises, so that covers every earlier reading.
func runStream(_ context.Context, x, y sample.Matrix, _ uint64) (outcome, error) {
	s, err := mmd.NewStream[float64](x.Cols, mmd.StreamOptions{})
	if err != nil {
		return outcome{}, err
	}
	for i := range x.Rows {
		if err := s.Add(sample.Row(x, i), sample.Row(y, i)); err != nil {
			return outcome{}, err
		}
	}
	status := s.Status()
	return outcome{status.Statistic, status.PValue}, nil
}

// gamma is calibrated by resampling, as it has no proven limit below γ = 1.
func gamma(value float64, look look) method {
	test := func(ctx context.Context, x, y sample.Matrix, opt mmd.Options) (mmd.Result, error) {
		return mmd.GammaTest(ctx, x, y, value, opt)
	}
	return batch(fmt.Sprintf("γ = %g", value), look, test, mmd.Options{Resamples: resamples})
}

func multi(name string, look look, kernels ...mmd.Kernel) method {
	return method{name, look, func(ctx context.Context, x, y sample.Matrix, seed uint64) (outcome, error) {
		result, err := mmd.MultiTest(ctx, x, y, kernels, mmd.Options{Seed: seed})
		return outcome{result.Statistic, result.PValue}, err
	}}
}

func threeScales(name string, look look, k mmd.Kernel) method {
	return multi(name, look, k, k.Scale(2), k.Scale(4))
}

var (
	threeGaussians = threeScales("3 Gaussians", skyTriangle, atMedian)
	threeLaplaces  = threeScales("3 Laplaces", orangeSquare, mmd.Laplace(mmd.Median))
)

// header returns the given column names, then those of the methods.
func header(methods []method, first ...string) []string {
	for _, m := range methods {
		first = append(first, m.name)
	}
	return first
}
