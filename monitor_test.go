package mmd

import (
	"math"
	"sync"
	"testing"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/watch"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func newMonitor[T Float](x Matrix[T], opt CompareOptions, runLength int) *Monitor[T] {
	return must(must(NewReference(background, x, opt)).NewMonitor(background, MonitorOptions{RunLength: runLength}))
}

func readings[T Float](m *Monitor[T], y Matrix[T]) (all []Reading) {
	for i := range y.Rows {
		all = append(all, must(m.Add(y.row(i))))
	}
	return all
}

// firstAlarm returns the number of rows up to it, or 0 if there is none.
func firstAlarm(all []Reading) (rows int, reading Reading) {
	for i, reading := range all {
		if reading.Alarm {
			return i + 1, reading
		}
	}
	return 0, Reading{}
}

func TestMonitorNamesWhatChanged(t *testing.T) {
	skipIfShort(t)
	draw := func(rows int, seed uint64) Matrix[float32] {
		r := newRand(seed)
		return generate[float32](rows, 6, func(_, col int) float64 {
			return []float64{r.ExpFloat64(), float64(r.IntN(4)), 7, r.NormFloat64(), r.NormFloat64(),
				r.NormFloat64()}[col]
		})
	}
	m := newMonitor(draw(3000, 1), CompareOptions{Categorical: []int{1}}, 5000)
	for name, c := range map[string]struct {
		column int
		change func(row []float32)
	}{
		"slower":         {0, func(row []float32) { row[0] *= 4 }},
		"missing":        {0, func(row []float32) { row[0] = float32(math.NaN()) }},
		"a new category": {1, func(row []float32) { row[1] += float32(num.OneIf(row[1] == 3)) }},
		"no more a 7":    {2, func(row []float32) { row[2] = 8 }},
		"infinite":       {3, func(row []float32) { row[3] = float32(math.Inf(-1)) }},
		"moving together": {-1, func(row []float32) {
			row[4], row[5] = row[3], row[3]
		}},
	} {
		named := 0
		for seed := range uint64(10) {
			y := draw(400, 2+seed)
			for i := range y.Rows {
				c.change(y.row(i))
			}
			m.Reset()
			rows, reading := firstAlarm(readings(m, y))
			require.Greater(t, rows, 1, "%s: one row is no change", name)
			named += num.OneIf(reading.Column == c.column)
		}
		assert.GreaterOrEqual(t, named, 8, name)
	}
}

func TestAlarmLastsAsLongAsTheChange(t *testing.T) {
	r := newRand(1)
	m := newMonitor(normal[float64](r, 200, 2, 0), CompareOptions{}, 200)
	changed := normal[float64](r, 40, 2, 3)
	first := readings(m, changed)
	assert.False(t, first[0].Alarm)
	for _, reading := range first[20:] {
		assert.True(t, reading.Alarm && reading.Score >= 1)
	}
	assert.False(t, readings(m, normal[float64](r, 200, 2, 0))[199].Alarm)
	m.Reset()
	assert.Equal(t, first, readings(m, changed))
}

func TestMonitorOfAConstant(t *testing.T) {
	for _, shared := range []bool{false, true} {
		m := newMonitor(constant[float64](100, 2, 5), CompareOptions{SharedUnit: shared}, 100)
		rows, _ := firstAlarm(readings(m, constant[float64](300, 2, 5)))
		assert.Zero(t, rows)
		rows, _ = firstAlarm(readings(m, constant[float64](300, 2, 5.001)))
		assert.InDelta(t, 6, rows, 4, "shared: %t", shared)
	}
}

func TestOrderedMonitorReadsEveryRow(t *testing.T) {
	skipIfShort(t)
	r := newRand(1)
	m := newMonitor(autoregressive(r, 3000, 2, 0.9), CompareOptions{Ordered: true}, 3000)
	for start := 100; start < 120; start++ {
		y := autoregressive(r, start+10, 2, 0.9)
		for i := start; i < y.Rows; i++ {
			y.row(i)[1] = math.NaN()
		}
		m.Reset()
		last := readings(m, y)[y.Rows-1]
		assert.True(t, last.Alarm && last.Column == 1, "%+v", last)
		assert.Equal(t, last.Score, m.Scores(nil)[1])
	}
}

