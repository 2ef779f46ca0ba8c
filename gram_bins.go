package mmd

import (
	"github.com/martingale-mmd/mmd/internal/work"
)

// The engine's second reduction sums kernel values over bins of rows: against
// landmarks (gram_bins_landmarks.go) or against all rows (gram_bins_pairs.go).
// A row's bin is a uint16, in a slice as long as the rows.

// binSums have a layer for each rung of each kernel, and in it a column for each
// landmark or each bin. The rungs of a Gaussian kernel halve its bandwidth; any
// other kernel has one.
type binSums struct {
	values                []float64 // by bin, then layer, then column
	bins, layers, columns int
}

// emptyBinSums returns zeros, in reuse's memory if they fit.
func emptyBinSums(w *work.Worker, reuse []float64, bins, layers, columns int) binSums {
	values := work.Zeroed(w, reuse, work.Size(bins, layers, columns))
	return binSums{values: values, bins: bins, layers: layers, columns: columns}
}

// layer returns one layer, with a row for each bin. It shares s's memory.
func (s binSums) layer(i int) Matrix[float64] {
	return Matrix[float64]{
		Rows:   s.bins,
		Cols:   s.columns,
		Stride: s.layers * s.columns,
		Data:   s.values[i*s.columns:],
	}
}

// slice shares the sums of a range of bins, and numbers them from 0.
func (s binSums) slice(from, to int) binSums {
	s.values = s.values[from*s.layers*s.columns : to*s.layers*s.columns]
	s.bins = to - from
	return s
}

// A binTally adds tiles to lines of sums, by kernel, then by the source's bin,
// then by rung.
type binTally struct {
	kernels     []evaluator
	bins, rungs int
}

// newBinTally returns the tally that feeds sums, whose bins times rungs must be at most 65,536.
func newBinTally(kernels []evaluator, sums binSums) binTally {
	return binTally{kernels: kernels, bins: sums.bins, rungs: sums.layers / len(kernels)}
}

// lines is the size of the tally for one panel of targets.
func (b *binTally) lines() int { return len(b.kernels) * b.bins * b.rungs }

// lineSteps is the time for one line of a tile, beyond its distances.
func (b *binTally) lineSteps() int { return len(b.kernels) * (lineSteps(0) + 2*b.rungs) }

// setSlots turns sources' bins into what tallyTile takes. Padding is masked, and
// may have any slot.
func (b *binTally) setSlots(slots, bins []uint16) {
	for i, bin := range bins {
		slots[i] = bin * uint16(b.rungs)
	}
	clear(slots[len(bins):])
}

// eachLine calls visit with each line of a tally and its row in binSums.values.
func (b *binTally) eachLine(w *work.Worker, visit func(line, row int)) {
	line := 0
	for k := range b.kernels {
		for bin := range b.bins {
			for rung := range b.rungs {
				visit(line, (bin*len(b.kernels)+k)*b.rungs+rung)
				line++
			}
			w.Pace(maxLanes * b.rungs)
		}
	}
}

// tallyTile adds a tile's kernel values to the tally, at the slots of its sources.
func tallyTile[A Float](
	w *work.Worker, m *tileMemory, b *binTally, tally []A, t tile, targets []placedRow, cells []A,
	slots []uint16,
) {
	for k := range b.kernels {
		e := &b.kernels[k]
		out := tally[k*b.bins*b.rungs*lanes[A]():]
		shaped, shape := cellsFor(w, m, e, t, targets, cells)
		kernelBins(out, shaped, slots[:t.count], t.count, shape, b.rungs, A(e.rate))
		w.Pace(t.count * (lineSteps(0) + 2*b.rungs))
	}
}
