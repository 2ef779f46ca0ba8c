package main

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/experiments/internal/law"
	"github.com/martingale-mmd/mmd/experiments/internal/markdown"
	"github.com/martingale-mmd/mmd/experiments/internal/sample"
	"github.com/martingale-mmd/mmd/experiments/internal/study"
	"gonum.org/v1/gonum/stat/distuv"
)

var (
	firstIsCategorical = mmd.CompareOptions{Categorical: []int{0}}
	sharedUnit         = mmd.CompareOptions{SharedUnit: true}
)

func isNamed(c mmd.Column) bool { return c.PValue <= alpha }

// level measures the false alarms on samples of one distribution, of many awkward kinds.
func level(s study.Simulator) (markdown.Table, error) {
	rounded := law.ByValue(3, func(rng *rand.Rand) float64 { return math.Round(rng.ExpFloat64()) })
	constant := law.Normal(3).Then(func(_ *rand.Rand, row []float64) {
		row[0], row[2] = 7, math.NaN()
	})
	table := markdown.NewTable("Both samples", "`PValue`", "Any column")
	for _, set := range []setting{
		{name: "Normal, d = 10, 200 rows each", draw: within(200, 200, law.Normal(10))},
		{name: "Service, 900 rows against 17", draw: within(900, 17, law.Service(0, 0))},
		{name: "Service, 2 rows against 60", draw: within(2, 60, law.Service(0, 0))},
		{name: "Normal, d = 2, 5 rows each", draw: within(5, 5, law.Normal(2))},
		{name: "Sorted, 221 rows each", draw: within(221, 221, law.Normal(1).Sorted())},
		{name: "Sorted, 9,000 rows against 1,000", draw: within(9000, 1000, law.Cauchy(1).Sorted())},
		{name: "Small counts, 100 rows against 300", draw: within(100, 300, rounded)},
		{name: "Sorted flags, 500 rows each", draw: within(500, 500, law.Flags(1, 0.3).Sorted())},
		{name: "A flag set in 0.2%, 2,000 rows each", draw: within(2000, 2000, law.Flags(1, 0.002))},
		{name: "Flags set in 1.4%, d = 3, 1,000 rows against 50", draw: within(1000, 50, law.Flags(3, 0.014))},
		{name: "A constant and an empty column beside a normal one", draw: within(100, 100, constant)},
		{name: "Cauchy, d = 5, 700 rows each", draw: within(700, 700, law.Cauchy(5))},
		{
			name: "Rare categories, 300 rows against 1,500",
			draw: within(300, 1500, law.ByValue(2, law.Zipf)),
			opt:  firstIsCategorical,
		},
		{name: "A third missing, d = 4, 150 rows against 40", draw: within(150, 40, law.Normal(4).Missing(4, 1./3))},
		{
			name: "`SharedUnit`, normal, d = 100, 100 rows each",
			draw: within(100, 100, law.Normal(100)),
			opt:  sharedUnit,
		},
		{
			name: "`SharedUnit`, Cauchy, d = 8, 900 rows against 17",
			draw: within(900, 17, law.Cauchy(8)),
			opt:  sharedUnit,
		},
	} {
		rates, err := reports(s, set, func(r mmd.Report) []float64 {
			return []float64{study.OneIf(r.PValue <= alpha), study.OneIf(slices.ContainsFunc(r.Columns, isNamed))}
		})
		if err != nil {
			return nil, err
		}
		table.Add(study.Cells(set.name, 3, rates...)...)
	}
	return table, nil
}

