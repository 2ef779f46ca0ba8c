package mmd

import (
	"math"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestKnotTreeFindsEveryLevel(t *testing.T) {
	var tree knotTree
	var knots []uint64
	for count := range 40 {
		tree.plant(knots)
		keys, want := new([treeBatch]uint64), make([]uint16, 2*count+1)
		for level := range want {
			keys[level], want[level] = uint64(10+level), uint16(level)
			require.Equal(t, level, tree.level(keys[level]))
		}
		got := make([]uint16, len(want))
		tree.levels(got, keys)
		require.Equal(t, want, got)
		knots = append(knots, uint64(11+2*count))
	}
}

func TestScoringOfOneSampleServesLaterRows(t *testing.T) {
	x := mixedTable[float64](newRand(1), 200, 0)
	var s scoring
	withWorker(t, 1, func(w *work.Worker) {
		f, rows := new(scorer[float64]), poolRows(x, Matrix[float64]{Cols: x.Cols})
		table := f.fit(w, &s, &rows, mixedOptions.Categorical, 0)
		all, scores, cells := f.scoresOf(w, &s, table), make([]float32, s.width), make([]uint8, x.Cols)
		for i := range x.Rows {
			scoreRow(&s, x.row(i), scores, cells)
			require.Equal(t, all.row(i), scores)
		}

		// A new value or label, or a first missing value, is in some cut that held no row.
		for k, v := range map[int]float64{0: math.NaN(), 1: 99, 4: 8} {
			row, c := slices.Clone(x.row(0)), &s.columns[k]
			row[k] = v
			assert.Zero(t, testing.AllocsPerRun(5, func() { scoreRow(&s, row, scores, cells) }))
			seen := make([]int32, c.cellCount)
			for level, count := range c.counts {
				seen[c.cells[level]] += count
			}
			assert.True(t, slices.ContainsFunc(c.cuts, func(c cut) bool { return c.from <= cells[k] && cells[k] < c.to && c.count(seen) == 0 }), k)
		}
		scoreRow(&s, []float64{1e99, 0, -1e99, 0, 7}, scores, cells)
		assert.InDelta(t, math.Sqrt(3), scores[0], 1e-6)
		assert.InDelta(t, -math.Sqrt(3), scores[s.columns[2].first], 1e-6)
	})
}

func TestOnlyTheCommonestCategoriesGetIndicators(t *testing.T) {
	var labels []float64
	for label := range 50 {
		labels = append(labels, slices.Repeat([]float64{float64(label)}, 1+label)...)
	}
	withWorker(t, 1, func(w *work.Worker) {
		var s scoring
		rows := poolRows(oneColumn(labels...), Matrix[float64]{Cols: 1})
		new(scorer[float64]).fit(w, &s, &rows, []int{0}, 0)
		c := &s.columns[0]
		assert.Equal(t, maxCategories+1, s.width)
		assert.Equal(t, c.cells[c.level(0)], c.cells[c.level(17)])
		assert.NotEqual(t, c.cells[c.level(17)], c.cells[c.level(18)])
	})
}
