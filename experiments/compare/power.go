package main

import (
	"context"
	"errors"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/experiments/internal/markdown"
	"github.com/martingale-mmd/mmd/experiments/internal/sample"
)

func problem(name string, x, y law) setting {
	const rows = 480
	return setting{name: name, draw: between(rows, x, rows, y)}
}

// The first three problems follow the benchmarks of Biggs, Schrab and Gretton,
// "MMD-FUSE" (2023).
var battery = []setting{
	problem("One of four far clusters is 1.6 times as wide", corners(1), corners(1.6)),
	problem("Bumps of height 0.3 on a uniform, d = 1", bumps(1, 0), bumps(1, 0.3)),
	problem("Bumps of height 0.6 on a uniform, d = 2", bumps(2, 0), bumps(2, 0.6)),
	problem("All of 10 columns shift by 0.08", normal(10), shifted(10, 10, 0.08)),
	problem("All of 50 columns shift by 0.05", normal(50), shifted(50, 50, 0.05)),
	problem("One of 30 columns shifts by 0.23", normal(30), shifted(30, 1, 0.23)),
	problem("All of 10 columns spread by 1.05", normal(10), scaled(10, 1.05)),
	problem("5 columns become correlated by 0.2", normal(5), equicorrelated(5, 0.2)),
	problem("Service: 4% of the rows are 5 times as slow", service(0, 0), service(0, 0.04)),
	problem("Service: the column of small numbers shifts", service(0, 0), service(0.2, 0)),
}

func power(s simulator) (markdown.Table, error) {
	table, overall := markdown.NewTable("Problem", "`Test`", "`MultiTest`", "`PermutationTest`", "`Compare`"), make([]float64, 4)
	for _, set := range battery {
		rates, err := s.means(set, rejections)
		if err != nil {
			return nil, err
		}
		table.Add(cells(set.name, 2, rates...)...)
		for i, rate := range rates {
			overall[i] += rate / float64(len(battery))
		}
	}
	table.Add(cells("Mean", 2, overall...)...)
	return table, nil
}

func rejections(x, y sample.Matrix) ([]float64, error) {
	ctx := context.Background()
	test, testErr := mmd.Test(ctx, x, y, mmd.Options{})
	multi, multiErr := mmd.MultiTest(ctx, x, y, nil, mmd.Options{})
	permutation, permutationErr := mmd.PermutationTest(ctx, x, y, mmd.Options{Resamples: 199})
	report, err := mmd.Compare(ctx, x, y, mmd.CompareOptions{})
	var rejected []float64
	for _, p := range []float64{test.PValue, multi.PValue, permutation.PValue, report.PValue} {
		rejected = append(rejected, oneIf(p <= alpha))
	}
	return rejected, errors.Join(testErr, multiErr, permutationErr, err)
}
