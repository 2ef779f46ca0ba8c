package mmd

import "math"

// A resampler is the task that serves every resample in one pass over the
// kernel. A labelling is a bit for each row. For each target and labelling, the
// resampler sums weight·k over the sources whose bit is set.
type resampler struct {
	gram[float64]
	labellings int
	labels     []uint16 // by panel, then labelling; a bit for each lane
	reducer    reducer
}

// Labelling 0 has every bit set, so its sums are the plain row sums.
const allRows = 0

// A reducer receives the sums of one panel of targets after another, in order.
// They are lines, by kernel and then by labelling.
type reducer interface {
	reduce(w *worker, panel int, sums []float64)
}

// begin makes room for the labels, and sets those of allRows.
func (r *resampler) begin(labellings int) {
	kernels := float64(len(r.kernels))
	words := float64(labellings) * max(float64(r.panels)/4, kernels*max(lanes64, kernels))
	if words > math.MaxInt32/8 {
		abort(errorf(ErrOption, "so many Resamples would take %.1f GB for %d rows", words*8e-9, len(r.layout.rows)))
	}
	r.labellings = labellings
	r.labels = resized(r.labels, r.panels*labellings)
	for panel := range r.panels {
		r.labelsOf(panel)[allRows] = math.MaxUint16
		r.caller.pace(min(labellings, paceSteps))
	}
}

func (r *resampler) labelsOf(panel int) []uint16 { return r.labels[panel*r.labellings:][:r.labellings] }

// panelLines is the number of lines in one panel's sums.
func (r *resampler) panelLines() int { return len(r.kernels) * r.labellings }

func (r *resampler) run(to reducer) {
	r.reducer = to
	// A block's sums should stay in the cache beside its rows.
	r.blockPanels = min(r.blockPanels, max(l2Bytes/4/lineBytes/r.panelLines(), 1))
	r.crew.run(r, r.blocks(), r.beginPass(mainShare, r.panelLines()/8))
}

func (r *resampler) do(w *worker, block int) {
	first, end := r.block(block)
	size := r.panelLines() * lanes64
	sums := linesOf[float64](&w.sums, (end-first)*r.panelLines())
	clearPaced(w, sums)
	r.eachTile(w, block, func(t tile, targets []placedRow, cells []float64) {
		panelSums := sums[(t.target/lanes64-first)*size:][:size]
		for k := range r.kernels {
			e := &r.kernels[k]
			r.addTile(w, panelSums[k*r.labellings*lanes64:], t, cellsFor(w, e, t, targets, cells), e)
		}
	})
	r.crew.inTurn(block, func() {
		for panel := first; panel < end; panel++ {
			r.reducer.reduce(w, panel, sums[(panel-first)*size:][:size])
		}
	})
}

func (r *resampler) addTile(w *worker, sums []float64, t tile, cells []float64, e *evaluator) {
	const batch = 2048 // labellings in one stretch of assembly
	scratch := linesOf[float64](&w.tables, lanes64+subsetTableLines)
	values, tables := scratch[:lanes64*lanes64], scratch[lanes64*lanes64:]
	for line := 0; line < t.count; line += lanes64 {
		source := t.source + line
		kernelValues(values, cells[line*lanes64:][:len(values)], r.sourceWeights[source:][:lanes64], lanes64, e.shape, e.rate)
		subsetSums(tables, values)
		labels := r.labelsOf(source / lanes64)
		for b := 0; b < len(labels); b += batch {
			count := min(batch, len(labels)-b)
			addSubsets(sums[b*lanes64:][:count*lanes64], tables, labels[b:], count)
			w.pace(2*count + 100)
		}
	}
}
