package mmd

import (
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A ladderEngine lends the engine to the table machinery. It is a [relabel.Engine],
// whose comments say what each method does.
type ladderEngine struct {
	sampler  distanceSampler[float32]
	picker   landmarkPicker[float32]
	whitener whitener

	packer    packer[float32]
	pairs     pairSummer
	landmarks landmarkSummer[float32]
	placed    []placedRow
	summer    rowSummer[float32]
}

// forget lets go of a reference's ladder, which may be large.
func (e *ladderEngine) forget() { e.summer.sums.kernels = nil }

func (e *ladderEngine) SumOverPairs(w *work.Worker, l *relabel.Ladder, scores matrix.Dense[float32], bins []uint16, count int) matrix.Dense[float64] {
	rows, plan := poolRows(Matrix[float32](scores), Matrix[float32]{}), prepared(l).plan(0)
	sums := e.pairs.sum(w, &e.packer, &rows, bins, count, &plan, l.Rungs)
	return matrix.Dense[float64]{Rows: count, Cols: l.Rungs * count, Data: sums.values}
}

func (e *ladderEngine) AddAtLandmarks(w *work.Worker, l *relabel.Ladder, sums matrix.Dense[float64], scores matrix.Dense[float32], bins []uint16) {
	plan := prepared(l).plan(0)
	e.landmarks.add(w, binSums{sums.Data, sums.Rows, l.Rungs, l.Landmarks.Rows}, Matrix[float32](scores), bins, prepared(l).landmarks, &plan)
}

func (e *ladderEngine) ToFeatures(w *work.Worker, l *relabel.Ladder, rung int, values matrix.Dense[float64]) {
	e.whitener.whiten(w, prepared(l).whitenings[rung], Matrix[float64](values))
}

func (e *ladderEngine) RowFeatures(w *work.Worker, l *relabel.Ladder) func(features, scores []float32) {
	return newRowWhitener(w, l).apply
}

func (e *ladderEngine) Witness(w *work.Worker, l *relabel.Ladder, rung int, weights []float64, sources, targets matrix.Dense[float32]) []float64 {
	if l.Landmarks.Rows > 0 {
		sources = l.Landmarks
		prepared(l).whitenings[rung].toWeights(w, weights)
	}
	e.placed = work.Resized(e.placed, sources.Rows+targets.Rows)
	order := layout{rows: e.placed[:0]}
	for i, weight := range weights {
		if weight != 0 || l.Landmarks.Rows > 0 {
			order.add(int32(i), weight, 0, 0)
		}
	}
	rows, plan := poolRows(Matrix[float32](sources), Matrix[float32](targets)), prepared(l).plan(rung)
	for i := range targets.Rows {
		order.score(w, int32(sources.Rows+i))
	}
	return e.summer.sum(w, &e.packer, &rows, &order, &plan).groupsOf(0)
}

func (e *ladderEngine) Products(w *work.Worker, m matrix.Dense[float64], reuse []float64) matrix.Dense[float64] {
	return matrix.Dense[float64](e.whitener.products(w, Matrix[float64](m), reuse))
}
