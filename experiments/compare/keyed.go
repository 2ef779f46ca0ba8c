package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/experiments/internal/markdown"
	"github.com/martingale-mmd/mmd/experiments/internal/sample"
	"github.com/martingale-mmd/mmd/experiments/internal/study"
	"github.com/martingale-mmd/mmd/internal/problem"
)

// keyed tries each problem with its options, and without them and without its key columns.
func keyed(problems []problem.Keyed) func(study.Simulator) (markdown.Table, error) {
	return func(s study.Simulator) (markdown.Table, error) {
		table := markdown.NewTable("Problem", "Options", "Rejects without", "Rejects with", "Names a group")
		for _, p := range problems {
			rates, err := s.Fewer(2).Means(fmt.Sprint(p.Name, p.Cluster, p.Ordered), func(rng *rand.Rand) ([]float64, error) {
				x, y := p.Draw(rng)
				keys := slices.Concat(p.Within, p.Cluster)
				without, withoutErr := mmd.Compare(context.Background(), withoutColumns(x, keys), withoutColumns(y, keys), mmd.CompareOptions{})
				opt := mmd.CompareOptions{Within: p.Within, Cluster: p.Cluster, Ordered: p.Ordered}
				with, err := mmd.Compare(context.Background(), sample.Matrix(x), sample.Matrix(y), opt)
				named := len(with.Groups) > 0 && with.Groups[0].PValue <= alpha
				return []float64{study.OneIf(without.PValue <= alpha), study.OneIf(with.PValue <= alpha), study.OneIf(named)}, errors.Join(withoutErr, err)
			})
			if err != nil {
				return nil, err
			}
			row := study.Cells(p.Name, 3, rates...)
			if p.Within == nil {
				row[3] = ""
			}
			table.Add(slices.Insert(row, 1, optionNames(p))...)
		}
		return table, nil
	}
}

func optionNames(p problem.Keyed) string {
	var names []string
	for i, isSet := range []bool{p.Within != nil, p.Cluster != nil, p.Ordered} {
		if isSet {
			names = append(names, []string{"`Within`", "`Cluster`", "`Ordered`"}[i])
		}
	}
	return strings.Join(names, ", ")
}

func withoutColumns(t problem.Table, columns []int) sample.Matrix {
	m := sample.Matrix{Rows: t.Rows, Cols: t.Cols - len(columns)}
	for i := range t.Rows {
		for k, v := range t.Row(i) {
			if !slices.Contains(columns, k) {
				m.Data = append(m.Data, v)
			}
		}
	}
	return m
}
