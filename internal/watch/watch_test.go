package watch

import (
	"math/rand/v2"
	"testing"

	"github.com/martingale-mmd/mmd/internal/baseline"
	"github.com/martingale-mmd/mmd/internal/enginetest"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestDecayLinesMatchesTwin(t *testing.T) {
	simdtest.AgainstGuards(t, func(t *testing.T, r *rand.Rand, atEnd bool) {
		for count := 1; count <= 9; count++ {
			lines := func(count int, offset float64) []float32 {
				return simdtest.Guarded(t, tabletest.Generate[float32](count, lanes, func(int, int) float64 {
					return r.Float64() + offset
				}).Data, atEnd)
			}
			values := lines(count, 0)
			origin := lines(count, -2)
			weights := lines(count, 0) // so that nothing cancels
			wantSquares := lines(1, 0)
			want := lines(count, 0)
			squares := lines(1, 0)
			got := simdtest.Guarded(t, want, atEnd)
			decayLinesGeneric(wantSquares, want, values, origin, weights, count, 0.4)
			decayLines(squares, got, values, origin, weights, count, 0.4)
			require.InEpsilonSlice(t, want, got, 4*0x1p-23)
			require.InEpsilonSlice(t, wantSquares, squares, float64(count+8)*0x1p-23)
		}
	})
}

// The columns' components are worked out again from the rows, in float64.
func TestColumnComponentsMatchTheirDefinition(t *testing.T) {
	r := tabletest.Rand(1)
	wide := func(rows int, shift float64) matrix.Dense[float64] { // more columns than a line has lanes
		return matrix.Dense[float64]{Rows: rows, Cols: 35, Data: tabletest.Mixed[float64](r, 7*rows, shift).Data}
	}
	var m *Watcher
	tabletest.WithWorker(t, func(w *work.Worker) {
		e := enginetest.Engine{}
		opt := &baseline.Options{Categorical: []int{1, 31}}
		m = New(w, e, new(baseline.Summariser[float64]).Summarise(w, e, wide(200, 0), opt,
			rank.Options{Categorical: opt.Categorical}, 200), opt, 50)
	})
	y := wide(30, 0.5)
	d := m.detector
	for i := range y.Rows {
		Add(m, y.Row(i))
	}
	require.Len(t, d.windows, 2)
	for j, window := range d.windows {
		for k, cuts := range d.cuts[:y.Cols] {
			column := &d.scale.Columns[k]
			want := 0.0
			for _, c := range cuts {
				average := c.share
				for i := range y.Rows {
					average *= 1 - 2/(window.rows+1)
					if cell := d.cells[k][column.Place(y.Row(i)[k])]; c.From <= cell && cell < c.To {
						average += 2 / (window.rows + 1)
					}
				}
				want += c.weight(window.rows) * num.Square(average-c.share)
			}
			source := j*d.perWindow() + len(d.joint) + k
			assert.InDelta(t, want, m.averages.components[source]/d.inverseThresholds[source],
				1e-3*(1+want), "column %d", k)
		}
	}
}
