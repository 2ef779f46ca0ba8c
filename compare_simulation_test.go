package mmd

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// These are the quick versions of experiments/compare. All keep Seed at 0, as users do.

type tableLaw func(r *rand.Rand, rows int) Matrix[float64]

func independentValues(cols int, value func(r *rand.Rand) float64) tableLaw {
	return func(r *rand.Rand, rows int) Matrix[float64] {
		return generate[float64](rows, cols, func(int, int) float64 { return value(r) })
	}
}

func TestCompareKeepsItsLevel(t *testing.T) {
	skipIfShort(t)
	mixed := func(r *rand.Rand, rows int) Matrix[float64] { return mixedTable[float64](r, rows, 0) }
	cauchy := func(r *rand.Rand) float64 { return r.NormFloat64() / r.NormFloat64() }
	sorted := func(r *rand.Rand, rows int) Matrix[float64] {
		m := independentValues(1, cauchy)(r, rows)
		slices.Sort(m.Data)
		return m
	}
	for name, c := range map[string]struct {
		m, n   int
		law    tableLaw
		opt    CompareOptions
		trials int
	}{
		"mixed":     {70, 100, mixed, mixedOptions, 1000},
		"unequal":   {900, 17, mixed, mixedOptions, 300},
		"two rows":  {2, 40, mixed, mixedOptions, 1000},
		"sorted":    {100, 100, sorted, CompareOptions{}, 1000},
		"landmarks": {600, 600, independentValues(3, cauchy), CompareOptions{}, 300},
		"rare labels": {100, 100, independentValues(1, func(r *rand.Rand) float64 {
			return math.Floor(10 / r.Float64())
		}), CompareOptions{Categorical: []int{0}}, 1000},
		"shared unit": {30, 100, independentValues(8, cauchy), CompareOptions{SharedUnit: true}, 1000},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRand(1)
			rejected := 0
			named := 0
			c.opt.Resamples = 39
			for range c.trials {
				report := must(Compare(background, c.law(r, c.m), c.law(r, c.n), c.opt))
				require.Equal(t, c.opt.SharedUnit, report.Columns == nil)
				rejected += num.OneIf(report.PValue <= 0.05)
				named += num.OneIf(namedColumns(report) != nil)
			}
			assertRate(t, 0.05, rejected, c.trials)
			if !c.opt.SharedUnit {
				assertLevel(t, named, c.trials)
			}
		})
	}
}

func TestOnlyTheShiftedColumnIsNamed(t *testing.T) {
	skipIfShort(t)
	const trials = 400
	r := newRand(1)
	found := 0
	others := 0
	for range trials {
		y := normal[float64](r, 100, 20, 0)
		for i := range y.Rows {
			y.row(i)[7] -= 1
		}
		report := must(Compare(background, normal[float64](r, 100, 20, 0), y, CompareOptions{Resamples: 99}))
		named := namedColumns(report)
		found += num.OneIf(slices.Contains(named, 7) && report.Columns[7].Above < 0.5)
		others += num.OneIf(slices.ContainsFunc(named, func(k int) bool { return k != 7 }))
	}
	assert.Greater(t, found, trials*95/100)
	assertLevel(t, others, trials)
}

func TestChangedIsALowerBound(t *testing.T) {
	skipIfShort(t)
	// For a flag the best set is always found, so only the margin is left.
	const trials = 1000
	r := newRand(1)
	exceeded := 0
	flag := func(share float64) Matrix[float64] {
		return generate[float64](200, 1, func(int, int) float64 { return float64(num.OneIf(r.Float64() < share)) })
	}
	for range trials {
		exceeded += num.OneIf(
			must(Compare(background, flag(0.2), flag(0.6), CompareOptions{Resamples: 19})).Changed > 0.4)
	}
	assert.LessOrEqual(t, exceeded, trials/20)

	y := generate[float64](100_000, 8, func(_, col int) float64 { return r.NormFloat64() + 0.25*float64(col%2) })
	changed := must(Compare(background, normal[float64](r, 100_000, 8, 0), y, CompareOptions{})).Changed
	assert.True(t, changed >= 0.17 && changed <= 0.197, changed)
}

func TestOrderedKeepsFalseAlarmsRare(t *testing.T) {
	skipIfShort(t)
	const trials = 200
	for name, c := range map[string]struct {
		rows    int
		law     tableLaw
		refused bool
	}{
		"φ=0.85": {700, func(r *rand.Rand, rows int) Matrix[float64] {
			return autoregressive(r, rows, 5, 0.85)
		}, false},
		"φ=0.97": {480, func(r *rand.Rand, rows int) Matrix[float64] { return autoregressive(r, rows, 5, 0.97) }, true},
		// An eighth of these rows is a whole number of days.
		"daily cycle": {384, func(r *rand.Rand, rows int) Matrix[float64] {
			hour := r.IntN(24)
			return generate[float64](rows, 1, func(i, _ int) float64 {
				return math.Sin(math.Pi*float64(hour+i)/12) + 0.3*r.NormFloat64()
			})
		}, false},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRand(1)
			rejected := 0
			refused := 0
			for range trials {
				report, err := Compare(background, c.law(r, c.rows), c.law(r, c.rows),
					CompareOptions{Ordered: true, Resamples: 99})
				require.True(t, err == nil || errors.Is(err, ErrTooFewRows), err)
				rejected += num.OneIf(err == nil && report.PValue <= 0.05)
				refused += num.OneIf(err != nil)
			}
			assertLevel(t, rejected, trials)
			assert.InDelta(t, trials*num.OneIf(c.refused), refused, trials/50)
		})
	}
}