// columns measures how often the column that changed is named, and how often another is.
func columns(s study.Simulator) (markdown.Table, error) {
	const rows = 480
	const d = 20
	labelled := func(newShare float64) law.Law {
		return law.Normal(d).Then(func(rng *rand.Rand, row []float64) {
			row[0] = float64(rng.IntN(6))
			if rng.Float64() < newShare {
				row[0] = 6
			}
		})
	}
	table := markdown.NewTable("The first of 20 columns", "It is named", "`Above` > 0.5", "Another is named")
	for _, set := range []setting{
		{name: "Shifts up by 0.4", draw: between(rows, law.Normal(d), rows, law.Shifted(d, 1, 0.4))},
		{name: "Shifts down by 3", draw: between(rows, law.Normal(d), rows, law.Shifted(d, 1, -3))},
		{
			name: "Has a new category in 5% of the rows",
			draw: between(rows, labelled(0), rows, labelled(0.05)),
			opt:  firstIsCategorical,
		},
		{
			name: "Is missing in 15% of the rows, up from 5%",
			draw: between(rows, law.Normal(d).Missing(1, 0.05), rows, law.Normal(d).Missing(1, 0.15)),
		},
	} {
		rates, err := reports(s, set, func(r mmd.Report) []float64 {
			return []float64{
				study.OneIf(isNamed(r.Columns[0])),
				study.OneIf(r.Columns[0].Above > 0.5),
				study.OneIf(slices.ContainsFunc(r.Columns[1:], isNamed)),
			}
		})
		if err != nil {
			return nil, err
		}
		table.Add(study.Cells(set.name, 3, rates...)...)
	}
	return table, nil
}

// shiftDistance is the total variation between unit normals whose means lie so far apart.
func shiftDistance(length float64) float64 { return 2*distuv.UnitNormal.CDF(length/2) - 1 }

// changed sets Report.Changed beside the true share of the rows that changed.
func changed(s study.Simulator) (markdown.Table, error) {
	apart := law.Normal(3).Then(func(rng *rand.Rand, row []float64) {
		row[0] += 100 * study.OneIf(rng.Float64() < 0.1)
	})
	series := law.Autoregressive(1, 0.85)
	risen := series.Then(func(_ *rand.Rand, row []float64) { row[0] += 2 })
	table := markdown.NewTable("Change", "Truth", "Mean `Changed`", "Above the truth")
	for _, c := range []struct {
		setting
		truth   float64
		divisor int
	}{
		{setting{
			name: "4 of 8 columns shift by 0.25, 100,000 rows (a twentieth of the repetitions)",
			draw: between(1e5, law.Normal(8), 1e5, law.Shifted(8, 4, 0.25)),
		}, shiftDistance(0.5), 20},
		{setting{
			name: "The same, 1,000 rows",
			draw: between(1000, law.Normal(8), 1000, law.Shifted(8, 4, 0.25)),
		}, shiftDistance(0.5), 1},
		{setting{
			name: "One column shifts by 1, 500 rows",
			draw: between(500, law.Normal(1), 500, law.Shifted(1, 1, 1)),
		}, shiftDistance(1), 1},
		{setting{
			name: "One column shifts by 3, 20 rows",
			draw: between(20, law.Normal(1), 20, law.Shifted(1, 1, 3)),
		}, shiftDistance(3), 1},
		{setting{
			name: "A flag rises from 30% to 60%, 1,000 rows",
			draw: between(1000, law.Flags(1, 0.3), 1000, law.Flags(1, 0.6)),
		}, 0.3, 1},
		{setting{
			name: "A tenth of the rows move far away, 1,000 rows",
			draw: between(1000, law.Normal(3), 1000, apart),
		}, 0.1, 1},
		{setting{
			name: "`Ordered`: φ = 0.85 shifts by 2, 2,000 rows",
			draw: between(2000, series, 2000, risen),
			opt:  mmd.CompareOptions{Ordered: true},
		}, shiftDistance(2), 1},
	} {
		figures, err := reports(s.Fewer(c.divisor), c.setting, func(r mmd.Report) []float64 {
			return []float64{c.truth, r.Changed, study.OneIf(r.Changed > c.truth)}
		})
		if err != nil {
			return nil, err
		}
		table.Add(study.Cells(c.name, 3, figures...)...)
	}
	return table, nil
}

