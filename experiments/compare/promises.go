package main

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/experiments/internal/markdown"
	"github.com/martingale-mmd/mmd/experiments/internal/sample"
	"gonum.org/v1/gonum/stat/distuv"
)

var (
	firstIsCategorical = mmd.CompareOptions{Categorical: []int{0}}
	sharedUnit         = mmd.CompareOptions{SharedUnit: true}
)

func isNamed(c mmd.Column) bool { return c.PValue <= alpha }

func level(s simulator) (markdown.Table, error) {
	rounded := byValue(3, func(rng *rand.Rand) float64 { return math.Round(rng.ExpFloat64()) })
	constant := normal(3).then(func(_ *rand.Rand, row []float64) { row[0], row[2] = 7, math.NaN() })
	table := markdown.NewTable("Both samples", "`PValue`", "Any column")
	for _, set := range []setting{
		{name: "Normal, d = 10, 200 rows each", draw: within(200, 200, normal(10))},
		{name: "Service, 900 rows against 17", draw: within(900, 17, service(0, 0))},
		{name: "Service, 2 rows against 60", draw: within(2, 60, service(0, 0))},
		{name: "Normal, d = 2, 5 rows each", draw: within(5, 5, normal(2))},
		{name: "Sorted, 221 rows each", draw: within(221, 221, normal(1).sorted())},
		{name: "Sorted, 9,000 rows against 1,000", draw: within(9000, 1000, cauchy(1).sorted())},
		{name: "Small counts, 100 rows against 300", draw: within(100, 300, rounded)},
		{name: "Sorted flags, 500 rows each", draw: within(500, 500, flags(1, 0.3).sorted())},
		{name: "A flag set in 0.2%, 2,000 rows each", draw: within(2000, 2000, flags(1, 0.002))},
		{name: "Flags set in 1.4%, d = 3, 1,000 rows against 50", draw: within(1000, 50, flags(3, 0.014))},
		{name: "A constant and an empty column beside a normal one", draw: within(100, 100, constant)},
		{name: "Cauchy, d = 5, 700 rows each", draw: within(700, 700, cauchy(5))},
		{name: "Rare categories, 300 rows against 1,500", draw: within(300, 1500, byValue(2, zipf)), opt: firstIsCategorical},
		{name: "A third missing, d = 4, 150 rows against 40", draw: within(150, 40, normal(4).missing(4, 1./3))},
		{name: "`SharedUnit`, normal, d = 100, 100 rows each", draw: within(100, 100, normal(100)), opt: sharedUnit},
		{name: "`SharedUnit`, Cauchy, d = 8, 900 rows against 17", draw: within(900, 17, cauchy(8)), opt: sharedUnit},
	} {
		rates, err := s.reports(set, func(r mmd.Report) []float64 {
			return []float64{oneIf(r.PValue <= alpha), oneIf(slices.ContainsFunc(r.Columns, isNamed))}
		})
		if err != nil {
			return nil, err
		}
		table.Add(cells(set.name, 3, rates...)...)
	}
	return table, nil
}

func columns(s simulator) (markdown.Table, error) {
	const rows, d = 480, 20
	labelled := func(newShare float64) law {
		return normal(d).then(func(rng *rand.Rand, row []float64) {
			if row[0] = float64(rng.IntN(6)); rng.Float64() < newShare {
				row[0] = 6
			}
		})
	}
	table := markdown.NewTable("The first of 20 columns", "It is named", "`Above` > 0.5", "Another is named")
	for _, set := range []setting{
		{name: "Shifts up by 0.4", draw: between(rows, normal(d), rows, shifted(d, 1, 0.4))},
		{name: "Shifts down by 3", draw: between(rows, normal(d), rows, shifted(d, 1, -3))},
		{name: "Has a new category in 5% of the rows", draw: between(rows, labelled(0), rows, labelled(0.05)), opt: firstIsCategorical},
		{name: "Is missing in 15% of the rows, up from 5%", draw: between(rows, normal(d).missing(1, 0.05), rows, normal(d).missing(1, 0.15))},
	} {
		rates, err := s.reports(set, func(r mmd.Report) []float64 {
			return []float64{oneIf(isNamed(r.Columns[0])), oneIf(r.Columns[0].Above > 0.5), oneIf(slices.ContainsFunc(r.Columns[1:], isNamed))}
		})
		if err != nil {
			return nil, err
		}
		table.Add(cells(set.name, 3, rates...)...)
	}
	return table, nil
}

// shiftDistance is the total variation between unit normals whose means lie so far apart.
func shiftDistance(length float64) float64 { return 2*distuv.UnitNormal.CDF(length/2) - 1 }

