package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/work"
)

// The joint kernels are the two of binMoments, and then the rungs of the ladder.
const (
	shiftKernel = iota
	spreadKernel
	firstRung
)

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

// A jointSummer makes the joint kernels' products between bins, and keeps what
// their witnesses need.
type jointSummer struct {
	ladder  *ladder
	scores  Matrix[float32]
	bins    []uint16
	moments binMoments
	centre  []float64 // the mean row
	// features are the bins' sums at the landmarks, until they are whitened.
	features binSums

	kernels  []jointKernel
	products [firstRung + maxRungs][]float64
	mean     []float64

	whitener  whitener
	packer    packer[float32]
	pairs     pairSummer[float32]
	landmarks landmarkSummer[float32]
	witnessMemory
}

// sumRows starts afresh with some rows and their bins, which are below binCount.
// Sums that were made earlier may then be added to moments and features.
func (j *jointSummer) sumRows(w *work.Worker, l *ladder, scores Matrix[float32], bins []uint16, binCount int) {
	j.ladder, j.scores, j.bins = l, scores, bins
	j.moments.reset(w, scores.Cols, binCount)
	j.moments.add(w, scores, bins)
	j.features = emptyBinSums(w, j.features.values, binCount, l.rungs, l.landmarks.Rows)
	if l.landmarks.Rows > 0 {
		plan := l.plan(0)
		w.BeginPass(0.7, float64(scores.Rows))
		j.landmarks.add(w, j.features, scores, bins, l.landmarkRows, &plan)
	}
}

// The precision of sums over all pairs, and of products of centred features.
const pairPrecision, featurePrecision = 0x1p-22, 0x1p-12

// momentWeight is that of each moment kernel. The rungs share the rest of 1.
const momentWeight = 0.1

// rungWeights favour the rung that overlaps least with the columns' tests while it
// still has neighbours enough. Only rows of few dimensions reach it.
var rungWeights = [maxRungs]float64{1, 1, 1, 2, 1, 0.5}

// kernelsFor finishes the sums. Without landmarks all rows must have come by sumRows.
func (j *jointSummer) kernelsFor(w *work.Worker, b *binning) []jointKernel {
	l := j.ladder
	j.kernels = j.kernels[:0]
	if l.rungs == 0 {
		return nil
	}
	j.centre = work.Resized(j.centre, j.moments.width+1)
	j.moments.centre(w, b, j.centre)
	j.addFeatures(w, b, j.moments.shifts(b.countedBins()))
	j.addFeatures(w, b, j.moments.spreads(b.countedBins()))
	j.kernels[shiftKernel].weight, j.kernels[spreadKernel].weight = momentWeight, momentWeight

	if l.landmarks.Rows == 0 {
		j.addRungsByPairs(w, b)
	} else {
		j.addRungsByLandmarks(w, b)
	}
	rungs, total := j.kernels[firstRung:], 0.0
	for _, weight := range rungWeights[:l.rungs] {
		total += weight
	}
	for rung := l.rungs - 1; rung >= 0; rung-- {
		rungs[rung].weight = (1 - 2*momentWeight) * rungWeights[rung] / total
		if rung >= bandRungs {
			rungs[rung].subtract(w, l.overlap(rung), &rungs[rung-bandRungs])
		}
	}
	return j.kernels
}

func (j *jointSummer) addRungsByPairs(w *work.Worker, b *binning) {
	rows, plan := poolRows(j.scores, Matrix[float32]{}), j.ladder.plan(0)
	sums := j.pairs.sum(w, &j.packer, &rows, j.bins, b.allBins(), &plan, j.ladder.rungs, 0.6)
	for rung := range j.ladder.rungs {
		j.kernels = append(j.kernels, newJointKernel(w, b, sums.layer(rung), pairPrecision))
	}
}

func (j *jointSummer) addRungsByLandmarks(w *work.Worker, b *binning) {
	j.mean = work.Resized(j.mean, j.ladder.landmarks.Rows)
	for rung := range j.ladder.rungs {
		features := j.features.slice(0, b.countedBins()).layer(rung)
		centreBins(w, b, features, j.mean)
		j.whitener.whiten(w, j.ladder.whitenings[rung], features)
		j.addFeatures(w, b, features)
	}
}

func (j *jointSummer) addFeatures(w *work.Worker, b *binning, features Matrix[float64]) {
	memory := &j.products[len(j.kernels)]
	products := j.whitener.products(w, features, *memory)
	*memory, j.kernels = products.Data, append(j.kernels, newJointKernel(w, b, products, featurePrecision))
}

// newJointKernel takes the precision of the sums relative to their typical size.
func newJointKernel(w *work.Worker, b *binning, sums Matrix[float64], precision float64) jointKernel {
	bins, total := b.movableBins(), 0.0
	for i := range bins {
		for _, sum := range sums.row(i)[:i] {
			total += math.Abs(sum)
		}
		w.Pace(i)
	}
	return jointKernel{sums: sums, noise: precision * total / float64(bins*(bins-1)/2)}
}

func (k *jointKernel) subtract(w *work.Worker, factor float64, other *jointKernel) {
	for i := range k.sums.Rows {
		row := k.sums.row(i)
		linalg.AddScaled(row, -factor, other.sums.row(i))
		w.Pace(len(row))
	}
	k.noise += factor * other.noise
}

// centreBins takes the mean row, which it stores, out of each bin's sums.
func centreBins(w *work.Worker, b *binning, sums Matrix[float64], mean []float64) {
	clear(mean)
	share := 1 / float64(b.rows(0)+b.rows(1))
	for bin := range sums.Rows {
		linalg.AddScaled(mean, share, sums.row(bin))
		w.Pace(len(mean))
	}
	for bin := range sums.Rows {
		linalg.AddScaled(sums.row(bin), -float64(b.rowsIn(bin)), mean)
		w.Pace(len(mean))
	}
}
