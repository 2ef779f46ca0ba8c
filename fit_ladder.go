package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/work"
)

const maxRungs = 6

// A narrow kernel also sees broad differences, which are noise to it, as the wide
// rungs see them better. So a rung's test has the one bandRungs wider taken out.
const bandRungs = 2

// A ladder is a series of Gaussian kernels on scores, each half as wide as the one
// before. It is a plain value. All else follows from its first five fields, by
// settle.
type ladder struct {
	sigma     float64           // of the first rung: the median distance
	rungs     int               // 0 if all rows are equal
	means     [maxRungs]float64 // each rung's mean kernel value between unequal rows
	reach     float64           // the length of the longest landmark, or without them of the longest row
	landmarks Matrix[float32]   // none if the sums are over all pairs

	frame        frame[float32]
	kernels      [maxRungs]evaluator
	landmarkRows [][]float32
	whitenings   [maxRungs]whitening
	factors      [maxRungs]buffer // the whitenings' memory
}

// plan is for a rung, or for the whole ladder from that rung down.
func (l *ladder) plan(rung int) plan[float32] {
	return plan[float32]{frame: l.frame, kernels: l.kernels[rung : rung+1]}
}

// overlap is how much of the rung bandRungs wider is to be taken out of a rung.
func (l *ladder) overlap(rung int) float64 {
	if l.means[rung] == 0 {
		return 0
	}
	return l.means[rung] / l.means[rung-bandRungs]
}

// A ladderFitter is the memory for fitting ladders.
type ladderFitter struct {
	sampler  distanceSampler[float32]
	picker   landmarkPicker[float32]
	whitener whitener
}

// fit sets l, with so many landmarks or none. The rows are one matrix, so that it
// is blind to the samples. The ladder goes down for as long as a row has a
// neighbour, on average.
func (f *ladderFitter) fit(w *work.Worker, l *ladder, scores Matrix[float32], landmarks int, seed uint64) {
	rows := poolRows(scores, Matrix[float32]{Cols: scores.Cols})
	sample := f.sampler.sample(w, &rows, ruler[float32]{}, seed)
	l.sigma, l.rungs, l.means = sample.median, 0, [maxRungs]float64{}
	l.landmarks = Matrix[float32]{Cols: scores.Cols, Data: l.landmarks.Data[:0]}
	if sample.median == 0 {
		return
	}
	others := scores.Rows
	if landmarks > 0 {
		defer f.picker.forget()
		for _, row := range f.picker.pick(w, &rows, ruler[float32]{}, landmarks, seed) {
			l.landmarks.Rows, l.landmarks.Data = l.landmarks.Rows+1, append(l.landmarks.Data, row...)
			w.Pace(len(row))
		}
		// Landmarks still see a rung at which one row in four is near one.
		others, scores = min(others, 4*landmarks), l.landmarks
	}
	l.reach = longestRow(w, scores)
	l.means = meanKernels(w, &sample)
	for ; l.rungs < maxRungs; l.rungs++ {
		mean := sample.tieShare + (1-sample.tieShare)*l.means[l.rungs]
		if l.rungs > 0 && mean*float64(others) < 1 {
			break
		}
	}
	f.settle(w, l)
}

// meanKernels returns the mean kernel value between unequal rows, by rung.
func meanKernels(w *work.Worker, s *distanceSample) (means [maxRungs]float64) {
	weight := 1 / float64(len(s.distances))
	for _, distance := range s.distances {
		k := math.Exp(-square(distance/s.median) / 2)
		for rung := 0; rung < maxRungs && k > 1e-20; rung++ {
			means[rung], k = means[rung]+weight*k, square(square(k))
		}
		w.Pace(20)
	}
	return means
}

// settle works out all that follows from a ladder's first five fields.
func (f *ladderFitter) settle(w *work.Worker, l *ladder) {
	cols, normForm := l.landmarks.Cols, l.reach <= normFormReach32*math.Ldexp(l.sigma, 1-l.rungs)
	l.frame.arithmetic = arithmetic{scale: 1 / powerOfTwoNear(l.sigma), normForm: normForm, single: true}
	l.frame.origin, l.frame.factors = work.Zeroed(w, l.frame.origin, cols), work.Resized(l.frame.factors, cols)
	for k := range l.frame.factors {
		l.frame.factors[k] = l.frame.scale
	}
	l.landmarkRows = l.landmarkRows[:0]
	for i := range l.landmarks.Rows {
		l.landmarkRows = append(l.landmarkRows, l.landmarks.row(i))
	}
	for rung := range l.rungs {
		l.kernels[rung] = evaluatorFor(Kernel{}, math.Ldexp(l.sigma, -rung), l.frame.arithmetic)
		if l.landmarks.Rows > 0 {
			l.whitenings[rung] = whiteningFor(w, &f.whitener, &l.factors[rung], l.landmarkRows, &l.frame, &l.kernels[rung], 0)
		}
	}
}

func longestRow(w *work.Worker, m Matrix[float32]) float64 {
	longest := 0.0
	for i := range m.Rows {
		longest = max(longest, squaredLength(m.row(i)))
		w.Pace(m.Cols)
	}
	return math.Sqrt(longest)
}

func squaredLength(row []float32) (sum float64) {
	for _, v := range row {
		sum += square(float64(v))
	}
	return sum
}