func changed(s simulator) (markdown.Table, error) {
	apart := normal(3).then(func(rng *rand.Rand, row []float64) { row[0] += 100 * oneIf(rng.Float64() < 0.1) })
	series := autoregressive(1, 0.85)
	risen := series.then(func(_ *rand.Rand, row []float64) { row[0] += 2 })
	table := markdown.NewTable("Change", "Truth", "Mean `Changed`", "Above the truth")
	for _, c := range []struct {
		setting
		truth   float64
		divisor int
	}{
		{setting{name: "4 of 8 columns shift by 0.25, 100,000 rows (a twentieth of the repetitions)", draw: between(1e5, normal(8), 1e5, shifted(8, 4, 0.25))}, shiftDistance(0.5), 20},
		{setting{name: "The same, 1,000 rows", draw: between(1000, normal(8), 1000, shifted(8, 4, 0.25))}, shiftDistance(0.5), 1},
		{setting{name: "One column shifts by 1, 500 rows", draw: between(500, normal(1), 500, shifted(1, 1, 1))}, shiftDistance(1), 1},
		{setting{name: "One column shifts by 3, 20 rows", draw: between(20, normal(1), 20, shifted(1, 1, 3))}, shiftDistance(3), 1},
		{setting{name: "A flag rises from 30% to 60%, 1,000 rows", draw: between(1000, flags(1, 0.3), 1000, flags(1, 0.6))}, 0.3, 1},
		{setting{name: "A tenth of the rows move far away, 1,000 rows", draw: between(1000, normal(3), 1000, apart)}, 0.1, 1},
		{setting{"`Ordered`: φ = 0.85 shifts by 2, 2,000 rows", between(2000, series, 2000, risen), mmd.CompareOptions{Ordered: true}}, shiftDistance(2), 1},
	} {
		figures, err := s.fewer(c.divisor).reports(c.setting, func(r mmd.Report) []float64 {
			return []float64{c.truth, r.Changed, oneIf(r.Changed > c.truth)}
		})
		if err != nil {
			return nil, err
		}
		table.Add(cells(c.name, 3, figures...)...)
	}
	return table, nil
}

func ordered(s simulator) (markdown.Table, error) {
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
		{name: "Independent, d = 10, 480 rows", draw: within(480, 480, normal(10))},
		{name: "φ = 0.5, d = 1, 480 rows", draw: within(480, 480, autoregressive(1, 0.5))},
		{name: "φ = 0.5, d = 10, 480 rows", draw: within(480, 480, autoregressive(10, 0.5))},
		{name: "φ = 0.85, d = 10, 700 rows", draw: within(700, 700, autoregressive(10, 0.85))},
		{name: "φ = 0.85, d = 3, 4,000 rows against 500", draw: within(4000, 500, autoregressive(3, 0.85))},
		{name: "φ = 0.97, d = 1, 2,400 rows", draw: within(2400, 2400, autoregressive(1, 0.97))},
		{name: "φ = 0.97, d = 10, 2,400 rows", draw: within(2400, 2400, autoregressive(10, 0.97))},
		{name: "φ = 0.97, d = 1, 1,200 rows", draw: within(1200, 1200, autoregressive(1, 0.97))},
		{name: "φ = 0.97, d = 10, 480 rows", draw: within(480, 480, autoregressive(10, 0.97))},
		{name: "Period 24, noise 0.3, 960 rows", draw: within(960, 960, periodic(24, 0.3))},
		{name: "Period 7, noise 0.3, 672 rows", draw: within(672, 672, periodic(7, 0.3))},
		{name: "Period 24, noise 1, 192 rows", draw: within(192, 192, periodic(24, 1))},
		{name: "Period 100, noise 0.3, 1,200 rows", draw: within(1200, 1200, periodic(100, 0.3))},
		{name: "Period 100, noise 0.5, 800 rows", draw: within(800, 800, periodic(100, 0.5))},
		{name: "Period 1,440, noise 1, 500 rows", draw: within(500, 500, periodic(1440, 1))},
		{name: "A trend of 0.3 in 960 rows", draw: trend},
		{name: "Power: independent, all of 10 columns shift by 0.08", draw: battery[3].draw},
		{name: "Power: independent, the service's column shifts", draw: battery[9].draw},
	} {
		figures, err := s.means(set, withAndWithoutOrder)
		if err != nil {
			return nil, err
		}
		table.Add(append(cells(set.name, 3, figures[:3]...), cells("", 1, figures[3])[1])...)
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
	return []float64{oneIf(without.PValue <= alpha), oneIf(!refused && with.PValue <= alpha), oneIf(refused), without.Serial}, nil
}
