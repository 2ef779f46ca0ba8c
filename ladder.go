package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A preparedLadder is what the engine works out from a [relabel.Ladder].
type preparedLadder struct {
	frame      frame[float32]
	kernels    [relabel.MaxRungs]evaluator
	landmarks  [][]float32
	whitenings [relabel.MaxRungs]whitening
	factors    [relabel.MaxRungs]simd.Buffer // the whitenings' memory
}

func prepared(l *relabel.Ladder) *preparedLadder { return l.Prepared.(*preparedLadder) }

// plan is for sums by bin, which go down the ladder from its first rung.
func (p *preparedLadder) plan() plan[float32] {
	return plan[float32]{frame: p.frame, kernels: p.kernels[:1]}
}

// FitLadder sets the first rung to the median distance, and adds rungs for as long as a row has a
// neighbour, on average.
func (e *ladderEngine) FitLadder(
	w *work.Worker, l *relabel.Ladder, scores matrix.Dense[float32], landmarks int, seed uint64,
) {
	rows := poolRows(Matrix[float32](scores), Matrix[float32]{Cols: scores.Cols})
	sample := e.sampler.sample(w, &rows, ruler[float32]{}, seed)
	*l = relabel.Ladder{
		Sigma:     sample.median,
		Landmarks: matrix.Resized(l.Landmarks.Data, 0, scores.Cols),
		MayRound:  l.MayRound,
		Prepared:  l.Prepared,
	}
	if sample.median == 0 {
		return
	}
	others := scores.Rows
	if landmarks > 0 {
		defer e.picker.forget()
		for _, row := range e.picker.pick(w, &rows, ruler[float32]{}, landmarks, seed) {
			l.Landmarks.Rows++
			l.Landmarks.Data = append(l.Landmarks.Data, row...)
			w.Pace(len(row))
		}
		// Landmarks still see a rung at which one row in four is near one.
		others = min(others, 4*landmarks)
		scores = l.Landmarks
	}
	l.Means = meanKernels(w, &sample)
	for ; l.Rungs < relabel.MaxRungs; l.Rungs++ {
		mean := sample.tieShare + (1-sample.tieShare)*l.Means[l.Rungs]
		if l.Rungs > 0 && mean*float64(others) < 1 {
			break
		}
	}
	e.prepare(w, l, longestRow(w, scores))
}

// meanKernels returns the mean kernel value between unequal rows, by rung.
func meanKernels(w *work.Worker, s *distanceSample) (means [relabel.MaxRungs]float64) {
	weight := 1 / float64(len(s.distances))
	for _, distance := range s.distances {
		k := math.Exp(-num.Square(distance/s.median) / 2)
		for rung := 0; rung < relabel.MaxRungs && k > 1e-20; rung++ {
			means[rung] += weight * k
			k = num.Square(num.Square(k))
		}
		w.Pace(20)
	}
	return means
}

func (e *ladderEngine) Prepare(w *work.Worker, l *relabel.Ladder) {
	e.prepare(w, l, longestRow(w, l.Landmarks))
}

// prepare works out the frame, the evaluators and the whitenings. longest is the length of the
// longest row that other rows will meet.
func (e *ladderEngine) prepare(w *work.Worker, l *relabel.Ladder, longest float64) {
	if l.Prepared == nil {
		l.Prepared = new(preparedLadder)
	}
	p := prepared(l)
	cols := l.Landmarks.Cols
	narrowest := math.Ldexp(l.Sigma, 1-l.Rungs)
	normForm := longest <= normFormReach32*narrowest
	p.frame.arithmetic = arithmetic{scale: 1 / powerOfTwoNear(l.Sigma), normForm: normForm, single: true}
	// Rounding moves a row by about 1% of its length, which the narrowest rung must not notice.
	const (
		coarseReach     = 6
		leastCoarseCols = 256
	)
	mayRound := l.MayRound && normForm && longest <= coarseReach*narrowest
	p.frame.coarse = mayRound && cols >= leastCoarseCols && coarsePays(cols, l.Landmarks.Rows)
	p.frame.origin = work.Zeroed(w, p.frame.origin, cols)
	p.frame.factors = work.Resized(p.frame.factors, cols)
	for k := range p.frame.factors {
		p.frame.factors[k] = p.frame.scale
	}
	p.landmarks = p.landmarks[:0]
	for i := range l.Landmarks.Rows {
		p.landmarks = append(p.landmarks, l.Landmarks.Row(i))
	}
	for rung := range l.Rungs {
		p.kernels[rung] = evaluatorFor(Kernel{}, math.Ldexp(l.Sigma, -rung), p.frame.arithmetic)
	}
	if l.Landmarks.Rows == 0 || l.Rungs == 0 {
		return
	}
	p.whitenings[0] = distancesOf(w, &e.whitener, &p.factors[0], p.landmarks, &p.frame)
	for rung := l.Rungs - 1; rung >= 0; rung-- {
		if rung > 0 {
			p.whitenings[rung] = p.whitenings[0].copyTo(w, &p.factors[rung])
		}
		p.whitenings[rung].factorKernel(w, &e.whitener, &p.kernels[rung])
	}
}

func longestRow(w *work.Worker, m matrix.Dense[float32]) float64 {
	longest := 0.0
	for i := range m.Rows {
		squares := 0.0
		for _, v := range m.Row(i) {
			squares += num.Square(float64(v))
		}
		longest = max(longest, squares)
		w.Pace(m.Cols)
	}
	return math.Sqrt(longest)
}
