package relabel

import (
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/work"
)

// MaxRungs is the most kernels of a ladder.
const MaxRungs = 6

// A Ladder is a series of Gaussian kernels on scores, its rungs, each half as wide as
// the one before.
type Ladder struct {
	Sigma float64           // of the first rung: the median distance
	Rungs int               // 0 if all rows are equal
	Means [MaxRungs]float64 // each rung's mean kernel value between unequal rows
	// Landmarks are a few rows that stand in for all (Nyström's method). Without
	// them the kernels are summed over all pairs.
	Landmarks matrix.Dense[float32]

	// MayRound lets the engine round rows to bytes, where that is faster and far finer than the
	// rungs. It is for a ladder whose sums are not kept, and FitLadder leaves it as it is.
	MayRound bool

	// Prepared is whatever the engine has worked out from the above.
	Prepared any
}

// An Engine computes kernels. It is the working memory of one call, so what it
// returns lasts until it is used again.
type Engine interface {
	// Team returns an engine for each of so many workers, of which the first is this one.
	Team(workers int) []Engine

	// FitLadder sets and prepares l, with so many of the rows as landmarks.
	FitLadder(w *work.Worker, l *Ladder, scores matrix.Dense[float32], landmarks int, seed uint64)
	// Prepare readies a ladder with landmarks whose fields have been set by hand.
	Prepare(w *work.Worker, l *Ladder)

	// SumOverPairs returns a row for each of count bins. For each rung and then each
	// bin, that has the sum of the kernel between the two bins' distinct rows.
	SumOverPairs(
		w *work.Worker, l *Ladder, scores matrix.Dense[float32], bins []uint16, count int,
	) matrix.Dense[float64]
	// AddAtLandmarks adds each row's kernel values, by rung and then by landmark, to
	// its bin's row of sums. Each row advances the current pass by one.
	AddAtLandmarks(w *work.Worker, l *Ladder, sums matrix.Dense[float64], scores matrix.Dense[float32], bins []uint16)
	// ToFeatures replaces rows of one rung's values at the landmarks by Nyström
	// features, whose inner products approximate the kernel.
	ToFeatures(w *work.Worker, l *Ladder, rung int, values matrix.Dense[float64])
	// RowFeatures returns a function that writes one row's Nyström features: for each
	// rung, as many lines as the landmarks fill. It is for one goroutine at a time.
	RowFeatures(w *work.Worker, l *Ladder) func(features, scores []float32)
	// ToWeights replaces one rung's features by the weights of the landmarks, such that the weighted
	// sum of their kernels with a row is the features' product with that row's.
	ToWeights(w *work.Worker, l *Ladder, rung int, features []float64)
	// SumKernels sets out to the weighted sum of the sources' kernels with each target. Both out and
	// the weights have a row for each rung from the first on.
	SumKernels(
		w *work.Worker, l *Ladder, out matrix.Dense[float64], first int, weights matrix.Dense[float64],
		sources, targets matrix.Dense[float32],
	)

	// Products returns the inner products between rows, in reuse's memory if they fit.
	Products(w *work.Worker, m matrix.Dense[float64], reuse []float64) matrix.Dense[float64]
}

// A team has an engine and a scorer for each worker. The stages use it one after the other.
type team struct {
	engines []Engine
	scorers []rank.Scorer
}

// run is Worker.Run for a task whose jobs use the team. engines[0] must be set already.
func (t *team) run(w *work.Worker, task work.Task, jobs, workers int) {
	t.engines = t.engines[0].Team(workers)
	t.scorers = work.AtLeast(t.scorers, workers)
	w.Run(task, jobs, workers)
}

// landmarksFor returns how many landmarks stand in for the rows, or 0 if all pairs
// are about as cheap.
func landmarksFor(rows, width int) int {
	switch {
	case rows <= 1024:
		return 0
	case rows > 1<<18 && width <= 16: // so many rows make up for what fewer landmarks miss
		return 64
	}
	return min(max(2*width, 128), 256)
}
