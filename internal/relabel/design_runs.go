package relabel

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Runs cut ordered samples into stretches of Stride rows. The first Skip rows of each
// are not used, so that the rest is nearly independent of the stretch before.
type Runs struct{ Stride, Skip int }

// RunsFor returns the runs for samples with serial dependence s. It aborts if the smaller sample is
// too short.
func RunsFor(smallerRows int, s rank.Serial) Runs {
	s.RequireRuns("the smaller sample has", smallerRows)
	return Runs{Stride: smallerRows / rank.OrderedRuns, Skip: int(s.Time)}
}

// A CycleAvoider keeps runs out of step with a cycle in the rows.
type CycleAvoider struct {
	scorer  rank.Scorer
	inPhase []int32
}

// OffCycle shortens the stride a little if that takes it off a multiple of a cycle in
// the samples' scores. Otherwise the skipped rows would all fall at one time of day in x and
// at another in y, and the runs of the two would differ.
// The samples begin at the rows in starts.
func (c *CycleAvoider) OffCycle(w *work.Worker, r Runs, s *rank.Scale, rows *rank.Rows, starts ...int) Runs {
	const tries = 4
	step := max(min(r.Skip/2, r.Stride/12), 1)
	least := math.Inf(1)
	best := r
	for stride := r.Stride; stride > r.Stride-tries*step && 4*stride >= 3*r.Stride; stride -= step {
		sum := 0.0
		for _, start := range starts {
			c.inPhase = rowsInPhase(c.inPhase[:0], start, stride)
			sum += resonance(w, c.scorer.Pick(w, s, rows, c.inPhase))
		}
		if sum < least {
			least = sum
			best.Stride = stride
		}
	}
	return best
}

// rowsInPhase appends, for some rows of the first run, those at the same point of each run.
func rowsInPhase(rows []int32, start, stride int) []int32 {
	const maxPhases = 128
	draws := random.Source(0)
	for phase := range min(maxPhases, stride) {
		if stride > maxPhases { // even steps could be in tune with the cycle themselves
			phase = draws.Below(stride)
		}
		for run := range rank.OrderedRuns {
			rows = append(rows, int32(start+phase+run*stride))
		}
	}
	return rows
}

// resonance measures how alike the rows in phase are: it is the variance of their sum,
// over the phases. The scores' sizes count too, as they repeat twice in a cycle.
func resonance(w *work.Worker, inPhase matrix.Dense[float32]) (total float64) {
	phases := inPhase.Rows / rank.OrderedRuns
	for k := range inPhase.Cols {
		var sums, squares [2]float64
		for phase := range phases {
			var values, sizes float64
			for run := range rank.OrderedRuns {
				score := float64(inPhase.Row(phase*rank.OrderedRuns + run)[k])
				values += score
				sizes += math.Abs(score)
			}
			for i, v := range [2]float64{values, sizes} {
				sums[i] += v
				squares[i] += v * v
			}
		}
		for i, sum := range sums {
			total += (squares[i] - sum*sum/float64(phases)) / float64(phases-1)
		}
		w.Pace(4 * inPhase.Rows)
	}
	return total
}

// CutIntoRuns sets d to the design for rows in time order, whose bins are runs.
func (d *Design) CutIntoRuns(w *work.Worker, r Runs, xRows, yRows int) {
	size := r.Stride - r.Skip
	xRuns, yRuns := xRows/r.Stride, yRows/r.Stride
	movable := [2]int{min(xRuns, MaxMovableBins), min(yRuns, MaxMovableBins)}
	fixedRows := [2]int{(xRuns - movable[0]) * size, (yRuns - movable[1]) * size}
	d.reset(xRows+yRows, size, movable, fixedRows)
	d.Dependent = true
	for s, bins := range [2][]uint16{d.Bins[:xRows], d.Bins[xRows:]} {
		for run := 0; len(bins) > 0; run++ {
			bin := d.firstBin(s) + run
			if len(bins) < r.Stride {
				bin = d.UnusedBin(s)
			} else if run >= d.Movable[s] {
				bin = d.FixedBin(s)
			}
			stretch := bins[:min(r.Stride, len(bins))]
			for i := range stretch {
				stretch[i] = uint16(bin)
				if i < r.Skip {
					stretch[i] = uint16(d.UnusedBin(s))
				}
				w.Pace(1)
			}
			bins = bins[len(stretch):]
		}
	}
}
