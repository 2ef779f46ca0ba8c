package mmd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/stretchr/testify/assert"
)

// These are the quick versions of experiments/reference. All keep Seed at 0, as users do.

func mixedRows(r *rand.Rand, rows int) Matrix[float64] { return mixedTable[float64](r, rows, 0) }

var (
	cauchyRows = independentValues(3, func(r *rand.Rand) float64 { return r.NormFloat64() / r.NormFloat64() })
	// evenLabels are more than get an indicator, so the choice among them is luck.
	evenLabels = independentValues(1, func(r *rand.Rand) float64 { return float64(r.IntN(100)) })
)

func seriesRows(r *rand.Rand, rows int) Matrix[float64] { return autoregressive(r, rows, 2, 0.6) }

func TestReferenceKeepsItsLevel(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	for name, c := range map[string]struct {
		law                          tableLaw
		opt                          CompareOptions
		batchRows, references, tries int
	}{
		"ten rows":     {mixedRows, mixedOptions, 10, 20, 25},
		"larger batch": {mixedRows, mixedOptions, 1500, 200, 1},
		"many labels":  {evenLabels, CompareOptions{Categorical: []int{0}}, 1000, 200, 1},
		"shared unit":  {cauchyRows, CompareOptions{SharedUnit: true}, 100, 40, 10},
		"ordered":      {seriesRows, CompareOptions{Ordered: true}, 400, 100, 3},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRand(1)
			rejected := 0
			c.opt.Resamples = 39
			for range c.references {
				reference := summarised(c.law(r, 1000), c.opt, 700)
				for range c.tries {
					rejected += num.OneIf(must(reference.Compare(background, c.law(r, c.batchRows))).PValue <= 0.05)
				}
			}
			assertRate(t, 0.05, rejected, c.references*c.tries)
		})
	}
}

// A service has one reference, so the level must not hang on a few of its rows.
func TestOneSortedReferenceKeepsItsLevel(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	const tries = 500
	r := newRand(1)
	rejected := 0
	sorted := func(rows int) Matrix[float64] {
		m := normal[float64](r, rows, 1, 0)
		slices.Sort(m.Data)
		return m
	}
	reference := must(NewReference(background, sorted(20_000), CompareOptions{Resamples: 39}))
	for range tries {
		rejected += num.OneIf(must(reference.Compare(background, sorted(40))).PValue <= 0.05)
	}
	assertRate(t, 0.05, rejected, tries)
}

func TestReferenceHasNearlyThePowerOfCompare(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	const references = 10
	const tries = 12
	r := newRand(1)
	opt := CompareOptions{Resamples: 99}
	direct := 0.0
	prepared := 0.0
	for range references {
		x := normal[float64](r, 2500, 5, 0)
		reference := must(NewReference(background, x, opt))
		for range tries {
			y := normal[float64](r, 100, 5, 0.16)
			direct += float64(num.OneIf(must(Compare(background, x, y, opt)).PValue <= 0.05)) / (references * tries)
			prepared += float64(num.OneIf(must(reference.Compare(background, y)).PValue <= 0.05)) / (references * tries)
		}
	}
	assert.InDelta(t, 0.7, direct, 0.2, "the problem is neither too easy nor too hard")
	assert.Greater(t, prepared, direct-0.1)
}

func TestMonitorKeepsItsRunLength(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	const (
		runLength  = 1000
		references = 5
		lengths    = 12
	)
	for name, c := range map[string]struct {
		law tableLaw
		opt CompareOptions
	}{
		"mixed":       {mixedRows, mixedOptions},
		"many labels": {evenLabels, CompareOptions{Categorical: []int{0}}},
		"shared unit": {cauchyRows, CompareOptions{SharedUnit: true}},
		"wide":        {independentValues(64, (*rand.Rand).NormFloat64), CompareOptions{SharedUnit: true}},
		"ordered":     {seriesRows, CompareOptions{Ordered: true}},
	} {
		r := newRand(1)
		alarms := 0
		for range references {
			m := newMonitor(c.law(r, 3000), c.opt, runLength)
			y := c.law(r, lengths*runLength)
			for i := range y.Rows {
				if must(m.Add(y.row(i))).Alarm {
					alarms++
					m.Reset()
				}
			}
		}
		ratio := references * lengths / float64(alarms)
		assert.True(t, ratio > 0.6 && ratio < 3, "%s: the run length is %.2f times what was asked", name, ratio)
	}
}

