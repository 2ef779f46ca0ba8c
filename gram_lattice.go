package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/rules"
	"github.com/martingale-mmd/mmd/internal/work"
)

// The lattice fills a layout's sums in linear time, for the Gaussian kernel on rows of few columns.
//
// In units of σ, that kernel is an integral which the trapezoid rule gets right to rounding:
//
//	exp(−(u − v)²/2) = √(2/π) ∫ exp(−(u − t)²) · exp(−(v − t)²) dt
//
// So a value has a feature at each node t of an even lattice, the kernel is the product of two rows'
// features, and only a patch of nodes around a row matters. A grid holds the weighted sum of the
// sources' features so far, and a target's whole sum is one product with that.
//
// This file decides whether to use it, and places the rows on it. gram_lattice_grid.go does the sums.

const (
	// latticeStep is the distance between nodes, in σ. The rule is then off by 1e-15 of a kernel
	// value, and the features beyond a patch are below 3e-16.
	latticeStep = 0.375

	// Rows that are unrelatedSteps apart have a kernel below 3e-18, and so may be taken for any further.
	unrelatedSteps = 24
	// Up to openSteps, a column keeps its empty stretches, unless the grid would be too large.
	openSteps = 1 << 12
	// Beyond mostSteps, a position would be rounded by more than 3e-12 σ.
	mostSteps = 1 << 17

	// The grid has at most so many nodes for each value, and the spare ones, which keeps memory linear.
	nodesPerValue = 16
	spareNodes    = 1 << 15

	// The lattice's errors are absolute. So its results are trusted only if the kernel's values, and the
	// typical H, are at least this large. That leaves eleven good digits.
	latticeResolution = 0x1p-14
)

// latticeCosts has, by the number of columns, how many pairs of rows the tiles get through while the
// lattice takes one row. It is the most that BenchmarkLatticeSwitch shows for any back end.
var latticeCosts = [rules.MaxLatticeCols + 1]float64{1: 150, 2: 600, 3: 16_000}

// suitsLattice reports whether the lattice is likely to be faster than the tiles, and as accurate.
// Workers have no say, as they must not change the result.
func suitsLattice[T Float](l *layout, plan *plan[T]) bool {
	cols := len(plan.frame.origin)
	hasOneBlock := l.rows[len(l.rows)-1].from == 0
	if cols > rules.MaxLatticeCols || !hasOneBlock || rules.Lattice == rules.Never {
		return false
	}
	for k := range plan.kernels {
		if e := &plan.kernels[k]; !e.isGaussian() || e.magnitude < latticeResolution {
			return false
		}
	}
	cost := latticeCosts[cols] * float64(len(l.rows))
	if plan.frame.single { // the tiles are twice as fast, and the lattice is not
		cost *= 2
	}
	return l.pairs > cost || rules.Lattice == rules.Always
}

// A lattice sums a layout in that way, and keeps its memory from call to call.
type lattice[T Float] struct {
	values    []float64 // by column, and then in the layout's order
	positions []float64 // likewise: in steps from the lowest
	low, high [rules.MaxLatticeCols]float64
	orderer   radix.Orderer
	task      gridTask
}

// sum adds to sums, which must have been reset. It reports false if the rows are spread too widely for
// a grid, and the sums must then be reset again.
func (a *lattice[T]) sum(w *work.Worker, rows *pooledRows[T], f *frame[T], sums *layoutSums) bool {
	a.gather(w, rows, sums.rows)
	w.BeginPass(mainShare, float64(len(sums.kernels)*jobsFor(rows.cols))*float64(len(sums.rows)))
	for k := range sums.kernels {
		perUnit := sums.kernels[k].perSigma(f.arithmetic) / latticeStep
		shape, fits := a.place(w, f.factors, perUnit)
		if !fits {
			return false
		}
		a.task.run(w, sums.rowsOf(k), latticeRows{sums.rows, a.positions, shape})
	}
	sums.combine(w)
	return true
}

