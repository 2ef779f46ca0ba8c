package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/experiments/internal/markdown"
	"github.com/martingale-mmd/mmd/experiments/internal/sample"
)

// A cellLaw draws one value.
type cellLaw func(*rand.Rand) float64

func (law cellLaw) rows(rng *rand.Rand, n, d int) sample.Matrix {
	m := sample.Zeros(n, d)
	for i := range m.Data {
		m.Data[i] = law(rng)
	}
	return m
}

// against draws m rows and n rows of one law.
func (law cellLaw) against(m, n, d int) source {
	return func(rng *rand.Rand) (x, y sample.Matrix) { return law.rows(rng, m, d), law.rows(rng, n, d) }
}

// or returns the law that draws a share of its values from another.
func (law cellLaw) or(share float64, other cellLaw) cellLaw {
	return func(rng *rand.Rand) float64 {
		if rng.Float64() < share {
			return other(rng)
		}
		return law(rng)
	}
}

func around(mean, deviation float64) cellLaw {
	return func(rng *rand.Rand) float64 { return mean + deviation*rng.NormFloat64() }
}

func logNormal(median, shape float64) cellLaw {
	return func(rng *rand.Rand) float64 { return median * math.Exp(shape*rng.NormFloat64()) }
}

func timeouts(share float64) cellLaw { return around(20, 1).or(share, around(1020, 1)) }
func flags(share float64) cellLaw    { return around(0, 0).or(share, around(1, 0)) }

// sorted sorts both samples of a source of one column.
func sorted(draw source) source {
	return func(rng *rand.Rand) (x, y sample.Matrix) {
		x, y = draw(rng)
		slices.Sort(x.Data)
		slices.Sort(y.Data)
		return x, y
	}
}

// unseeded returns the method with Options.Seed left at 0, as most users leave it.
func (m method) unseeded() method {
	return method{m.name, m.look, func(ctx context.Context, x, y sample.Matrix, _ uint64) (outcome, error) {
		return m.run(ctx, x, y, 0)
	}}
}

// multiTest has the options' kernel at three bandwidths, or beside the default if it has none.
func multiTest(ctx context.Context, x, y sample.Matrix, opt mmd.Options) (mmd.Result, error) {
	kernels := []mmd.Kernel{opt.Kernel, opt.Kernel.Scale(2), opt.Kernel.Scale(4)}
	opt.Kernel = mmd.Kernel{}
	r, err := mmd.MultiTest(ctx, x, y, kernels, opt)
	if errors.Is(err, mmd.ErrOption) {
		r, err = mmd.MultiTest(ctx, x, y, []mmd.Kernel{kernels[0], atMedian}, opt)
	}
	return mmd.Result{Statistic: r.Statistic, PValue: r.PValue}, err
}

// everyTest returns the tests that take the options, as users call them.
func everyTest(opt mmd.Options) []method {
	resampled := opt
	resampled.Resamples = 999
	methods := []method{
		batch("Test", look{}, mmd.Test[float64], opt),
		batch("resampled", look{}, mmd.Test[float64], resampled),
		batch("MultiTest", look{}, multiTest, opt),
		batch("permutation", look{}, mmd.PermutationTest[float64], opt),
	}
	if opt.Landmarks == 0 {
		methods = append(methods,
			batch("cross", look{}, mmd.CrossTest[float64], opt),
			batch("block", look{}, rootBlockTest, opt),
			batch("linear", look{}, mmd.LinearTest[float64], opt))
	}
	for i, m := range methods {
		methods[i] = m.unseeded()
	}
	return methods
}

// A nullCase is two samples of one distribution, with a kernel that finds them awkward.
type nullCase struct {
	name   string
	draw   source
	kernel mmd.Kernel
}

var exactNullCases = []nullCase{
	{"2% timeouts, 1000 against 50, Gaussian(50)", timeouts(0.02).against(1000, 50, 1), mmd.Gaussian(50)},
	{"the same, Energy", timeouts(0.02).against(1000, 50, 1), mmd.Energy()},
	{"0.5% timeouts, 2000 against 200, Energy", timeouts(0.005).against(2000, 200, 1), mmd.Energy()},
	{"0.2% timeouts in ten columns, 50 against 500, Laplace(50)", timeouts(0.002).against(50, 500, 10), mmd.Laplace(50)},
	{"5% flags, 300 against 20", flags(0.05).against(300, 20, 1), atMedian},
	{"5% noisy flags, 300 against 20", around(0, 0.03).or(0.05, around(1, 0.03)).against(300, 20, 1), atMedian},
	{"log-normal, 300 against 20", logNormal(1, 1.5).against(300, 20, 1), atMedian},
	{"normal in ten columns, 300 against 20", around(0, 1).against(300, 20, 10), atMedian},
	{"sorted flags, 221 each", sorted(flags(0.5).against(221, 221, 1)), atMedian},
	{"sorted normal, 100 each", sorted(around(0, 1).against(100, 100, 1)), atMedian},
}

var landmarkNullCases = []nullCase{
	{"sorted normal, 2000 each", sorted(around(0, 1).against(2000, 2000, 1)), atMedian},
	{"sorted flags, 2000 against 1500", sorted(flags(0.5).against(2000, 1500, 1)), atMedian},
	{"log-normal in five columns, 1000 each, Energy", logNormal(1, 2).against(1000, 1000, 5), mmd.Energy()},
	{"0.5% flags, 5000 against 300", flags(0.005).against(5000, 300, 1), atMedian},
	{"2% timeouts, 20,000 against 50, Gaussian(50)", timeouts(0.02).against(20_000, 50, 1), mmd.Gaussian(50)},
	{"0.1% timeouts, 1000 against 20,000, Energy", timeouts(0.001).against(1000, 20_000, 1), mmd.Energy()},
}

// falseAlarms tries every test on the awkward shapes of real samples.
func falseAlarms(l lab) error {
	if err := l.alarmTable("False alarms", exactNullCases, 0); err != nil {
		return err
	}
	return l.alarmTable("False alarms with 64 landmarks", landmarkNullCases, 64)
}

// alarmTable prints how often each test rejects each case.
func (l lab) alarmTable(heading string, cases []nullCase, landmarks int) error {
	table := markdown.NewTable(header(everyTest(mmd.Options{Landmarks: landmarks}), "both samples")...)
	for _, c := range cases {
		results, err := l.simulate(c.name, c.draw, everyTest(mmd.Options{Kernel: c.kernel, Landmarks: landmarks}))
		if err != nil {
			return err
		}
		row := []string{c.name}
		for _, result := range results {
			row = append(row, fmt.Sprintf("%.1f / %.2f", 100*result.shareAtMost(alpha), 100*result.shareAtMost(0.001)))
		}
		table.Add(row...)
	}
	l.print(fmt.Sprintf("%s (per cent at levels %g and 0.001, %d repetitions)", heading, alpha, l.repetitions), table)
	return nil
}
