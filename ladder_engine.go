package mmd

import (
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A ladderEngine lends the engine to the table machinery. It is a [relabel.Engine],
// whose comments say what each method does.
type ladderEngine struct {
	team []relabel.Engine

	sampler  distanceSampler[float32]
	picker   landmarkPicker[float32]
	whitener whitener

	packer    packer[float32]
	pairs     pairSummer
	landmarks landmarkSummer[float32]

	// For SumKernels:
	placed  []placedRow
	weights []float32
	sums    layoutSums
	summer  rowSumTask[float32]
}

func (e *ladderEngine) Team(workers int) []relabel.Engine {
	if len(e.team) == 0 {
		e.team = append(e.team, e)
	}
	for len(e.team) < workers {
		e.team = append(e.team, new(ladderEngine))
	}
	return e.team[:workers]
}

func (e *ladderEngine) SumOverPairs(
	w *work.Worker, l *relabel.Ladder, scores matrix.Dense[float32], bins []uint16, count int,
) matrix.Dense[float64] {
	rows := poolRows(Matrix[float32](scores), Matrix[float32]{})
	plan := prepared(l).plan()
	sums := e.pairs.sum(w, &e.packer, &rows, bins, count, &plan, l.Rungs)
	return matrix.Dense[float64]{Rows: count, Cols: l.Rungs * count, Data: sums.values}
}

func (e *ladderEngine) AddAtLandmarks(
	w *work.Worker, l *relabel.Ladder, sums matrix.Dense[float64], scores matrix.Dense[float32], bins []uint16,
) {
	plan := prepared(l).plan()
	byBin := binSums{values: sums.Data, bins: sums.Rows, layers: l.Rungs, columns: l.Landmarks.Rows}
	e.landmarks.add(w, byBin, Matrix[float32](scores), bins, prepared(l).landmarks, &plan)
}

func (e *ladderEngine) ToFeatures(w *work.Worker, l *relabel.Ladder, rung int, values matrix.Dense[float64]) {
	e.whitener.whiten(w, prepared(l).whitenings[rung], Matrix[float64](values))
}

func (e *ladderEngine) RowFeatures(w *work.Worker, l *relabel.Ladder) func(features, scores []float32) {
	return newRowWhitener(w, l).apply
}

func (e *ladderEngine) ToWeights(w *work.Worker, l *relabel.Ladder, rung int, features []float64) {
	prepared(l).whitenings[rung].toWeights(w, features)
}

// SumKernels computes the distances once for all its rungs.
func (e *ladderEngine) SumKernels(
	w *work.Worker, l *relabel.Ladder, out matrix.Dense[float64], first int, weights matrix.Dense[float64],
	sources, targets matrix.Dense[float32],
) {
	e.placed = work.Resized(e.placed, sources.Rows+targets.Rows)
	p := prepared(l)
	order := layout{rows: e.placed[:0]}
	rows := poolRows(Matrix[float32](sources), Matrix[float32](targets))
	for i := range sources.Rows {
		order.add(int32(i), 0, 0, 0)
	}
	for i := range targets.Rows {
		order.score(w, int32(sources.Rows+i))
	}
	g := e.packer.pack32(w, &rows, &order, &p.frame)
	g.weightsPerKernel = num.CeilDiv(sources.Rows, maxLanes) * maxLanes
	e.weights = work.Zeroed(w, e.weights, weights.Rows*g.weightsPerKernel)
	for rung := range weights.Rows {
		for i, weight := range weights.Row(rung) {
			e.weights[rung*g.weightsPerKernel+i] = float32(weight)
		}
	}
	g.sourceWeights = e.weights
	e.sums.reset(w, &order, p.kernels[first:][:weights.Rows])
	defer func() { e.sums.kernels = nil }() // they may be a large reference's
	e.summer.run(w, g, &e.sums)
	for rung := range weights.Rows {
		work.Copy(w, out.Row(rung), e.sums.groupsOf(rung))
	}
}

func (e *ladderEngine) Products(w *work.Worker, m matrix.Dense[float64], reuse []float64) matrix.Dense[float64] {
	return matrix.Dense[float64](e.whitener.products(w, Matrix[float64](m), reuse))
}