func TestMonitorDelays(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	meanDelay := func(cols, references int, next func(r *rand.Rand, row []float64)) float64 {
		const runs = 300
		r := newRand(1)
		row := make([]float64, cols)
		rows := 0
		for range references {
			m := newMonitor(normal[float64](r, 10_000, cols, 0), CompareOptions{}, 10_000)
			for alarms := 0; alarms < runs; rows++ {
				next(r, row)
				if must(m.Add(row)).Alarm {
					alarms++
					m.Reset()
				}
			}
		}
		return float64(rows) / float64(references*runs)
	}
	assert.Less(t, meanDelay(10, 4, func(r *rand.Rand, row []float64) {
		copy(row, normal[float64](r, 1, 10, 0.3).Data)
	}), 75.0)

	// Wei and Xie's kernel CUSUM takes 8.6 rows.
	assert.Less(t, meanDelay(20, 1, func(r *rand.Rand, row []float64) {
		scale := math.Exp2(float64(num.OneIf(r.Float64() < 0.7)))
		for k := range row {
			row[k] = scale * r.NormFloat64()
		}
	}), 8.6)
}

func TestSavedReferenceOfAMillionRowsIsSmall(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	r := newRand(1)
	x := generate[float32](1_000_000, 32, func(int, int) float64 { return r.Float64() })
	assert.LessOrEqual(t, len(must(must(NewReference(background, x, CompareOptions{})).MarshalBinary())), 16_000_000)
}

func TestOrderedMonitorOfACycle(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	const runLength = 2000
	for _, period := range []float64{2, 4, 24} {
		r := newRand(1)
		cycle := func(rows int) Matrix[float64] {
			return generate[float64](rows, 1, func(row, _ int) float64 {
				return math.Sin(2*math.Pi*float64(row)/period+1) + 0.45*r.NormFloat64()
			})
		}
		m := newMonitor(cycle(6000), CompareOptions{Ordered: true}, runLength)
		y := cycle(40 * runLength)
		alarms := 0
		for i := range y.Rows {
			if must(m.Add(y.row(i))).Alarm {
				alarms++
				m.Reset()
			}
		}
		assert.LessOrEqual(t, float64(alarms), 40/0.6, "period %g", period)
	}
}

func TestFloodOfOneAmongManyLabels(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	r, label := newRand(1), func(r *rand.Rand) float64 { return float64(r.IntN(3000)) }
	reference := reopenReference[float64](t,
		must(must(NewReference(background, draw(r, 20_000, 1, label),
			CompareOptions{Categorical: []int{0}})).MarshalBinary()))
	m := must(reference.NewMonitor(background, MonitorOptions{RunLength: 10_000}))
	for _, flood := range []float64{-1, 0.5, 3000} {
		batch := constant[float64](200, 1, flood)
		report := must(reference.Compare(background, batch))
		assert.LessOrEqual(t, report.Columns[0].PValue, 0.005)
		assert.Greater(t, report.Columns[0].Distance, 0.9)
		assert.Greater(t, report.Changed, 0.5)
		m.Reset()
		rows, _ := firstAlarm(readings(m, batch))
		assert.InDelta(t, 10, rows, 9)
	}
	assertRate(t, 0.05, countTrue(300, func(r *rand.Rand) bool {
		return must(reference.Compare(background, draw(r, 400, 1, label))).PValue <= 0.05
	}), 300)
}
