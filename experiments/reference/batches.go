package main

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/experiments/internal/law"
	"github.com/martingale-mmd/mmd/experiments/internal/markdown"
	"github.com/martingale-mmd/mmd/experiments/internal/study"
)

const alpha = 0.05

// level tries several batches on each reference, as a service would. A batch as large
// as the reference shares its luck, so each of those gets a reference of its own.
func level(s study.Simulator) (markdown.Table, error) {
	sizes := []struct{ reference, batch, batches int }{
		{3000, 10, 20},
		{3000, 300, 4},
		{3000, 5000, 1},
		{20_000, 1000, 10},
	}
	table := markdown.NewTable("Rows")
	for _, size := range sizes {
		table[0] = append(table[0], fmt.Sprintf("%d against %d", size.batch, size.reference))
	}
	for _, t := range everyTraffic {
		row := []string{t.name}
		for _, size := range sizes {
			if t.opt.Ordered && size.batch < 1000 { // too few for eight runs
				row = append(row, "")
				continue
			}
			t.opt.Resamples = 199
			rate, err := s.Fewer(size.batches).Means(fmt.Sprint(t.name, size), func(rng *rand.Rand) ([]float64, error) {
				return falseAlarms(rng, t, size.reference, size.batch, size.batches)
			})
			if err != nil {
				return nil, err
			}
			row = append(row, fmt.Sprintf("%.3f", rate[0]))
		}
		table.Add(row...)
	}
	return table, nil
}

func falseAlarms(rng *rand.Rand, t traffic, referenceRows, batchRows, batches int) ([]float64, error) {
	reference, err := t.newReference(rng, referenceRows)
	if err != nil {
		return nil, err
	}
	share := 0.0
	for range batches {
		report, err := reference.Compare(context.Background(), t.law(rng, batchRows))
		if err != nil {
			return nil, err
		}
		share += study.OneIf(report.PValue <= alpha) / float64(batches)
	}
	return []float64{share}, nil
}

// power sets Reference.Compare beside Compare on the battery. Its batches have half the battery's
// rows, which is as hard against a large reference.
func power(s study.Simulator) (markdown.Table, error) {
	const referenceRows = 5000
	const batchRows = law.BatteryRows / 2
	opt := mmd.CompareOptions{Resamples: 199}
	table := markdown.NewTable("Problem", "`Compare`", "`Reference.Compare`")
	overall := make([]float64, 2)
	for _, p := range law.Battery {
		rates, err := s.Fewer(4).Means(p.Name, func(rng *rand.Rand) ([]float64, error) {
			return bothWays(p.X(rng, referenceRows), p.Y(rng, batchRows), opt, -1)
		})
		if err != nil {
			return nil, err
		}
		table.Add(study.Cells(p.Name, 2, rates...)...)
		for i, rate := range rates {
			overall[i] += rate / float64(len(law.Battery))
		}
	}
	table.Add(study.Cells("Mean", 2, overall...)...)
	return table, nil
}
