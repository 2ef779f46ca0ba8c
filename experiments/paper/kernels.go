package main

import (
	"context"
	"math/rand/v2"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/experiments/internal/sample"
	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/plot"
)

var chiSquared3 = law{
	density: distuv.ChiSquared{K: 3}.Prob,
	lo:      0,
	hi:      14,
	xTicks:  ticksAt(0, 4, 8, 12),
	yTicks:  ticksAt(0, 0.1, 0.2, 0.3),
}

// severalKernels shows what combining kernels gains when only the spread differs.
func severalKernels(l lab) error {
	methods := []method{
		martingale(atMedian).as("1 Gaussian", blueCircle),
		threeGaussians,
		threeLaplaces,
		multi("Gaussian + Laplace", greenCross, atMedian, mmd.Laplace(mmd.Median)),
		{"the same, authors' bandwidth", vermilionRing, runAuthorsMixture},
	}
	at := func(n int) (source, []method) { return widened(n, 1.3), methods }
	power, err := l.sweep("Several kernels", sweep{"Σ against 1.3Σ", "n", sizes, allRates, at})
	if err != nil {
		return err
	}
	null, err := severalKernelsNull(l)
	if err != nil {
		return err
	}
	return l.save(append(legend(methods), theoryKey("χ²(3)")), []*plot.Plot{power, null})
}

func severalKernelsNull(l lab) (*plot.Plot, error) {
	const setting = "Σ against Σ, n = 200"
	methods := []method{threeGaussians, threeLaplaces}
	results, err := l.simulate(setting, widened(200, 1), methods)
	if err != nil {
		return nil, err
	}
	table := nullTable()
	addNullRows(&table, setting, methods, results)
	l.printRates("Several kernels: null distribution", table)
	return chiSquared3.panel(setting, methods, results), nil
}

// widened draws N(0,Σ) against N(0,factor·Σ).
func widened(n int, factor float64) source {
	const d = 10
	const rho = 0.5
	return func(rng *rand.Rand) (x, y sample.Matrix) {
		return sample.Correlated(rng, n, d, rho, 1), sample.Correlated(rng, n, d, rho, factor)
	}
}

// runAuthorsMixture gives Laplace the Gaussian's rate, 1/(2·median²), as the authors' code does.
func runAuthorsMixture(ctx context.Context, x, y sample.Matrix, seed uint64) (outcome, error) {
	single, err := mmd.Test(ctx, x, y, mmd.Options{Seed: seed})
	if err != nil {
		return outcome{}, err
	}
	median := single.Bandwidth
	return multi("", look{}, atMedian, mmd.Laplace(2*median*median)).run(ctx, x, y, seed)
}
