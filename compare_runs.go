package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

const (
	// The smaller of two ordered samples is cut into this many runs, or a few more.
	orderedRuns = 8
	// A run must be this many autocorrelation times long.
	minRunTimes = 3
)

// runs cuts ordered samples into stretches of stride rows. The first gap rows of
// each are not used, so that the rest is nearly independent of the one before.
type runs struct{ stride, gap int }

// runsFor aborts if the smaller sample is too short for its memory.
func runsFor(smallerRows int, m memory) runs {
	r := runs{stride: smallerRows / orderedRuns, gap: int(m.time)}
	if least := int(math.Ceil(minRunTimes * m.time)); r.stride < least {
		work.Abort(errorf(ErrTooFewRows, "the smaller sample has %d, and Ordered needs at least %d, as %s",
			smallerRows, orderedRuns*least, m))
	}
	return r
}

// detuned shortens the stride a little if that takes it off a multiple of a cycle in
// the samples' scores. Otherwise every gap would fall at one time of day in x and at
// another in y, and the runs of the two would differ.
func (r runs) detuned(w *work.Worker, samples ...Matrix[float32]) runs {
	const tries = 4
	step, least, best := max(min(r.gap/2, r.stride/12), 1), math.Inf(1), r
	for stride := r.stride; stride > r.stride-tries*step && 4*stride >= 3*r.stride; stride -= step {
		sum := 0.0
		for _, scores := range samples {
			sum += resonance(w, scores, stride)
		}
		if sum < least {
			least, best.stride = sum, stride
		}
	}
	return best
}

// resonance measures how alike rows are that lie a stride apart: it is the variance,
// over starting rows, of the sum of one row from each of the first runs. The
// scores' sizes count too, as they repeat twice in a cycle.
func resonance(w *work.Worker, scores Matrix[float32], stride int) (total float64) {
	const starts = 128
	for k := range scores.Cols {
		var sums, squares [2]float64
		count, draws := min(starts, stride), random.Source(0)
		for start := range count {
			if stride > starts { // even steps could be in tune with the cycle themselves
				start = draws.Below(stride)
			}
			var values, sizes float64
			for run := range orderedRuns {
				score := float64(scores.row(start + run*stride)[k])
				values, sizes = values+score, sizes+math.Abs(score)
			}
			for i, v := range [2]float64{values, sizes} {
				sums[i], squares[i] = sums[i]+v, squares[i]+v*v
			}
		}
		for i, sum := range sums {
			total += (squares[i] - sum*sum/float64(count)) / float64(count-1)
		}
		w.Pace(4 * orderedRuns * count)
	}
	return total
}

func (r runs) binning(xRows, yRows int) binning {
	b := binning{size: r.stride - r.gap, inRuns: true}
	for s, rows := range [2]int{xRows, yRows} {
		whole := rows / r.stride
		b.movable[s] = min(whole, maxMovableBins)
		b.fixed[s] = (whole - b.movable[s]) * b.size
	}
	return b
}

// cut sets the bin of each row of a sample.
func (r runs) cut(w *work.Worker, b *binning, sample int, bins []uint16) {
	for run := 0; len(bins) > 0; run++ {
		bin := b.firstBin(sample) + run
		if len(bins) < r.stride {
			bin = b.unusedBin()
		} else if run >= b.movable[sample] {
			bin = b.fixedBin(sample)
		}
		stretch := bins[:min(r.stride, len(bins))]
		for i := range stretch {
			if stretch[i] = uint16(bin); i < r.gap {
				stretch[i] = uint16(b.unusedBin())
			}
			w.Pace(1)
		}
		bins = bins[len(stretch):]
	}
}
