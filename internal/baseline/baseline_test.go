package baseline

import (
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/enginetest"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func scoresByRow(s *rank.Scale, x matrix.Dense[float64]) matrix.Dense[float32] {
	scores := matrix.Resized[float32](nil, x.Rows, s.Width)
	places := make([]uint16, x.Cols)
	for i := range x.Rows {
		rank.ScoreRow(s, x.Row(i), scores.Row(i), places)
	}
	return scores
}

// eachSummary tries ranked, ordered and unranked rows.
func eachSummary(
	t *testing.T, rows, poolRows int,
	check func(t *testing.T, w *work.Worker, x matrix.Dense[float64], s *Summary, opt *Options),
) {
	r := tabletest.Rand(1)
	for name, opt := range map[string]Options{
		"mixed":   {Categorical: []int{1}},
		"ordered": {Ordered: true},
		"shared":  {SharedUnit: true},
	} {
		x := tabletest.Mixed[float64](tabletest.Rand(1), rows, 0)
		scaling := rank.Options{Categorical: opt.Categorical}
		if opt.SharedUnit {
			x = tabletest.Generate[float64](rows, 9, func(int, int) float64 { return r.NormFloat64() })
			scaling.SharedUnit = 2
		}
		t.Run(name, func(t *testing.T) {
			tabletest.WithWorker(t, func(w *work.Worker) {
				check(t, w, x,
					new(Summariser[float64]).Summarise(w, enginetest.Engine{}, x, &opt, scaling, poolRows), &opt)
			})
		})
	}
}

func TestSummaryCountsEveryRowThatIsNotHeld(t *testing.T) {
	eachSummary(t, 300, 200, func(t *testing.T, w *work.Worker, x matrix.Dense[float64], s *Summary, opt *Options) {
		parts := new(Summariser[float64]).allot(w, x.Rows, 200, opt)
		counted := slices.Concat(parts.pool, parts.rest)
		require.ElementsMatch(t, matrix.EveryRow(x.Rows), slices.Concat(parts.held, counted))

		moments, atLandmarks := tabletest.Totals(scoresByRow(&s.Scale, x), counted, s.Ladder.Sigma,
			s.Ladder.Rungs, s.Ladder.Landmarks)
		assert.Equal(t, 270, s.all.Rows)
		assert.InDeltaSlice(t, moments, s.all.Moments.Data, 1e-9)
		assert.InDeltaSlice(t, atLandmarks, s.all.AtLandmarks.Data, 1e-9)
		for k, got := range s.all.Counts {
			column := &s.Scale.Columns[k]
			want := make([]int32, len(got))
			for _, i := range counted {
				want[column.Place(x.Row(int(i))[k])]++
			}
			assert.Equal(t, want, got, "column %d", k)
		}
	})
}

func TestDrawnRowsAreDistinctAndFillTheirBins(t *testing.T) {
	eachSummary(t, 1400, 1400, func(t *testing.T, w *work.Worker, _ matrix.Dense[float64], s *Summary, opt *Options) {
		for seed := range uint64(20) {
			c := new(BatchComparer[float64])
			draws := random.New(seed, random.ForBins)
			if opt.Ordered {
				c.drawRuns(w, s, relabel.Runs{Stride: 7 + int(seed), Skip: 2}, 256, &draws)
			} else {
				c.drawRows(w, s, 56+int(seed), &draws)
			}
			require.Len(t, slices.Compact(slices.Sorted(slices.Values(c.drawn))), len(c.drawn))
			sizes := make([]int, c.design.AllBins())
			for _, bin := range c.design.Bins {
				sizes[bin]++
			}
			assert.Equal(t, slices.Repeat([]int{c.design.Sizes[0]}, c.design.MovableBins()),
				sizes[:c.design.MovableBins()])
		}
	})
}
