package mmd

import (
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A resampler serves every resample in one pass over the kernel. For each target
// and labelling, it sums weight·k over the sources whose bit is set.
type resampler struct {
	gram[float64]
	kernels []evaluator
	labels  labellings
	reducer reducer
	workers []resampleWorker
}

type resampleWorker struct {
	tileMemory
	tables, sums simd.Buffer
}

// A reducer receives the sums of one panel of targets after another, in order.
// They are lines, by kernel and then by labelling.
type reducer interface {
	reduce(w *work.Worker, panel int, targets []placedRow, sums []float64)
}

// panelLines is the number of lines in one panel's sums.
func (r *resampler) panelLines() int { return len(r.kernels) * r.labels.count }

// run passes the sums of every labelling to a reducer.
func (r *resampler) run(w *work.Worker, g gram[float64], kernels []evaluator, labels labellings, to reducer) {
	r.gram = g
	r.kernels = kernels
	r.labels = labels
	r.reducer = to
	// A block's sums should stay in the cache beside its rows.
	r.blockPanels = min(r.blockPanels, max(l2Bytes/4/lineBytes/r.panelLines(), 1))
	workers := r.beginPass(w, mainShare, r.panelLines()/8)
	r.workers = work.AtLeast(r.workers, workers)
	w.Run(r, r.blocks(), workers)
}

// Do sums one block of targets, and reduces them in its turn.
func (r *resampler) Do(w *work.Worker, block int) {
	own := &r.workers[w.Index]
	size := r.panelLines() * lanes64
	first, end := r.block(block)
	sums := simd.Lines[float64](&own.sums, work.Size(end-first, r.panelLines()))
	scratch := simd.Lines[float64](&own.tables, lanes64+subsetTableLines)
	work.Clear(w, sums)
	r.eachTile(w, &own.tileMemory, block, func(t tile, targets []placedRow, cells []float64) {
		panelSums := sums[(t.target/lanes64-first)*size:][:size]
		for k := range r.kernels {
			e := &r.kernels[k]
			shaped, shape := cellsFor(w, &own.tileMemory, e, t, targets, cells)
			r.addTile(w, panelSums[k*r.labels.count*lanes64:], scratch, t, shaped, shape, e.rate)
		}
	})
	w.InTurn(block, func() {
		for panel := first; panel < end; panel++ {
			r.reducer.reduce(w, panel, r.targets(panel, panel+1), sums[(panel-first)*size:][:size])
		}
	})
}

// addTile adds one kernel's values in a tile to the sums of every labelling.
func (r *resampler) addTile(w *work.Worker, sums, scratch []float64, t tile, cells []float64, shape int, rate float64) {
	values := scratch[:lanes64*lanes64]
	tables := scratch[lanes64*lanes64:]
	for line := 0; line < t.count; line += lanes64 {
		source := t.source + line
		weights := r.sourceWeights[source:][:lanes64]
		kernelValues(values, cells[line*lanes64:][:len(values)], weights, lanes64, shape, rate)
		addByLabelling(w, sums, tables, values, r.labels.ofPanel(source/lanes64))
	}
}

// addByLabelling adds to line b of sums those of 16 lines of values that labels[b] selects.
func addByLabelling(w *work.Worker, sums, tables, values []float64, labels []uint16) {
	const batch = 2048 // labellings in one stretch of assembly
	subsetSums(tables, values)
	for b := 0; b < len(labels); b += batch {
		count := min(batch, len(labels)-b)
		addSubsets(sums[b*lanes64:][:count*lanes64], tables, labels[b:], count)
		w.Pace(2*count + 100)
	}
}
