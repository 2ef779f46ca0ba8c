package relabel

import (
	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// The witness of a joint kernel is its mean with some of y's rows, less that with some of x's.
// As a task, witnesses have a job for each piece of the rows at which they are wanted.
type witnesses struct {
	table *Table
	team  *team
	// Each witness of the moments is a linear function plus a multiple of the squared length.
	ofMoments matrix.Dense[float64]
	// That of a rung is a weighted sum of its kernels with the sources.
	sources matrix.Dense[float32]
	weights matrix.Dense[float64]

	binWeights []float64
	fitted     []int32 // the rows of the bins that have a weight
	picked     []float32

	// The call under way:
	first     int // kernel
	targets   []int32
	pieceRows int
	values    matrix.Dense[float64]
}

// fit fits each kernel's witness to the bins that have that role.
func (f *witnesses) fit(w *work.Worker, team *team, t *Table, joint *jointKernels, cast casting) {
	f.table = t
	f.team = team
	f.weighBins(w, cast)
	f.fitMoments(w, joint)
	l := t.Ladder
	if l.Landmarks.Rows > 0 {
		f.sources = l.Landmarks
		f.weights = matrix.Zeroed(w, f.weights.Data, l.Rungs, l.Landmarks.Rows)
		f.addBins(w, f.weights.Data, joint.sums.AtLandmarks)
		for rung := range l.Rungs {
			team.engines[0].ToWeights(w, l, rung, f.weights.Row(rung))
		}
		return
	}
	f.fitted = f.fitted[:0]
	for row, bin := range t.Design.Bins {
		if f.binWeights[bin] != 0 {
			f.fitted = append(f.fitted, int32(row))
		}
	}
	f.sources = t.Rows.Scores.Pick(w, f.picked, f.fitted)
	f.weights = matrix.Resized(f.weights.Data, t.Ladder.Rungs, len(f.fitted))
	f.picked = f.sources.Data
	for i := range f.weights.Data {
		f.weights.Data[i] = f.binWeights[t.Design.Bins[f.fitted[i%len(f.fitted)]]]
	}
}

// forget lets go of a reference's landmarks.
func (f *witnesses) forget() { f.sources = matrix.Dense[float32]{} }

// weighBins sets the weights that turn the bins' sums into y's mean less x's.
func (f *witnesses) weighBins(w *work.Worker, cast casting) {
	d := cast.design
	var rows [2]float64
	f.binWeights = work.Zeroed(w, f.binWeights, d.AllBins())
	for bin, size := range d.Sizes {
		if cast.role(bin) == fitsWitness {
			rows[d.sampleOf(bin)] += float64(size)
		}
	}
	for bin := range d.Sizes {
		sample := d.sampleOf(bin)
		if cast.role(bin) == fitsWitness {
			f.binWeights[bin] = float64(2*sample-1) / rows[sample]
		}
	}
}

// addBins adds the bins' weighted features to sum.
func (f *witnesses) addBins(w *work.Worker, sum []float64, features matrix.Dense[float64]) {
	for bin, weight := range f.binWeights {
		if weight != 0 {
			linalg.AddScaled(sum, weight, features.Row(bin))
			w.Pace(features.Cols)
		}
	}
}

// fitMoments fits the witnesses of ShiftKernel and SpreadKernel.
func (f *witnesses) fitMoments(w *work.Worker, joint *jointKernels) {
	f.ofMoments = matrix.Zeroed(w, f.ofMoments.Data, FirstRung, joint.sums.Moments.Cols)
	shift := f.ofMoments.Row(ShiftKernel)
	spread := f.ofMoments.Row(SpreadKernel)
	width := f.ofMoments.Cols - 1
	f.addBins(w, shift, joint.sums.Moments)
	spread[width] = shift[width]
	shift[width] = 0
	linalg.AddScaled(spread[:width], -2*spread[width], joint.centre)
}

// at returns the witnesses at some rows, up to a constant, in a row for each kernel from first
// to end−1. They last until it is called again.
func (f *witnesses) at(w *work.Worker, first, end int, targets []int32) matrix.Dense[float64] {
	const leastRows = 512
	const mostScores = 1 << 16
	width := f.table.Scale.Width
	f.first = first
	f.targets = targets
	f.values = matrix.Resized(f.values.Data, end-first, len(targets))
	f.pieceRows = max(min(num.CeilDiv(len(targets), 4), mostScores/width), leastRows)
	jobs := num.CeilDiv(len(targets), f.pieceRows)
	workers := w.WorkersFor(jobs, float64(len(targets))*float64(width+f.sources.Rows/4))
	f.team.run(w, f, jobs, workers)
	return f.values
}

// Do evaluates the witnesses at one piece of the targets.
func (f *witnesses) Do(w *work.Worker, job int) {
	t := f.table
	e := f.team.engines[w.Index]
	scorer := &f.team.scorers[w.Index]
	from, to := job*f.pieceRows, min((job+1)*f.pieceRows, len(f.targets))
	values := f.values.Columns(from, to)
	end := f.first + f.values.Rows
	w.Alone(func() {
		scores := scorer.Pick(w, t.Scale, &t.Rows, f.targets[from:to])
		for kernel := f.first; kernel < min(FirstRung, end); kernel++ {
			weighAllRows(w, values.Row(kernel-f.first), f.ofMoments.Row(kernel), scores)
		}
		if kernel := max(f.first, FirstRung); kernel < end {
			rung := kernel - FirstRung
			ofRungs := values.Slice(kernel-f.first, values.Rows)
			weights := f.weights.Slice(rung, end-FirstRung)
			e.SumKernels(w, t.Ladder, ofRungs, rung, weights, f.sources, scores)
		}
	})
}

// weighAllRows sets each value to a row's weighted sum. The weights are one for each score, and
// then one for the squared length.
func weighAllRows(w *work.Worker, values, weights []float64, scores matrix.Dense[float32]) {
	step := rowsAtOnce(scores.Cols)
	for first := 0; first < scores.Rows; first += step {
		rows := min(step, scores.Rows-first)
		weighRows(values[first:], scores.Data[first*scores.Cols:], weights, weights[scores.Cols:], rows, scores.Cols)
		w.Pace(rows * (scores.Cols/4 + 4))
	}
}
