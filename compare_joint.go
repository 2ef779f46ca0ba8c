package mmd

import "github.com/martingale-mmd/mmd/internal/work"

// The joint kernels are the two of binMoments, and then the rungs of the ladder.
const (
	shiftKernel = iota
	spreadKernel
	firstRung
)

// landmarksFor returns how many landmarks stand in for the rows, or 0 if all pairs
// are as cheap.
func landmarksFor(rows, width int) int {
	landmarks := min(max(2*width, 128), 256)
	if rows <= 4*landmarks {
		return 0
	}
	return landmarks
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

// The precision of products over all pairs, and of products of centred features.
const pairPrecision, featurePrecision = 0x1p-22, 0x1p-12

// kernelsFor finishes the sums. Without landmarks all rows must have come by sumRows.
func (j *jointSummer) kernelsFor(w *work.Worker, b *binning) []jointKernel {
	l, bins := j.ladder, b.countedBins()
	j.kernels = j.kernels[:0]
	if l.rungs == 0 {
		return nil
	}
	j.centre = work.Resized(j.centre, j.moments.width+1)
	j.moments.centre(w, b, j.centre)
	j.addFeatures(w, j.moments.shifts(bins), 0.5)
	j.addFeatures(w, j.moments.spreads(bins), 0.5)

	if l.landmarks.Rows == 0 {
		rows, plan := poolRows(j.scores, Matrix[float32]{}), l.plan(0)
		sums := j.pairs.sum(w, &j.packer, &rows, j.bins, b.allBins(), &plan, l.rungs, 0.6)
		for rung := range l.rungs {
			j.kernels = append(j.kernels, jointKernel{binProducts{sums.layer(rung), pairPrecision}, 1})
		}
		return j.kernels
	}
	j.mean = work.Resized(j.mean, l.landmarks.Rows)
	for rung := range l.rungs {
		features := j.features.slice(0, bins).layer(rung)
		centreBins(w, b, features, j.mean)
		j.whitener.whiten(w, l.whitenings[rung], features)
		j.addFeatures(w, features, 1)
	}
	return j.kernels
}

func (j *jointSummer) addFeatures(w *work.Worker, features Matrix[float64], weight float64) {
	memory := &j.products[len(j.kernels)]
	products := j.whitener.products(w, features, *memory)
	*memory, j.kernels = products.Data, append(j.kernels, jointKernel{binProducts{products, featurePrecision}, weight})
}

// centreBins takes the mean row, which it stores, out of each bin's sums.
func centreBins(w *work.Worker, b *binning, sums Matrix[float64], mean []float64) {
	clear(mean)
	share := 1 / float64(b.rows(0)+b.rows(1))
	for bin := range sums.Rows {
		for k, sum := range sums.row(bin) {
			mean[k] += share * sum
		}
		w.Pace(len(mean))
	}
	for bin := range sums.Rows {
		row, size := sums.row(bin), float64(b.rowsIn(bin))
		for k := range row {
			row[k] -= size * mean[k]
		}
		w.Pace(len(mean))
	}
}