// gather copies the rows' values, and finds the range of each column.
func (a *lattice[T]) gather(w *work.Worker, rows *pooledRows[T], placed []placedRow) {
	count := len(placed)
	a.values = work.Resized(a.values, work.Size(rows.cols, count))
	for first := 0; first < count; first += work.PaceSteps / 8 {
		end := min(first+work.PaceSteps/8, count)
		for i := first; i < end; i++ {
			for k, v := range rows.row(int(placed[i].index)) {
				a.values[k*count+i] = float64(v)
			}
		}
		w.Pace(8 * (end - first))
	}
	for k := range rows.cols {
		a.low[k], a.high[k] = rangeOf(w, a.values[k*count:][:count])
	}
}

func rangeOf(w *work.Worker, values []float64) (low, high float64) {
	low, high = values[0], values[0]
	for first := 0; first < len(values); first += work.PaceSteps {
		piece := values[first:min(first+work.PaceSteps, len(values))]
		for _, v := range piece {
			// The built-in min and max would check for NaN, and take four times as long.
			if v < low {
				low = v
			} else if v > high {
				high = v
			}
		}
		w.Pace(len(piece))
	}
	return low, high
}

// place sets the positions, given the frame's factors and the steps in one of its units. It returns the
// shape of the grid that they need, and whether that is small enough.
func (a *lattice[T]) place(w *work.Worker, factors []float64, perUnit float64) (shape gridShape, fits bool) {
	cols := len(factors)
	count := len(a.values) / cols
	mostNodes := float64(nodesPerValue*len(a.values) + spareNodes)
	var steps, scales [rules.MaxLatticeCols]float64
	widest := 0.0
	for k, factor := range factors {
		scales[k] = factor * perUnit
		if !num.IsFinite(scales[k]) {
			return shape, false
		}
		steps[k] = (a.high[k] - a.low[k]) * scales[k]
		widest = max(widest, steps[k])
	}
	staysOpen := widest <= openSteps && gridShapeFor(steps[:cols]).nodes() <= mostNodes

	a.positions = work.Resized(a.positions, len(a.values))
	for k := range cols {
		positions := a.positions[k*count:][:count]
		values := a.values[k*count:][:count]
		if staysOpen {
			placeEvenly(w, positions, values, a.low[k], scales[k])
			continue
		}
		steps[k] = a.placeClosedUp(w, positions, values, scales[k])
		if !(steps[k] <= mostSteps) {
			return shape, false
		}
	}
	shape = gridShapeFor(steps[:cols])
	return shape, shape.nodes() <= mostNodes
}

// placeEvenly sets the positions in proportion to the values.
func placeEvenly(w *work.Worker, positions, values []float64, low, scale float64) {
	for first := 0; first < len(values); first += work.PaceSteps {
		end := min(first+work.PaceSteps, len(values))
		for i, v := range values[first:end] {
			positions[first+i] = (v - low) * scale
		}
		w.Pace(end - first)
	}
}

// placeClosedUp shortens each empty stretch of a column to unrelatedSteps, so that a far row takes no
// more room than a near one. It returns the highest position.
func (a *lattice[T]) placeClosedUp(w *work.Worker, positions, values []float64, scale float64) float64 {
	sorted, items := a.orderer.Order(w, values)
	// Positions go by the first value after the last empty stretch, which keeps their digits.
	origin := sorted[0]
	originPosition := 0.0
	previous := sorted[0]
	position := 0.0
	for i, v := range sorted {
		if (v-previous)*scale > unrelatedSteps {
			origin = v
			originPosition = math.Ceil(position) + unrelatedSteps
		}
		position = originPosition + (v-origin)*scale
		positions[radix.Position(items[i])] = position
		previous = v
		w.Pace(8)
	}
	return position
}

// standAboveLatticeRounding reports whether the results are large enough to be trusted from the lattice.
// One that is exactly 0, as where paired rows are equal, has no error and so does not count.
func (s *layoutSums) standAboveLatticeRounding(w *work.Worker) bool {
	for k := range s.kernels {
		var squares, terms, allTerms float64
		for g, result := range s.groupsOf(k) {
			squares += result * result
			allTerms += float64(s.terms(g))
			if result != 0 {
				terms += float64(s.terms(g))
			}
			w.Pace(4)
		}
		if squares*allTerms < latticeResolution*latticeResolution*s.independentTerms*terms {
			return false
		}
	}
	return true
}
