package relabel

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// The joint kernels look at all columns together. The first two need only the moments.
const (
	// ShiftKernel is the product of two rows, which sees a shift of the centre.
	ShiftKernel = iota
	// SpreadKernel is the product of their squared distances from the centre.
	SpreadKernel
	// FirstRung is where the ladder's kernels begin.
	FirstRung
)

// The weights of the joint kernels were tuned on the battery in experiments/compare.
// Each of the first two has momentWeight, and the rungs share the rest of 1.
const momentWeight = 0.1

// rungWeights favour the rung that overlaps least with the columns' tests while it
// still has neighbours enough. Only rows of few dimensions reach it.
var rungWeights = [MaxRungs]float64{1, 1, 1, 2, 1, 0.5}

// A narrow kernel also sees broad differences, which are noise to it, as the wide
// rungs see them better. So a rung's test has the one bandRungs wider taken out.
const bandRungs = 2

// The precision of sums over all pairs, and of products of centred features.
const (
	pairPrecision    = 0x1p-22
	featurePrecision = 0x1p-12
)

// The jointKernels are the components that look at all columns together. As a task, they have a job
// for each rung with landmarks.
type jointKernels struct {
	sums     Sums
	kernels  [FirstRung + MaxRungs]kernelComponent
	count    int
	products [FirstRung + MaxRungs][]float64
	centre   []float64 // the mean row
	mean     []float64

	table *Table
	team  *team
	means [MaxRungs][]float64
}

// build turns the sums into each bin's features, and returns a component for each kernel.
func (j *jointKernels) build(w *work.Worker, team *team, t *Table) []kernelComponent {
	d := t.Design
	l := t.Ladder
	width := t.Scale.Width
	sums := &j.sums
	e := team.engines[0]
	j.table = t
	j.team = team
	j.count = 0
	if t.centring != nil { // only the scores themselves have had their groups' means taken out
		inflation, varies := t.centring.centreMoments(w, d, sums.Moments)
		j.centreMoments(w, d, sums.Moments)
		j.multiply(w, e, ShiftKernel, sums.Moments.Columns(0, width))
		j.count = num.OneIf(varies)
		j.kernels[ShiftKernel].weight = 1
		j.kernels[ShiftKernel].inflation = inflation
	} else if l.Rungs > 0 {
		j.centreMoments(w, d, sums.Moments)
		// The score beyond the fitted width is left out, as it is 0 in every row of a reference.
		j.multiply(w, e, ShiftKernel, sums.Moments.Columns(0, t.Scale.FittedWidth()))
		j.multiply(w, e, SpreadKernel, sums.Moments.Columns(width, width+1))
		j.count = FirstRung + l.Rungs
		j.buildRungs(w, e)
		j.weigh(w, l)
	}
	return j.kernels[:j.count]
}

// multiply sets a kernel to the products of the bins' features.
func (j *jointKernels) multiply(w *work.Worker, e Engine, kernel int, features matrix.Dense[float64]) {
	d := j.table.Design
	products := e.Products(w, features.Slice(0, len(d.Sizes)), j.products[kernel])
	j.products[kernel] = products.Data
	j.kernels[kernel] = newKernelComponent(w, d, products, featurePrecision)
}

// buildRungs makes the ladder's components: from the landmarks if there are any, and otherwise from
// all pairs.
func (j *jointKernels) buildRungs(w *work.Worker, e Engine) {
	t := j.table
	d := t.Design
	l := t.Ladder
	if landmarks := l.Landmarks.Rows; landmarks > 0 {
		products := l.Rungs * len(d.Sizes) * landmarks * (landmarks + len(d.Sizes))
		workers := w.WorkersFor(l.Rungs, float64(products/64))
		j.team.run(w, j, l.Rungs, workers)
		return
	}
	pairs := e.SumOverPairs(w, l, t.Rows.Scores, d.Bins, d.AllBins())
	for rung := range l.Rungs {
		sums := ofRung(pairs, l, rung).Slice(0, len(d.Sizes)).Columns(0, len(d.Sizes))
		j.kernels[FirstRung+rung] = newKernelComponent(w, d, sums, pairPrecision)
		j.centrePairs(w, d, sums)
	}
}

