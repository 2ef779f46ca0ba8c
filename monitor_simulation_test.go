package mmd

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/problem"
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/martingale-mmd/mmd/internal/watch"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// alarmsOf returns the first alarm of several runs of rows, or the zero Reading, and the
// mean of the rows that they took.
func alarmsOf(
	m *Monitor[float64], law problem.Law, r *rand.Rand, runs, rows int,
) (alarms []Reading, meanDelay float64) {
	for range runs {
		m.Reset()
		y := drawn(law, r, rows)
		alarm := Reading{}
		delay := 0
		for ; delay < rows && !alarm.Alarm; delay++ {
			alarm = must(m.Add(y.row(delay)))
		}
		alarms = append(alarms, alarm)
		meanDelay += float64(delay) / float64(runs)
	}
	return alarms, meanDelay
}

func countAlarms(alarms []Reading, column int) (count int) {
	for _, a := range alarms {
		if a.Alarm && (column < 0 || a.Column == column) {
			count++
		}
	}
	return count
}

func TestMonitorFindsCommonBugs(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	const runs = 20
	r := newRand(1)
	for _, b := range problem.Bugs {
		m := newMonitor(drawn(b.X, r, b.XRows), CompareOptions{Categorical: b.Categorical}, 0)
		rows := 2000
		if strings.Contains(b.Name, "a label fixes") { // a whole column
			rows = 300
		}
		alarms, delay := alarmsOf(m, b.Y, r, runs, rows)
		t.Logf("%s: %.0f rows, %d", b.Name, delay, countAlarms(alarms, b.Column))
		assert.GreaterOrEqual(t, countAlarms(alarms, b.Column), runs*9/10, b.Name)
	}
}

func TestMonitorNamesANumberBesideLabels(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	const runs = 100
	for _, deviation := range []float64{0.3, 1} {
		law := problem.ByRow(4, func(r *rand.Rand, row []float64) {
			row[0], row[1], row[2] = float64(r.IntN(3)), float64(r.IntN(12)), float64(r.IntN(5))
			row[3] = math.Exp(deviation * r.NormFloat64())
		})
		r := newRand(1)
		m := newMonitor(drawn(law, r, 5000), CompareOptions{Categorical: []int{0, 1, 2}}, 0)
		for _, quiet := range []int{0, 500} {
			alarms, _ := alarmsOf(m, func(r *rand.Rand, rows int) problem.Table {
				y := law(r, rows)
				for i := quiet; i < rows; i++ {
					y.Row(i)[3] *= 10
				}
				return y
			}, r, runs, quiet+200)
			t.Log(countAlarms(alarms, 3))
			assert.GreaterOrEqual(t, countAlarms(alarms, 3), runs*9/10)
		}
	}
}

func TestMonitorFindsASmallLastingShift(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	r := newRand(1)
	shifted := problem.Normal(8).In(1, func(_ *rand.Rand, row []float64) { row[2] += 0.1 })
	mean := 0.0
	for range 4 {
		alarms, delay := alarmsOf(newMonitor(drawn(problem.Normal(8), r, 20_000), CompareOptions{}, 0),
			shifted, r, 10, 30_000)
		t.Log(delay, countAlarms(alarms, 2), alarms[0].Rows)
		mean += delay / 4
	}
	assert.Less(t, mean, 5000.0)
}

func TestOrderedMonitorFindsADefault(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	const runs = 20
	r := newRand(1)
	m := newMonitor(autoregressive(r, 10_000, 2, 0.9), CompareOptions{Ordered: true}, 0)
	series := problem.Law(func(r *rand.Rand, rows int) problem.Table {
		return problem.Table(autoregressive(r, rows, 2, 0.9))
	})
	alarms, delay := alarmsOf(m, series.In(0.1, func(_ *rand.Rand, row []float64) { row[1] = 0.25 }), r, runs, 2000)
	t.Log(delay)
	assert.GreaterOrEqual(t, countAlarms(alarms, 1), runs*9/10)
}

func TestMonitorOfFewRowsCanAlarm(t *testing.T) {
	for _, rows := range []int{watch.MinRows, 100} {
		r := newRand(1)
		m := newMonitor(drawn(problem.Normal(3), r, rows), CompareOptions{}, 1e5/(1+99*num.OneIf(testing.Short())))
		alarms, _ := alarmsOf(m, problem.Normal(3).In(1, func(_ *rand.Rand, row []float64) { row[1] = math.NaN() }),
			r, 3, 100)
		assert.Equal(t, 3, countAlarms(alarms, 1), "%d rows", rows)
	}
}

func TestHarmlessDifferencesKeepTheRunLength(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	const (
		runLength  = 2000
		references = 6
		lengths    = 10
	)
	for _, b := range problem.Harmless {
		r := newRand(1)
		alarms := 0
		for range references {
			m := newMonitor(drawn(b.X, r, b.XRows), CompareOptions{Categorical: b.Categorical}, runLength)
			y := drawn(b.Y, r, lengths*runLength)
			for i := range y.Rows {
				if must(m.Add(y.row(i))).Alarm {
					alarms++
					m.Reset()
				}
			}
		}
		ratio := references * lengths / float64(alarms)
		t.Log(b.Name, ratio)
		assert.Greater(t, ratio, 0.6, b.Name)
	}
}

func TestReadingSaysHowManyRowsItRestsOn(t *testing.T) {
	skipIfShort(t)
	r := newRand(1)
	m := newMonitor(autoregressive(r, 3000, 1, 0.8), CompareOptions{Ordered: true}, 3000)
	all := readings(m, autoregressive(r, 2000, 1, 0.8))
	for i, reading := range all {
		require.True(t, reading.Rows >= 1 && reading.Rows <= i+1, "row %d: %+v", i, reading)
	}

	m = newMonitor(normal[float64](r, 3000, 2, 0), CompareOptions{}, 3000)
	var rows []int
	for range 9 {
		m.Reset()
		readings(m, normal[float64](r, 600, 2, 0))
		_, sudden := firstAlarm(readings(m, normal[float64](r, 50, 2, 5)))
		rows = append(rows, sudden.Rows)
	}
	slices.Sort(rows)
	assert.InDelta(t, 14, rows[len(rows)/2], 10)
}
