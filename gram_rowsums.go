package mmd

import "github.com/martingale-mmd/mmd/internal/work"

// layoutSums are what a layout defines, for each kernel.
type layoutSums struct {
	layout
	kernels        []evaluator
	byRow, byGroup []float64 // by kernel first
}

// rowsOf returns each row's sum over its span.
func (s *layoutSums) rowsOf(kernel int) []float64 { return s.byRow[kernel*len(s.rows):][:len(s.rows)] }

// groupsOf returns each group's result.
func (s *layoutSums) groupsOf(kernel int) []float64 { return s.byGroup[kernel*s.groups:][:s.groups] }

// reset readies s for sums to be added by row.
func (s *layoutSums) reset(w *work.Worker, l *layout, kernels []evaluator) {
	s.layout = *l
	s.kernels = kernels
	s.byRow = work.Zeroed(w, s.byRow, work.Size(len(kernels), len(l.rows)))
	s.byGroup = work.Resized(s.byGroup, work.Size(len(kernels), l.groups))
}

// combine works out the results by group from the sums by row.
func (s *layoutSums) combine(w *work.Worker) {
	for k := range s.kernels {
		sums := s.rowsOf(k)
		results := s.groupsOf(k)
		group := 0
		result := 0.0
		for i := range s.rows {
			row := &s.rows[i]
			result += row.weight * sums[i]
			if row.endsGroup {
				results[group] = s.kernels[k].denoise(result, s.terms(group))
				group++
				result = 0
			}
			w.Pace(4)
		}
	}
}

// standAboveSingleRounding reports whether the results are large enough to be
// trusted from float32 panels.
func (s *layoutSums) standAboveSingleRounding(w *work.Worker) bool {
	squares := 0.0
	for _, result := range s.groupsOf(0) {
		squares += result * result
		w.Pace(1)
	}
	least := s.kernels[0].resolution
	return squares >= least*least*s.independentTerms
}

// A rowSummer is the engine's first reduction: each kernel summed over each span.
type rowSummer[T Float] struct {
	sums    layoutSums
	lattice lattice[T]
	task32  rowSumTask[float32]
	task64  rowSumTask[float64]
}

// sum returns the sums of a layout, which last until it is called again. It tries the faster ways first,
// and keeps the first results that stand clear of their rounding.
func (r *rowSummer[T]) sum(w *work.Worker, p *packer[T], rows *pooledRows[T], l *layout, plan *plan[T]) *layoutSums {
	if suitsLattice(l, plan) {
		r.sums.reset(w, l, plan.kernels)
		if r.lattice.sum(w, rows, &plan.frame, &r.sums) && r.sums.standAboveLatticeRounding(w) {
			return &r.sums
		}
	}
	if plan.frame.single {
		r.sums.reset(w, l, plan.kernels)
		r.task32.run(w, p.pack32(w, rows, l, &plan.frame), &r.sums)
		if r.sums.standAboveSingleRounding(w) {
			return &r.sums
		}
	}
	r.sums.reset(w, l, plan.kernels)
	r.task64.run(w, p.pack64(w, rows, l, &plan.frame), &r.sums)
	return &r.sums
}

// A rowSumTask fills a layout's sums from the tiles, in one arithmetic.
type rowSumTask[A Float] struct {
	gram[A]
	sums    *layoutSums
	workers []tileMemory
}

func (r *rowSumTask[A]) run(w *work.Worker, g gram[A], sums *layoutSums) {
	workers := g.beginPass(w, mainShare, 0)
	r.gram = g
	r.sums = sums
	r.workers = work.AtLeast(r.workers, workers)
	w.Run(r, g.blocks(), workers)
	sums.combine(w)
}

// Do sums one block. The jobs start with the last block, the longest, so that the workers end
// together.
func (r *rowSumTask[A]) Do(w *work.Worker, job int) {
	var line [maxLanes]A
	memory := &r.workers[w.Index]
	r.eachTile(w, memory, r.blocks()-1-job, func(t tile, targets []placedRow, cells []A) {
		for k := range r.sums.kernels {
			e := &r.sums.kernels[k]
			shaped, shape := cellsFor(w, memory, e, t, targets, cells)
			weights := r.sourceWeights[k*r.weightsPerKernel+t.source:][:t.count]
			kernelSums(line[:], shaped, weights, t.count, shape, A(e.rate))
			sums := r.sums.rowsOf(k)[t.target:][:len(targets)]
			for lane := range sums {
				sums[lane] += float64(line[lane])
			}
			w.Pace(t.count * lineSteps(0))
		}
	})
}