// ordered tries series with and without Ordered.
func ordered(s study.Simulator) (markdown.Table, error) {
	trend := func(rng *rand.Rand) (x, y sample.Matrix) {
		const rows = 960
		x, y = sample.Normal(rng, rows, 1), sample.Normal(rng, rows, 1)
		for i := range rows {
			x.Data[i] += 0.3 * float64(i) / rows
			y.Data[i] += 0.3 * float64(rows+i) / rows
		}
		return x, y
	}
	table := markdown.NewTable("Series", "Rejects without", "Rejects with `Ordered`", "Refuses", "Mean `Serial`")
	for _, set := range []setting{
		{name: "Independent, d = 10, 480 rows", draw: within(480, 480, law.Normal(10))},
		{name: "φ = 0.5, d = 1, 480 rows", draw: within(480, 480, law.Autoregressive(1, 0.5))},
		{name: "φ = 0.5, d = 10, 480 rows", draw: within(480, 480, law.Autoregressive(10, 0.5))},
		{name: "φ = 0.85, d = 10, 700 rows", draw: within(700, 700, law.Autoregressive(10, 0.85))},
		{name: "φ = 0.85, d = 3, 4,000 rows against 500", draw: within(4000, 500, law.Autoregressive(3, 0.85))},
		{name: "φ = 0.97, d = 1, 2,400 rows", draw: within(2400, 2400, law.Autoregressive(1, 0.97))},
		{name: "φ = 0.97, d = 10, 2,400 rows", draw: within(2400, 2400, law.Autoregressive(10, 0.97))},
		{name: "φ = 0.97, d = 1, 1,200 rows", draw: within(1200, 1200, law.Autoregressive(1, 0.97))},
		{name: "φ = 0.97, d = 10, 480 rows", draw: within(480, 480, law.Autoregressive(10, 0.97))},
		{name: "Period 24, noise 0.3, 960 rows", draw: within(960, 960, law.Periodic(24, 0.3))},
		{name: "Period 7, noise 0.3, 672 rows", draw: within(672, 672, law.Periodic(7, 0.3))},
		{name: "Period 24, noise 1, 192 rows", draw: within(192, 192, law.Periodic(24, 1))},
		{name: "Period 100, noise 0.3, 1,200 rows", draw: within(1200, 1200, law.Periodic(100, 0.3))},
		{name: "Period 100, noise 0.5, 800 rows", draw: within(800, 800, law.Periodic(100, 0.5))},
		{name: "Period 1,440, noise 1, 500 rows", draw: within(500, 500, law.Periodic(1440, 1))},
		{name: "A trend of 0.3 in 960 rows", draw: trend},
		{name: "Power: independent, all of 10 columns shift by 0.08", draw: settingOf(law.Battery[3]).draw},
		{name: "Power: independent, the service's column shifts", draw: settingOf(law.Battery[9]).draw},
	} {
		figures, err := means(s, set, withAndWithoutOrder)
		if err != nil {
			return nil, err
		}
		row := study.Cells(set.name, 3, figures[:3]...)
		serial := strconv.FormatFloat(figures[3], 'f', 1, 64)
		table.Add(append(row, serial)...)
	}
	return table, nil
}

func withAndWithoutOrder(x, y sample.Matrix) ([]float64, error) {
	without, err := mmd.Compare(context.Background(), x, y, mmd.CompareOptions{})
	if err != nil {
		return nil, err
	}
	with, err := mmd.Compare(context.Background(), x, y, mmd.CompareOptions{Ordered: true})
	refused := errors.Is(err, mmd.ErrTooFewRows)
	if err != nil && !refused {
		return nil, err
	}
	return []float64{
		study.OneIf(without.PValue <= alpha),
		study.OneIf(!refused && with.PValue <= alpha),
		study.OneIf(refused),
		without.Serial,
	}, nil
}
