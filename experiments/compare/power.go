package main

import (
	"context"
	"errors"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/experiments/internal/law"
	"github.com/martingale-mmd/mmd/experiments/internal/markdown"
	"github.com/martingale-mmd/mmd/experiments/internal/sample"
	"github.com/martingale-mmd/mmd/experiments/internal/study"
)

func settingOf(p law.Problem) setting {
	return setting{name: p.Name, draw: between(law.BatteryRows, p.X, law.BatteryRows, p.Y)}
}

// power sets Compare beside the kernel tests on the battery.
func power(s study.Simulator) (markdown.Table, error) {
	table := markdown.NewTable("Problem", "`Test`", "`MultiTest`", "`PermutationTest`", "`Compare`")
	overall := make([]float64, 4)
	for _, p := range law.Battery {
		set := settingOf(p)
		rates, err := means(s, set, rejections)
		if err != nil {
			return nil, err
		}
		table.Add(study.Cells(set.name, 2, rates...)...)
		for i, rate := range rates {
			overall[i] += rate / float64(len(law.Battery))
		}
	}
	table.Add(study.Cells("Mean", 2, overall...)...)
	return table, nil
}

// rejections says which of the four tests of the power study reject.
func rejections(x, y sample.Matrix) ([]float64, error) {
	ctx := context.Background()
	test, testErr := mmd.Test(ctx, x, y, mmd.Options{})
	multi, multiErr := mmd.MultiTest(ctx, x, y, nil, mmd.Options{})
	permutation, permutationErr := mmd.PermutationTest(ctx, x, y, mmd.Options{Resamples: 199})
	report, err := mmd.Compare(ctx, x, y, mmd.CompareOptions{})
	var rejected []float64
	for _, p := range []float64{test.PValue, multi.PValue, permutation.PValue, report.PValue} {
		rejected = append(rejected, study.OneIf(p <= alpha))
	}
	return rejected, errors.Join(testErr, multiErr, permutationErr, err)
}
