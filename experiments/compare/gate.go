package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/experiments/internal/markdown"
	"github.com/martingale-mmd/mmd/experiments/internal/sample"
	"github.com/martingale-mmd/mmd/experiments/internal/study"
	"github.com/martingale-mmd/mmd/internal/problem"
)

func limitsOf(p problem.Gated) (limits []mmd.Limit) {
	for _, l := range p.Limits {
		limits = append(limits, mmd.Limit(l))
	}
	return limits
}

// failures returns the share of the runs in which the gate fails.
func failures(s study.Simulator, p problem.Gated) (float64, error) {
	limits := limitsOf(p)
	rates, err := s.Means(p.Name, func(rng *rand.Rand) ([]float64, error) {
		x, y := p.Draw(rng)
		opt := mmd.CompareOptions{Within: p.Within, Cluster: p.Cluster, Ordered: p.Ordered}
		verdict, err := mmd.Gate(context.Background(), sample.Matrix(x), sample.Matrix(y), limits, opt)
		return []float64{study.OneIf(verdict.PValue <= alpha)}, err
	})
	if err != nil {
		return 0, err
	}
	return rates[0], nil
}

func gate(problems []problem.Gated) func(study.Simulator) (markdown.Table, error) {
	return func(s study.Simulator) (markdown.Table, error) {
		table := markdown.NewTable("The canary", "Options", "Fails")
		for _, p := range problems {
			rate, err := failures(s, p)
			if err != nil {
				return nil, err
			}
			table.Add(slices.Insert(study.Cells(p.Name, 3, rate), 1, optionNames(p.Keyed))...)
		}
		return table, nil
	}
}

// gateRows finds the rows of each sample with which the gate fails four times in five.
func gateRows(s study.Simulator) (markdown.Table, error) {
	table := markdown.NewTable("The canary", "Rows")
	for _, canary := range problem.Regressions {
		for step := 0; ; step++ {
			rows := []int{10, 15, 20, 30, 50, 70}[step%6]
			for range step / 6 {
				rows *= 10
			}
			p := canary.Of(rows)
			p.Name = fmt.Sprint(p.Name, rows)
			rate, err := failures(s.Fewer(4), p)
			if err != nil {
				return nil, err
			}
			if rate >= 0.8 || rows >= 100_000 {
				table.Add(canary.Name, fmt.Sprint(rows))
				break
			}
		}
	}
	return table, nil
}

// The samples of gateLooks are gated so many times, each time with so many more rows.
const (
	looks       = 20
	rowsPerLook = 200
)

// gateLooks measures what it costs to run the gate again and again on growing samples.
func gateLooks(s study.Simulator) (markdown.Table, error) {
	table := markdown.NewTable("The canary", "One look, at the end", "Every look at 0.05", "Every look at 0.05/20")
	for _, canary := range []problem.Regression{
		{Name: "The same as the baseline", Canary: problem.Canary(1, 0.01)},
		{Name: "Just at both limits", Canary: problem.Canary(1.1, 0.015)},
		{Name: "15% slower", Canary: problem.Canary(1.15, 0.01)},
		{Name: "30% slower", Canary: problem.Canary(1.3, 0.01)},
	} {
		p := canary.Of(looks * rowsPerLook)
		rates, err := s.Means(p.Name, func(rng *rand.Rand) ([]float64, error) {
			x, y := p.Draw(rng)
			pValues, err := pValuesAsTheyGrow(x, y, limitsOf(p))
			if err != nil {
				return nil, err
			}
			return []float64{
				study.OneIf(pValues[looks-1] <= alpha),
				study.OneIf(slices.Min(pValues) <= alpha),
				study.OneIf(slices.Min(pValues) <= alpha/looks),
			}, nil
		})
		if err != nil {
			return nil, err
		}
		table.Add(study.Cells(p.Name, 3, rates...)...)
	}
	return table, nil
}

// pValuesAsTheyGrow returns the gate's p-value at each look.
func pValuesAsTheyGrow(x, y problem.Table, limits []mmd.Limit) ([]float64, error) {
	pValues := make([]float64, looks)
	for look := range pValues {
		rows := (look + 1) * rowsPerLook
		xSoFar, ySoFar := sample.Matrix(x.Slice(0, rows)), sample.Matrix(y.Slice(0, rows))
		verdict, err := mmd.Gate(context.Background(), xSoFar, ySoFar, limits, mmd.CompareOptions{})
		if err != nil {
			return nil, err
		}
		pValues[look] = verdict.PValue
	}
	return pValues, nil
}
