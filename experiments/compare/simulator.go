package main

import (
	"context"
	"math/rand/v2"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/experiments/internal/law"
	"github.com/martingale-mmd/mmd/experiments/internal/sample"
	"github.com/martingale-mmd/mmd/experiments/internal/study"
)

const alpha = 0.05

// A source draws the two samples of one repetition.
type source func(rng *rand.Rand) (x, y sample.Matrix)

// A setting is a row of a table.
type setting struct {
	name string
	draw source
	opt  mmd.CompareOptions
}

func between(m int, x law.Law, n int, y law.Law) source {
	return func(rng *rand.Rand) (_, _ sample.Matrix) { return x(rng, m), y(rng, n) }
}

func within(m, n int, l law.Law) source { return between(m, l, n, l) }

// means returns the mean of each figure that measure gives.
func means(s study.Simulator, set setting, measure func(x, y sample.Matrix) ([]float64, error)) ([]float64, error) {
	return s.Means(set.name, func(rng *rand.Rand) ([]float64, error) { return measure(set.draw(rng)) })
}

// reports is means for figures that come from the setting's one Report.
func reports(s study.Simulator, set setting, measure func(mmd.Report) []float64) ([]float64, error) {
	return means(s, set, func(x, y sample.Matrix) ([]float64, error) {
		report, err := mmd.Compare(context.Background(), x, y, set.opt)
		if err != nil {
			return nil, err
		}
		return measure(report), nil
	})
}
