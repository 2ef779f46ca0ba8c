package mmd

import (
	"slices"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd"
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

// A ring packs pairs into blocks, which have for each column a line of x and one of y. It has one
// slot more than the window, so that a new pair is compared in place before anything
// is given up.
type ring[A, T Float] struct {
	cols, limit   int
	oldest, count int

	lines []A
	pair  []A // the new pair again, in lanes 0 and 1 of a panel
	slotSums

	tile     simd.Buffer
	ones     []A
	backward bool
}

// slotSums have a value for each slot. A pair's share of Σ H(i,j) is own + 2·withLater.
// The oldest pair takes its whole share with it, so nothing is ever subtracted and
// nothing drifts.
type slotSums struct {
	own       []float64 // H(i,i)
	withLater []float64 // Σ H(i,j) over the later j

	// These are as of the pair last compared.
	withNew []float64 // H(i, that pair)
	next    []float64 // withLater, if that pair is kept
	shares  []float64
}

// ringBlocks is how many blocks make one tile, at four lines each.
const ringBlocks = 16

func newRing[A, T Float](cols, limit int) *ring[A, T] {
	return &ring[A, T]{cols: cols, limit: limit, ones: slices.Repeat([]A{1}, 4*ringBlocks)}
}

func (r *ring[A, T]) retained() int { return r.count }

// slotOf returns the slot of the i-th oldest pair.
func (r *ring[A, T]) slotOf(i int) int { return (r.oldest + i) % (r.count + 1) }

// rowsAt returns the lines from a slot's x on, and from its y. Their columns are two lines apart.
func (r *ring[A, T]) rowsAt(slot int) [2][]A {
	n := lanes[A]()
	x := r.lines[slot/n*2*r.cols*n+slot%n:]
	return [2][]A{x, x[n:]}
}

// reserve makes room for a number of slots, as far as the window needs them.
func (r *ring[A, T]) reserve(slots int) {
	if slots <= len(r.own) || (r.limit > 0 && len(r.own) > r.limit) {
		return
	}
	slots = max(slots, 2*len(r.own))
	if r.limit > 0 {
		slots = min(slots, r.limit+1)
	}
	blocks := num.CeilDiv(slots, lanes[A]())
	lines := simd.Lines[A](new(simd.Buffer), work.Size(2*blocks+1, r.cols))
	slots = blocks * lanes[A]()
	memory := simd.Lines[float64](new(simd.Buffer), work.Size(5, slots/lanes64))
	sums := slices.Collect(slices.Chunk(memory, slots))
	grown := slotSums{own: sums[0], withLater: sums[1], withNew: sums[2], next: sums[3], shares: sums[4]}
	copy(grown.own, r.own)
	copy(grown.withLater, r.withLater)
	copy(lines[r.cols*lanes[A]():], r.lines)
	r.pair = lines[:r.cols*lanes[A]()]
	r.lines = lines[r.cols*lanes[A]():]
	r.slotSums = grown
}

func (r *ring[A, T]) compare(x, y []T, factors []float64, kernel *evaluator) (sum, squaredNorm float64) {
	r.reserve(r.count + 2) // one ahead, so that a full window never allocates
	n := lanes[A]()
	newest := r.slotOf(r.count)
	slots := r.count + 1
	rows := r.rowsAt(newest)
	for k, factor := range factors {
		a, b := A(float64(x[k])*factor), A(float64(y[k])*factor)
		if !num.IsFinite(float64(a)) || !num.IsFinite(float64(b)) {
			const format = "%v overflows on the scale of the stream's first pairs"
			work.Abort(fault.Errorf(ErrNotFinite, format, fault.Column(k)))
		}
		rows[0][2*k*n], rows[1][2*k*n] = a, b
		r.pair[k*n] = a
		r.pair[k*n+1] = b
	}
	// A window larger than the cache still has there the end that was read last.
	r.backward = !r.backward
	tiles := num.CeilDiv(slots, ringBlocks*n)
	for i := 0; i < tiles; i++ {
		first := i * ringBlocks * n
		if r.backward {
			first = (tiles - 1 - i) * ringBlocks * n
		}
		r.compareTile(first, min(ringBlocks*n, slots-first), kernel)
	}
	mustBeFinite(r.withNew[newest])
	sum = sumByAge(r.withNew[newest+1:slots], r.withNew[:newest])
	squaredNorm = sumByAge(r.shares[newest+1:slots], r.shares[:newest])
	return sum, squaredNorm
}

// compareTile works out the sums of some slots, from the start of a block on.
func (r *ring[A, T]) compareTile(first, slots int, kernel *evaluator) {
	n := lanes[A]()
	blocks := num.CeilDiv(slots, n)
	cells := simd.Lines[A](&r.tile, 4*ringBlocks)
	targets := r.rowsAt(first)[0][:2*blocks*r.cols*n]
	for from := 0; from < r.cols; from += runLines {
		pairDifferences(cells, targets, r.pair, 2*blocks, r.cols, from, min(from+runLines, r.cols))
	}
	if kernel.radial != nil {
		for line := range 4 * blocks {
			values := cells[line*n:][:min(n, slots-line/4*n)]
			for i, cell := range values {
				values[i] = A(kernel.radialAt(float64(cell)))
			}
		}
	}
	kernelValues(cells, cells, r.ones, 4*blocks, kernel.shape, A(kernel.rate))
	pairTerms(r.withNew[first:], r.next[first:], r.shares[first:], r.own[first:], r.withLater[first:], cells, blocks)
}

// sumByAge adds up the older values and then the newer ones, in four running sums
// that take them in turn. So the result does not depend on where the ring begins.
func sumByAge(older, newer []float64) float64 {
	var a, b, c, d float64
	for _, values := range [2][]float64{older, newer} {
		i := 0
		for ; i < len(values)-3; i += 4 {
			a += values[i]
			b += values[i+1]
			c += values[i+2]
			d += values[i+3]
		}
		for _, v := range values[i:] {
			a, b, c, d = b, c, d, a+v
		}
	}
	return (a + b) + (c + d)
}

func (r *ring[A, T]) keep() {
	newest := r.slotOf(r.count)
	r.withLater, r.next = r.next, r.withLater
	r.own[newest] = r.withNew[newest]
	r.withLater[newest] = 0
	if r.limit > 0 && r.count == r.limit {
		r.oldest = r.slotOf(1)
	} else {
		r.count++
	}
}

func (r *ring[A, T]) save(e *wire.Encoder) {
	for i := range r.count {
		slot := r.slotOf(i)
		e.Floats(r.own[slot], r.withLater[slot])
		for _, row := range r.rowsAt(slot) {
			for k := range r.cols {
				wire.Encode(e, row[2*k*lanes[A]()])
			}
		}
	}
}

func (r *ring[A, T]) restore(d *wire.Decoder, pairs int) {
	r.reserve(pairs + 1)
	r.count = pairs
	for slot := range pairs {
		r.own[slot] = d.Float()
		r.withLater[slot] = d.Float()
		for _, row := range r.rowsAt(slot) {
			for k := range r.cols {
				row[2*k*lanes[A]()] = wire.Decode[A](d)
			}
		}
	}
}
