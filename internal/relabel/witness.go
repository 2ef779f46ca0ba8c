package relabel

import (
	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A witness is the sum over the bins of a weight times a joint kernel with their rows. It is
// high at rows that are more like y's than x's.
type witness struct {
	binWeights      []float64
	weights, values matrix.Dense[float64]
}

// weighBins makes it the gap between the means of the bins that shape it.
func (f *witness) weighBins(w *work.Worker, d *Design) {
	var rows [2]float64
	f.binWeights = work.Zeroed(w, f.binWeights, d.AllBins())
	for bin, size := range d.Sizes {
		if d.role(bin) == shapesWitness {
			rows[d.sampleOf(bin)] += float64(size)
		}
	}
	for bin := range d.Sizes {
		if sample := d.sampleOf(bin); d.role(bin) == shapesWitness {
			f.binWeights[bin] = float64(2*sample-1) / rows[sample]
		}
	}
}

// at returns its values at the target rows, up to a constant, in a row for each kernel from
// first to end−1. They last until it is called again.
func (f *witness) at(w *work.Worker, e Engine, t *Table, j *jointKernels, first, end int, targets matrix.Dense[float32]) matrix.Dense[float64] {
	l, firstRung := t.Ladder, max(first, FirstRung)
	f.values = matrix.Resized(f.values.Data, end-first, targets.Rows)
	for kernel := first; kernel < min(firstRung, end); kernel++ {
		f.weights = matrix.Zeroed(w, f.weights.Data, 1, j.sums.Moments.Cols)
		f.addBins(w, f.weights.Data, j.sums.Moments)
		witnessOfMoments(w, f.values.Row(kernel-first), kernel, f.weights.Data, j.centre, targets)
	}
	if firstRung >= end {
		return f.values
	}
	if size := l.Landmarks.Rows; size > 0 {
		f.weights = matrix.Zeroed(w, f.weights.Data, end-firstRung, size)
		f.addBins(w, f.weights.Data, j.sums.AtLandmarks.Columns((firstRung-FirstRung)*size, (end-FirstRung)*size))
	} else {
		f.weights = matrix.Resized(f.weights.Data, end-firstRung, t.Rows.Count)
		for rung := range f.weights.Rows {
			for row, bin := range t.Design.Bins {
				f.weights.Row(rung)[row] = f.binWeights[bin]
			}
		}
	}
	e.Witness(w, l, f.values.Slice(firstRung-first, end-first), firstRung-FirstRung, f.weights, t.Rows.Scores, targets)
	return f.values
}

func (f *witness) addBins(w *work.Worker, sum []float64, features matrix.Dense[float64]) {
	for bin, weight := range f.binWeights {
		if weight != 0 {
			linalg.AddScaled(sum, weight, features.Row(bin))
			w.Pace(features.Cols)
		}
	}
}

// Both witnesses of the moments are a linear function plus a multiple of the squared length.
func witnessOfMoments(w *work.Worker, values []float64, kernel int, direction, centre []float64, scores matrix.Dense[float32]) {
	curvature := direction[scores.Cols:]
	if kernel == SpreadKernel {
		for k := range scores.Cols {
			direction[k] = -2 * curvature[0] * centre[k]
		}
	} else {
		curvature[0] = 0
	}
	for first, step := 0, rowsAtOnce(scores.Cols); first < scores.Rows; first += step {
		rows := min(step, scores.Rows-first)
		weighRows(values[first:], scores.Data[first*scores.Cols:], direction, curvature, rows, scores.Cols)
		w.Pace(rows * (scores.Cols/4 + 4))
	}
}
