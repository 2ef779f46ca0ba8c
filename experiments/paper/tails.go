package main

import (
	"context"
	"math/rand/v2"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/experiments/internal/markdown"
	"github.com/martingale-mmd/mmd/experiments/internal/sample"
)

// heavyTails sets the kernels side by side where tails matter, in one column.
func heavyTails(l lab) error {
	const n = 1000
	methods := []method{
		martingale(atMedian).as("Gaussian", look{}),
		martingale(mmd.Laplace(mmd.Median)).as("Laplace", look{}),
		martingale(mmd.Energy()).as("Energy", look{}),
		threeGaussians.as("MultiTest", look{}),
		batch("Compare", look{}, compareTest, mmd.Options{}),
	}
	usual := logNormal(50, 0.3)
	slower := logNormal(52, 0.3)
	timeout := around(5000, 1)
	cauchy := func(centre float64) cellLaw {
		return func(rng *rand.Rand) float64 { return centre + rng.NormFloat64()/rng.NormFloat64() }
	}
	table := markdown.NewTable(header(methods, "y against x")...)
	for _, c := range []struct {
		name string
		x, y cellLaw
	}{
		{"log-normal latencies; 2% of y are 20 times as slow", usual, usual.or(0.02, logNormal(1000, 0.3))},
		{"timeouts rise from 1% to 3%", timeouts(0.01), timeouts(0.03)},
		{"y is 4% slower", usual, slower},
		{"the same, with 2% of timeouts in both", usual.or(0.02, timeout), slower.or(0.02, timeout)},
		{"Cauchy, shifted by 0.2", cauchy(0), cauchy(0.2)},
	} {
		results, err := l.simulate(c.name, func(rng *rand.Rand) (x, y sample.Matrix) {
			return c.x.rows(rng, n, 1), c.y.rows(rng, n, 1)
		}, methods)
		if err != nil {
			return err
		}
		row := []string{c.name}
		for _, result := range results {
			row = append(row, formatRate(result.rejectionRate()))
		}
		table.Add(row...)
	}
	l.printRates("Kernels and heavy tails: n = 1000", table)
	return nil
}

func compareTest(ctx context.Context, x, y sample.Matrix, opt mmd.Options) (mmd.Result, error) {
	report, err := mmd.Compare(ctx, x, y, mmd.CompareOptions{Seed: opt.Seed})
	return mmd.Result{PValue: report.PValue}, err
}
