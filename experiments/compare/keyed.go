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
			name := fmt.Sprint(p.Name, p.Cluster, p.Ordered)
			rates, err := s.Fewer(2).Means(name, func(rng *rand.Rand) ([]float64, error) {
				return withAndWithoutKeys(p, rng)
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

// withAndWithoutKeys says whether Compare rejects one draw of a problem without its keys, whether it
// does with them, and whether it then names a group.
func withAndWithoutKeys(p problem.Keyed, rng *rand.Rand) ([]float64, error) {
	ctx := context.Background()
	x, y := p.Draw(rng)
	keys := slices.Concat(p.Within, p.Cluster)
	without, withoutErr := mmd.Compare(ctx, withoutColumns(x, keys), withoutColumns(y, keys), mmd.CompareOptions{})
	opt := mmd.CompareOptions{Within: p.Within, Cluster: p.Cluster, Ordered: p.Ordered}
	with, err := mmd.Compare(ctx, sample.Matrix(x), sample.Matrix(y), opt)
	return []float64{
		study.OneIf(without.PValue <= alpha),
		study.OneIf(with.PValue <= alpha),
		study.OneIf(len(with.Groups) > 0 && with.Groups[0].PValue <= alpha),
	}, errors.Join(withoutErr, err)
}

func optionNames(p problem.Keyed) string {
	var names []string
	if p.Within != nil {
		names = append(names, "`Within`")
	}
	if p.Cluster != nil {
		names = append(names, "`Cluster`")
	}
	if p.Ordered {
		names = append(names, "`Ordered`")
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
