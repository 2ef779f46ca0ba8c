package mmd

import (
	"testing"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOneRowsFeaturesAreTheEngines(t *testing.T) {
	simdtest.OnEveryBackend(t, func(t *testing.T) {
		for _, shape := range [][2]int{{1, 3}, {33, 2}, {70, runLines + 5}} {
			landmarks := shape[0]
			cols := shape[1]
			scores := matrix.Dense[float32](normal[float32](newRand(1), 80, cols, 0))
			row := matrix.Dense[float32](normal[float32](newRand(2), 1, cols, 0))
			withWorker(t, 1, func(w *work.Worker) {
				e := new(ladderEngine)
				l := new(relabel.Ladder)
				e.FitLadder(w, l, scores, landmarks, 0)
				_, values := tabletest.Totals(row, []int32{0}, l.Sigma, l.Rungs, l.Landmarks)
				size := num.CeilDiv(landmarks, maxLanes) * maxLanes
				got := make([]float32, l.Rungs*size)
				e.RowFeatures(w, l)(got, row.Data)
				for rung := range l.Rungs {
					want := make([]float64, size)
					copy(want, values[rung*landmarks:][:landmarks])
					e.ToFeatures(w, l, rung, matrix.Dense[float64]{Rows: 1, Cols: landmarks, Data: want})
					assert.LessOrEqual(t, linalg.Dot(want, want), 1.0)
					assert.InDeltaSlice(t, want, got[rung*size:][:size], 1e-3, "%v, rung %d", shape, rung)
				}
			})
		}
	})
}

// In two columns the landmarks span the widest rung, so they must give what all pairs do.
func TestLandmarksStandInForPairs(t *testing.T) {
	r := newRand(1)
	scores := tabletest.Generate[float32](200, 2, func(row, _ int) float64 { return r.Float64() + 0.1*float64(row%2) })
	bins := make([]uint16, scores.Rows)
	weights := make([]float64, scores.Rows)
	targets := []int32{0, 77, 140, 199}
	for i := range bins {
		bins[i] = uint16(i % 2)
		weights[i] = float64(2*(i%2) - 1)
	}
	withWorker(t, 1, func(w *work.Worker) {
		e := new(ladderEngine)
		l := new(relabel.Ladder)
		e.FitLadder(w, l, scores, 0, 0)
		witness := make([]float64, len(targets))
		for i, target := range targets {
			for row, weight := range weights {
				witness[i] += weight * tabletest.Gaussian(l.Sigma, 0, scores.Row(row), scores.Row(int(target)))
			}
		}
		sumKernels := func(weights []float64, sources matrix.Dense[float32]) []float64 {
			out := matrix.Resized[float64](nil, 1, len(targets))
			e.SumKernels(w, l, out, 0, matrix.Dense[float64]{
				Rows: 1,
				Cols: len(weights),
				Data: weights,
			}, sources, scores.Pick(w, nil, targets))
			return out.Data
		}
		assert.InDeltaSlice(t, witness, sumKernels(weights, scores), 1e-5*float64(scores.Rows))
		pairs := e.SumOverPairs(w, l, scores, bins, 2)
		squaredGap := pairs.Row(0)[0] + pairs.Row(1)[1] - 2*pairs.Row(0)[1] + float64(scores.Rows)

		e.FitLadder(w, l, scores, 64, 0)
		sums := matrix.Zeroed[float64](w, nil, 2, l.Rungs*64)
		e.AddAtLandmarks(w, l, sums, scores, bins)
		e.ToFeatures(w, l, 0, sums.Columns(0, 64))
		gap := sums.Row(1)[:64]
		linalg.AddScaled(gap, -1, sums.Row(0))
		assert.InEpsilon(t, squaredGap, linalg.Dot(gap, gap), 2e-4)
		e.ToWeights(w, l, 0, gap)
		assert.InDeltaSlice(t, witness, sumKernels(gap, l.Landmarks), 0.01)
	})
}

func TestEachRungHasItsOwnWeights(t *testing.T) {
	r := newRand(1)
	draw := func(int, int) float64 { return r.NormFloat64() }
	sources := tabletest.Generate[float32](150, 2, draw)
	targets := tabletest.Generate[float32](40, 2, draw)
	const first = 1
	const rungs = 3
	weights := tabletest.Generate[float64](rungs, sources.Rows, draw)
	got := matrix.Resized[float64](nil, rungs, targets.Rows)
	withWorker(t, 1, func(w *work.Worker) {
		e := new(ladderEngine)
		l := new(relabel.Ladder)
		e.FitLadder(w, l, sources, 0, 0)
		require.GreaterOrEqual(t, l.Rungs, first+rungs)
		e.SumKernels(w, l, got, first, weights, sources, targets)
		want := tabletest.Generate[float64](rungs, targets.Rows, func(rung, target int) (sum float64) {
			for i, weight := range weights.Row(rung) {
				sum += weight * tabletest.Gaussian(l.Sigma, first+rung, sources.Row(i), targets.Row(target))
			}
			return sum
		})
		assert.InDeltaSlice(t, want.Data, got.Data, 1e-4)
	})
}
