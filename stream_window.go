package mmd

import (
	"github.com/martingale-mmd/mmd/internal/wire"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A window is a stream's retained pairs, in either arithmetic.
type window[T Float] interface {
	// compare returns Σ H(new, j) and Σ H(i, j) over the retained i and j.
	compare(x, y []T, factors []float64, kernel *evaluator) (sum, squaredNorm float64)
	// keep retains the pair last compared, and lets the oldest go if it must.
	keep()
	retained() int

	// save and restore go through the pairs from the oldest to the newest.
	save(*wire.Encoder)
	restore(d *wire.Decoder, pairs int)
}

// A ring packs pairs into panels, x beside y. It has one slot more than the
// window, so that a new pair is compared in place before anything is given up.
type ring[A, T Float] struct {
	cols, limit   int
	oldest, count int

	lines []A
	slots []slot

	tile buffer
	ones []A
}

// A slot holds a pair's share of Σ H(i,j): own + 2·withLater. The oldest pair
// takes its whole share with it, so nothing is ever subtracted and nothing drifts.
type slot struct {
	own       float64 // H(i,i)
	withLater float64 // Σ H(i,j) over the later j
	withNew   float64 // H(i, the pair last compared)
}

// ringPanels is how many panels make one tile, at two lines each.
const ringPanels = 32

func newRing[A, T Float](cols, limit int) *ring[A, T] {
	r := &ring[A, T]{cols: cols, limit: limit, ones: make([]A, 2*ringPanels)}
	for i := range r.ones {
		r.ones[i] = 1
	}
	return r
}

func (r *ring[A, T]) retained() int { return r.count }

// slotOf returns the slot of the i-th oldest pair.
func (r *ring[A, T]) slotOf(i int) int { return (r.oldest + i) % (r.count + 1) }

// pairAt returns the lines from a slot on: x is in lane 0, and y in lane 1.
func (r *ring[A, T]) pairAt(slot int) []A {
	n := lanes[A]()
	return r.lines[2*slot/n*r.cols*n+2*slot%n:]
}

// reserve makes room for a number of slots, as far as the window needs them.
func (r *ring[A, T]) reserve(slots int) {
	if slots <= len(r.slots) || (r.limit > 0 && len(r.slots) > r.limit) {
		return
	}
	slots = max(slots, 2*len(r.slots))
	if r.limit > 0 {
		slots = min(slots, r.limit+1)
	}
	lines, grown := linesOf[A](new(buffer), work.Size(ceilDiv(2*slots, lanes[A]()), r.cols)), work.Resized([]slot(nil), slots)
	copy(lines, r.lines)
	copy(grown, r.slots)
	r.lines, r.slots = lines, grown
}

func (r *ring[A, T]) compare(x, y []T, factors []float64, kernel *evaluator) (sum, squaredNorm float64) {
	r.reserve(r.count + 2) // one ahead, so that a full window never allocates
	n, newest := lanes[A](), r.slotOf(r.count)
	pair := r.pairAt(newest)
	for k, factor := range factors {
		a, b := A(float64(x[k])*factor), A(float64(y[k])*factor)
		if !isFinite(float64(a)) || !isFinite(float64(b)) {
			work.Abort(errorf(ErrNotFinite, "column %d overflows on the scale of the stream's first pairs", k))
		}
		pair[k*n], pair[k*n+1] = a, b
	}
	slots := r.slots[:r.count+1]
	for first := 0; first < len(slots); first += ringPanels * n / 2 {
		r.compareTile(slots[first:min(first+ringPanels*n/2, len(slots))], r.pairAt(first), pair, kernel)
	}
	mustBeFinite(slots[newest].withNew)

	// Oldest first, so that the sums do not depend on where the ring begins.
	for _, run := range [2][]slot{slots[newest+1:], slots[:newest]} {
		for i := range run {
			sum += run[i].withNew
			squaredNorm += run[i].own + 2*run[i].withLater
		}
	}
	return sum, squaredNorm
}

// compareTile sets withNew for slots that begin at the start of targets.
func (r *ring[A, T]) compareTile(slots []slot, targets, pair []A, kernel *evaluator) {
	n := lanes[A]()
	panels, cells := ceilDiv(2*len(slots), n), linesOf[A](&r.tile, 2*ringPanels)
	for from := 0; from < r.cols; from += runLines {
		pairDifferences(cells, targets[:panels*r.cols*n], pair, panels, r.cols, from, min(from+runLines, r.cols))
	}
	if kernel.radial != nil {
		for row := range 2 * len(slots) {
			i := row/n*2*n + row%n
			cells[i], cells[i+n] = A(kernel.radialAt(float64(cells[i]))), A(kernel.radialAt(float64(cells[i+n])))
		}
	}
	kernelValues(cells, cells, r.ones, ceilDiv(2*panels, kernelLines)*kernelLines, kernel.shape, A(kernel.rate))

	for panel := range panels {
		withX, withY := cells[2*panel*n:][:n], cells[(2*panel+1)*n:][:n]
		inPanel := slots[panel*n/2 : min((panel+1)*n/2, len(slots))]
		for j := range inPanel {
			// In this order, swapping the new pair flips the sign exactly.
			inPanel[j].withNew = float64((withX[2*j] - withX[2*j+1]) - (withY[2*j] - withY[2*j+1]))
		}
	}
}

func (r *ring[A, T]) keep() {
	slots := r.slots[:r.count+1]
	for i := range slots {
		slots[i].withLater += slots[i].withNew
	}
	newest := &slots[r.slotOf(r.count)]
	newest.own, newest.withLater = newest.withNew, 0
	if r.limit > 0 && r.count == r.limit {
		r.oldest = r.slotOf(1)
	} else {
		r.count++
	}
}

func (r *ring[A, T]) save(e *wire.Encoder) {
	for i := range r.count {
		slot, pair := &r.slots[r.slotOf(i)], r.pairAt(r.slotOf(i))
		e.Floats(slot.own, slot.withLater)
		for side := range 2 {
			for k := range r.cols {
				wire.Encode(e, pair[k*lanes[A]()+side])
			}
		}
	}
}

func (r *ring[A, T]) restore(d *wire.Decoder, pairs int) {
	r.reserve(pairs + 1)
	r.count = pairs
	for i := range pairs {
		r.slots[i] = slot{own: d.Float(), withLater: d.Float()}
		pair := r.pairAt(i)
		for side := range 2 {
			for k := range r.cols {
				pair[k*lanes[A]()+side] = wire.Decode[A](d)
			}
		}
	}
}