// Do makes one rung's component from the sums at the landmarks.
func (j *jointKernels) Do(w *work.Worker, rung int) {
	d := j.table.Design
	l := j.table.Ladder
	e := j.team.engines[w.Index]
	features := ofRung(j.sums.AtLandmarks, l, rung)
	j.means[rung] = work.Resized(j.means[rung], features.Cols)
	Centre(w, features, d.Sizes, j.means[rung])
	d.centreBlocks(w, features, j.means[rung])
	e.ToFeatures(w, l, rung, features.Slice(0, len(d.Sizes)))
	j.multiply(w, e, FirstRung+rung, features)
}

// ofRung returns one rung's columns of sums.
func ofRung(sums matrix.Dense[float64], l *Ladder, rung int) matrix.Dense[float64] {
	cols := sums.Cols / l.Rungs
	return sums.Columns(rung*cols, (rung+1)*cols)
}

// centrePairs turns sums over distinct rows into those of the centred kernel.
func (j *jointKernels) centrePairs(w *work.Worker, d *Design, sums matrix.Dense[float64]) {
	j.mean = work.Resized(j.mean, sums.Cols)
	for bin, size := range d.Sizes {
		sums.Row(bin)[bin] += float64(size) // each row with itself
	}
	if len(d.Blocks) > 1 {
		d.centreBlocks(w, sums, j.mean)
		sums.Transpose()
		d.centreBlocks(w, sums, j.mean)
		return
	}
	rows := float64(d.Rows(0) + d.Rows(1))
	grand := 0.0
	for bin := range d.Sizes {
		j.mean[bin] = linalg.Sum(sums.Row(bin)) / rows
		grand += j.mean[bin] / rows
	}
	for bin, size := range d.Sizes {
		row := sums.Row(bin)
		size := float64(size)
		own := j.mean[bin] - size*grand
		for other, mean := range j.mean {
			row[other] -= size*mean + own*float64(d.Sizes[other])
		}
		w.Pace(2 * len(row))
	}
}

// centreMoments turns the moments into the sums of the rows less their mean, and of
// their squared distances from that mean, less their own mean.
func (j *jointKernels) centreMoments(w *work.Worker, d *Design, moments matrix.Dense[float64]) {
	width := moments.Cols - 1
	j.centre = work.Resized(j.centre, moments.Cols)
	Centre(w, moments, d.Sizes, j.centre)
	for bin := range len(d.Sizes) {
		sums := moments.Row(bin)
		spread := sums[width] - 2*linalg.Dot(sums[:width], j.centre)
		// The two values of a balanced flag are equally far from the centre.
		if math.Abs(spread) < 1e-10*float64(d.Sizes[bin])*j.centre[width] {
			spread = 0
		}
		sums[width] = spread
		w.Pace(width)
	}
	j.mean = work.Resized(j.mean, moments.Cols)
	d.centreBlocks(w, moments, j.mean)
}

// weigh gives each kernel its weight. It also takes the wider rungs out of the narrow ones, so far
// that their means over unequal rows cancel.
func (j *jointKernels) weigh(w *work.Worker, l *Ladder) {
	j.kernels[ShiftKernel].weight = momentWeight
	j.kernels[SpreadKernel].weight = momentWeight
	rungs := j.kernels[FirstRung:j.count]
	total := 0.0
	for _, weight := range rungWeights[:l.Rungs] {
		total += weight
	}
	for rung := l.Rungs - 1; rung >= 0; rung-- {
		rungs[rung].weight = (1 - 2*momentWeight) * rungWeights[rung] / total
		if rung >= bandRungs && l.Means[rung] > 0 {
			rungs[rung].subtract(w, l.Means[rung]/l.Means[rung-bandRungs], &rungs[rung-bandRungs])
		}
	}
}
