// Package enginetest has a plain engine, for tests of the packages that borrow one.
package enginetest

import (
	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Engine is as much of a relabel.Engine as a summary and a monitor need. Its features
// are the kernel values at the landmarks, as they are.
type Engine struct{ relabel.Engine }

// FitLadder takes two rungs, and the first few rows as landmarks.
func (Engine) FitLadder(w *work.Worker, l *relabel.Ladder, scores matrix.Dense[float32], _ int, _ uint64) {
	*l = relabel.Ladder{Sigma: 3, Rungs: 2, Landmarks: scores.Pick(w, nil, matrix.EveryRow(min(scores.Rows, 5)))}
}

// Prepare has nothing to do.
func (Engine) Prepare(*work.Worker, *relabel.Ladder) {}

// AddAtLandmarks takes a pair at a time.
func (Engine) AddAtLandmarks(
	_ *work.Worker, l *relabel.Ladder, sums matrix.Dense[float64], scores matrix.Dense[float32], bins []uint16,
) {
	for i, bin := range bins {
		_, values := tabletest.Totals(scores, []int32{int32(i)}, l.Sigma, l.Rungs, l.Landmarks)
		linalg.AddScaled(sums.Row(int(bin)), 1, values)
	}
}

// RowFeatures writes a line for each rung.
func (Engine) RowFeatures(_ *work.Worker, l *relabel.Ladder) func(features, scores []float32) {
	return func(features, scores []float32) {
		clear(features[:l.Rungs*simd.Lanes32])
		for rung := range l.Rungs {
			for i := range l.Landmarks.Rows {
				features[rung*simd.Lanes32+i] = float32(tabletest.Gaussian(l.Sigma, rung, scores, l.Landmarks.Row(i)))
			}
		}
	}
}
