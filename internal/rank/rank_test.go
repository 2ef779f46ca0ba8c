package rank

import (
	"math"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSearchFindsEveryPlace(t *testing.T) {
	r := tabletest.Rand(1)
	for name, draw := range map[string]func() float64{
		"normal":       r.NormFloat64,
		"far clusters": func() float64 { return 1e9*float64(r.IntN(3)) + r.Float64() },
		"any size":     func() float64 { return math.Ldexp(r.NormFloat64(), r.IntN(2200)-1100) },
	} {
		for _, count := range []int{0, 1, 2, 3, 7, 40, 900} {
			values := tabletest.Generate[float64](2*count+3, 1, func(int, int) float64 { return draw() }).Data
			knots := slices.Compact(slices.Sorted(slices.Values(values[:count])))
			var s Search
			tabletest.WithWorker(t, func(w *work.Worker) { s.Build(w, knots) })
			for _, v := range append(values, math.Inf(-1), math.Inf(1), 0) {
				want, found := slices.BinarySearch(knots, v)
				want *= 2
				if found {
					want++
				}
				require.Equal(t, want, s.Place(v), "%g among %d %s knots", v, count, name)
			}
		}
	}
}

func TestScaleOfOneSampleServesLaterRows(t *testing.T) {
	x := tabletest.Mixed[float64](tabletest.Rand(1), 200, 0)
	var s Scale
	tabletest.WithWorker(t, func(w *work.Worker) {
		all, _ := new(Ranker[float64]).Fit(w, &s, matrix.Pair[float64]{X: x},
			Options{Categorical: []int{1}, ForLaterRows: true})
		scores := make([]float32, s.Width)
		places := make([]uint16, x.Cols)
		for i := range x.Rows {
			ScoreRow(&s, x.Row(i), scores, places)
			require.Equal(t, all.Scores.Row(i), scores)
			require.Zero(t, scores[s.Width-1])
		}

		// A new value or label, or a first missing value, has a place that held no row.
		for k, v := range map[int]float64{0: math.NaN(), 1: 99, 4: 8} {
			row := slices.Clone(x.Row(0))
			row[k] = v
			assert.Zero(t, testing.AllocsPerRun(5, func() { ScoreRow(&s, row, scores, places) }))
			assert.Zero(t, s.Columns[k].Counts[places[k]])
		}
		ScoreRow(&s, []float64{1e99, 99, -1e99, 0, math.NaN()}, scores, places)
		assert.InDelta(t, math.Sqrt(3), scores[0], 1e-6)
		assert.InDelta(t, -math.Sqrt(3), scores[s.Columns[2].FirstScore], 1e-6)
		assert.InDelta(t, math.Hypot(labelHeight, missingHeight), scores[s.Width-1], 1e-6)
	})
}

func TestOnlyTheCommonestLabelsGetIndicators(t *testing.T) {
	var labels []float64
	for label := range 50 {
		labels = append(labels, slices.Repeat([]float64{float64(label)}, 1+label)...)
	}
	tabletest.WithWorker(t, func(w *work.Worker) {
		var s Scale
		x := matrix.Dense[float64]{Rows: len(labels), Cols: 1, Data: labels}
		new(Ranker[float64]).Fit(w, &s, matrix.Pair[float64]{X: x}, Options{Categorical: []int{0}})
		c := &s.Columns[0]
		assert.Equal(t, MaxLabels+1, s.Width)
		assert.Equal(t, c.indicators[c.Place(0)], c.indicators[c.Place(17)])
		assert.NotEqual(t, c.indicators[c.Place(17)], c.indicators[c.Place(18)])
	})
}

func TestRoundedCopiesAreOneValue(t *testing.T) {
	single := func(v float64) float64 { return float64(float32(v)) }
	tenth := 0.1
	for _, c := range []struct {
		sorted []float64
		want   int // the first tie's length
	}{
		{[]float64{0.3, 3 * tenth, single(0.3), 0.4}, 3},
		{[]float64{0.1, 0.1, single(0.1)}, 3},
		{[]float64{123456789, single(123456789), 2e8}, 2},
		{[]float64{1e9, 1e9, 1e9 + 1}, 2},                            // there is no other spread
		{[]float64{1e9, 1e9 + 1, 1e9 + 2, 1e9 + 3, 1e9 + 4, 2e9}, 1}, // too many to be copies
		{[]float64{1e9, 1e9 + 100, 1e9 + 200, 2e9}, 1},               // the next is as near
		{[]float64{math.Inf(-1), -math.MaxFloat64, 0}, 1},
	} {
		assert.Equal(t, c.want, endOfTie(c.sorted, 0), "%v", c.sorted)
	}
}

// Saved references depend on these. The figures are worked out from the format's page.
func TestVersion1ScoreMapStaysReadable(t *testing.T) {
	c := Column{Categorical: true, Buckets: 16}
	tabletest.WithWorker(t, c.buildSearch)
	for label, place := range map[float64]int{0: 0, 1: 8, 2: 18, -1: 16, 0.1: 24, 3000: 26, 1e+300: 28} {
		assert.Equal(t, place, c.Place(label), "label %g", label)
	}
	var scores [2]float32
	scoreShared(&Scale{Origin: []float64{0, 0}, Factor: 2}, []float64{1e9, -math.MaxFloat64}, scores[:])
	assert.InDeltaSlice(t, []float32{526399.13, -702620.91}, scores[:], 0.07)
}
