package rank

import (
	"math"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSearchFindsEveryPlace(t *testing.T) {
	var c Column
	for count := range 40 {
		c.tree.Plant(c.Knots)
		var values []float64
		var want []uint16
		for place := range 2*count + 1 {
			values, want = append(values, float64(10+place)), append(want, uint16(place))
			require.Equal(t, place, c.Place(values[place]))
		}
		got := make([]uint16, len(want))
		searchColumn(got, &c, values, 1)
		require.Equal(t, want, got)
		c.Knots = append(c.Knots, radix.Key(float64(11+2*count)))
	}
}

func TestScaleOfOneSampleServesLaterRows(t *testing.T) {
	x := tabletest.Mixed[float64](tabletest.Rand(1), 200, 0)
	var s Scale
	tabletest.WithWorker(t, func(w *work.Worker) {
		all := new(Ranker[float64]).Fit(w, &s, matrix.Pair[float64]{X: x}, Options{Categorical: []int{1}}).Scores
		scores, cells := make([]float32, s.Width), make([]uint8, x.Cols)
		for i := range x.Rows {
			ScoreRow(&s, x.Row(i), scores, cells)
			require.Equal(t, all.Row(i), scores)
		}

		// A new value or label, or a first missing value, is in some cut that held no row.
		for k, v := range map[int]float64{0: math.NaN(), 1: 99, 4: 8} {
			row, c := slices.Clone(x.Row(0)), &s.Columns[k]
			row[k] = v
			assert.Zero(t, testing.AllocsPerRun(5, func() { ScoreRow(&s, row, scores, cells) }))
			seen := make([]int32, c.CellCount)
			for place, count := range c.Counts {
				seen[c.Cells[place]] += count
			}
			assert.True(t, slices.ContainsFunc(c.Cuts, func(c Cut) bool { return c.From <= cells[k] && cells[k] < c.To && c.Count(seen) == 0 }), k)
		}
		ScoreRow(&s, []float64{1e99, 0, -1e99, 0, 7}, scores, cells)
		assert.InDelta(t, math.Sqrt(3), scores[0], 1e-6)
		assert.InDelta(t, -math.Sqrt(3), scores[s.Columns[2].firstScore], 1e-6)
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
		assert.Equal(t, c.Cells[c.Place(0)], c.Cells[c.Place(17)])
		assert.NotEqual(t, c.Cells[c.Place(17)], c.Cells[c.Place(18)])
	})
}

// Saved references depend on these. The figures are worked out from the format's page.
func TestVersion1ScoreMapStaysReadable(t *testing.T) {
	c := Column{Categorical: true, ForLaterRows: true, Knots: make([]uint64, 32)}
	for label, place := range map[float64]int{0: 0, 1: 8, 2: 18, -1: 16, 0.1: 24, 3000: 26, 1e+300: 28} {
		assert.Equal(t, place, c.placeOf(label, 0), "label %g", label)
	}
	var scores [2]float32
	scoreShared(&Scale{Origin: []float64{0, 0}, Factor: 2}, []float64{1e9, -math.MaxFloat64}, scores[:])
	assert.InDeltaSlice(t, []float32{526399.13, -702620.91}, scores[:], 0.07)
}