func TestScoresGoByColumn(t *testing.T) {
	r := newRand(1)
	m := newMonitor(normal[float64](r, 1000, 3, 0), CompareOptions{}, 1000)
	y := normal[float64](r, 100, 3, 0)
	for i := range y.Rows {
		y.row(i)[0] += 9
		y.row(i)[2] += 2
	}
	readings(m, y)
	scores := m.Scores([]float64{-1})
	require.Len(t, scores, 4)
	assert.True(t, scores[0] == -1 && scores[1] > scores[3] && scores[3] > 1 && scores[2] < 1, "%v", scores)
	m.Reset()
	assert.Equal(t, []float64{0, 0, 0}, m.Scores(scores[:0]))
	assert.Zero(t, testing.AllocsPerRun(5, func() { m.Scores(scores[:0]) }))
	assert.Empty(t, newMonitor(y, CompareOptions{SharedUnit: true}, 100).Scores(nil))
	assert.Empty(t, new(Monitor[float64]).Scores(nil))
}

func TestBadRowChangesNothing(t *testing.T) {
	r := newRand(1)
	x, y := normal[float64](r, 200, 2, 0), normal[float64](r, 10, 2, 0)
	m := newMonitor(x, CompareOptions{SharedUnit: true, Ordered: true}, 10)
	want := readings(m, y)
	m.Reset()
	for i := range y.Rows {
		for sentinel, rows := range map[error][][]float64{
			ErrShape:     {nil, {1}, {1, 2, 3}},
			ErrNotFinite: {{0, math.NaN()}, {math.Inf(1), 0}},
		} {
			for _, row := range rows {
				_, err := m.Add(row)
				assert.ErrorIs(t, err, sentinel)
			}
		}
		assert.Equal(t, want[i], must(m.Add(y.row(i))))
	}
	for _, extreme := range []float64{math.MaxFloat64, -math.MaxFloat64, 5e-324, 0} {
		for _, reading := range readings(m, constant[float64](4, 2, extreme)) {
			assertReading(t, reading, 0)
		}
	}
}

func assertReading(t testing.TB, r Reading, namedCols int) {
	require.True(t, r.Score >= 0 && num.IsFinite(r.Score) && r.Alarm == (r.Score >= 1) && r.Column >= -1 &&
		r.Column < namedCols, "%+v", r)
}

func TestMonitorErrors(t *testing.T) {
	r := newRand(1)
	failure := func(x Matrix[float64], opt CompareOptions, runLength int) error {
		m, err := must(NewReference(background, x, opt)).NewMonitor(background, MonitorOptions{RunLength: runLength})
		assert.Equal(t, err != nil, m == nil)
		return err
	}
	for _, runLength := range []int{1, 2, 9} {
		assert.NoError(t, failure(normal[float64](r, watch.MinRows, 1, 0), CompareOptions{}, runLength))
	}
	assert.ErrorIs(t, failure(normal[float64](r, watch.MinRows-1, 1, 0), CompareOptions{}, 0), ErrTooFewRows)
	assert.ErrorIs(t, failure(normal[float64](r, 100, 1, 0), CompareOptions{}, -1), ErrOption)
	err := failure(autoregressive(r, 600, 1, 0.9), CompareOptions{Ordered: true}, 0)
	assert.ErrorIs(t, err, ErrTooFewRows)
	assert.ErrorContains(t, err, "a Monitor needs")

	var zero Monitor[float64]
	zero.Reset()
	_, err = zero.Add([]float64{1})
	assert.ErrorIs(t, err, ErrOption)
}

func TestAddDoesNotAllocate(t *testing.T) {
	for _, c := range referenceCases() {
		m := must(c.reference().NewMonitor(background, MonitorOptions{RunLength: 10}))
		assert.Zero(t, testing.AllocsPerRun(20, func() {
			must(m.Add(c.y.row(0)))
			m.Reset()
		}), c.name)
	}
}

func TestMonitorIsSafeForConcurrentUse(t *testing.T) {
	x, y := normal[float64](newRand(1), 100, 2, 0), constant[float64](5, 2, 1)
	m := newMonitor(x, CompareOptions{}, 50)
	want := readings(m, constant[float64](21, 2, 1))[20]
	m.Reset()
	var running sync.WaitGroup
	for range 4 {
		running.Add(1)
		go func() {
			defer running.Done()
			readings(m, y)
		}()
	}
	running.Wait()
	assert.Equal(t, want, must(m.Add(y.row(0))))
}
