package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/experiments/internal/markdown"
	"github.com/martingale-mmd/mmd/experiments/internal/sample"
	"github.com/martingale-mmd/mmd/experiments/internal/study"
	"github.com/martingale-mmd/mmd/internal/problem"
)

// bugs counts a bug as found if the test rejects and names the column, where there is one.
func bugs(s study.Simulator) (markdown.Table, error) {
	table := markdown.NewTable("Bug", "Rows", "`Compare`", "`Reference.Compare`")
	for _, b := range slices.Concat(problem.Bugs, problem.FarBugs, problem.HardBugs) {
		rates, err := s.Fewer(4).Means(b.Name, func(rng *rand.Rand) ([]float64, error) {
			x, y := b.X(rng, b.XRows), b.Y(rng, b.YRows)
			opt := mmd.CompareOptions{Categorical: b.Categorical}
			return bothWays(sample.Matrix(x), sample.Matrix(y), opt, b.Column)
		})
		if err != nil {
			return nil, err
		}
		table.Add(slices.Insert(study.Cells(b.Name, 2, rates...), 1, fmt.Sprintf("%d against %d", b.YRows, b.XRows))...)
	}
	return table, nil
}

// harmless has samples that differ only in how they were written, or not at all.
func harmless(s study.Simulator) (markdown.Table, error) {
	table := markdown.NewTable("Rows", "`Compare`", "`Reference.Compare`")
	for _, b := range problem.Harmless {
		rates, err := s.Fewer(2).Means(b.Name, func(rng *rand.Rand) ([]float64, error) {
			x, y := b.X(rng, b.XRows), b.Y(rng, b.YRows)
			opt := mmd.CompareOptions{Categorical: b.Categorical, Resamples: 199}
			return bothWays(sample.Matrix(x), sample.Matrix(y), opt, -1)
		})
		if err != nil {
			return nil, err
		}
		table.Add(study.Cells(fmt.Sprintf("%s, %d against %d", b.Name, b.YRows, b.XRows), 3, rates...)...)
	}
	return table, nil
}

// bothWays says whether Compare and Reference.Compare reject, and name a column unless it is −1.
func bothWays(x, y sample.Matrix, opt mmd.CompareOptions, column int) ([]float64, error) {
	ctx := context.Background()
	reference, err := mmd.NewReference(ctx, x, opt)
	if err != nil {
		return nil, err
	}
	direct, directErr := mmd.Compare(ctx, x, y, opt)
	prepared, err := reference.Compare(ctx, y)
	if err := errors.Join(directErr, err); err != nil {
		return nil, err
	}
	var found []float64
	for _, r := range []mmd.Report{direct, prepared} {
		found = append(found, study.OneIf(r.PValue <= alpha && (column < 0 || r.Columns[column].PValue <= alpha)))
	}
	return found, nil
}
