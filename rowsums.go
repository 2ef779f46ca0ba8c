package mmd

// rowSums is the task that sums each kernel over each target's span.
type rowSums[A Float] struct{ gram[A] }

// mainShare is the main pass's part of the progress that is left.
const mainShare = 0.99

// sumLayout computes the results that the layout defines, for resultsOf.
func (p *problem[T]) sumLayout() {
	if p.frame.single {
		p.packing32.pack(&p.rowSums32.gram, p)
		p.rowSums32.run()
		if p.combineRows(); p.standsAboveSingleRounding() {
			return
		}
	}
	p.packing64.pack(&p.rowSums64.gram, p)
	p.rowSums64.run()
	p.combineRows()
}

// combineRows replaces the sums by row with the results by group.
func (p *problem[T]) combineRows() {
	rows := len(p.layout.rows)
	p.pooled = p.pooled[:0]
	for k := range p.kernels {
		sums := p.sums[k*rows:][:rows]
		if p.layout.block > 0 && p.mayMissRareRows() {
			p.pooled = append(p.pooled, p.pooledVariance(sums))
		}
		p.combine(&p.kernels[k], sums)
	}
}

// resultsOf returns one kernel's results, by group.
func (e *engine) resultsOf(kernel int) []float64 {
	return e.sums[kernel*len(e.layout.rows):][:e.layout.groups]
}

// standsAboveSingleRounding reports whether float32 arithmetic has left the
// results about four good digits.
func (e *engine) standsAboveSingleRounding() bool {
	squares := 0.0
	for _, result := range e.resultsOf(0) {
		squares += result * result
		e.caller.pace(1)
	}
	least := 0x1p-10 * e.kernels[0].magnitude
	return squares >= least*least*e.layout.independentTerms
}

func (r *rowSums[A]) run() {
	r.sums = zeroed(r.caller, r.sums, len(r.kernels)*len(r.layout.rows))
	r.crew.run(r, r.blocks(), r.beginPass(mainShare, 0))
}

// do starts with the last block, the longest, so that the workers end together.
func (r *rowSums[A]) do(w *worker, job int) {
	var line [maxLanes]A
	r.eachTile(w, r.blocks()-1-job, func(t tile, targets []placedRow, cells []A) {
		for k := range r.kernels {
			e := &r.kernels[k]
			kernelSums(line[:], cellsFor(w, e, t, targets, cells), r.sourceWeights[t.source:][:t.count], t.count, e.shape, A(e.rate))
			sums := r.sums[k*len(r.layout.rows)+t.target:][:len(targets)]
			for lane := range sums {
				sums[lane] += float64(line[lane])
			}
			w.pace(t.count * lineSteps(0))
		}
	})
}

func (e *engine) combine(kernel *evaluator, sums []float64) {
	group, result := 0, 0.0
	for i := range e.layout.rows {
		row := &e.layout.rows[i]
		result += row.weight * sums[i]
		if row.endsSum {
			sums[group] = kernel.denoise(result, e.layout.terms(group))
			group, result = group+1, 0
		}
		e.caller.pace(4)
	}
}
