package mmd

import (
	"unsafe"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A line holds one value for each of lanes[T]() rows.
const (
	lineBytes = simd.LineBytes
	lanes64   = simd.Lanes64
	maxLanes  = simd.Lanes32
)

func lanes[T Float]() int { return lineBytes / int(unsafe.Sizeof(T(0))) }

// A panelSet is rows packed in a frame: depth lines to a panel, a row to a lane.
type panelSet[A Float] struct {
	lines         []A
	panels, depth int
	normForm      bool // line 0 of a panel holds −½‖row‖²
	coarseCols    int  // the columns, if the panels are coarse
}

// panelsIn makes room for a number of rows.
func panelsIn[A, T Float](b *simd.Buffer, rows int, f *frame[T]) panelSet[A] {
	s := panelSet[A]{
		panels:   num.CeilDiv(rows, lanes[A]()),
		depth:    len(f.origin) + num.OneIf(f.normForm),
		normForm: f.normForm,
	}
	if f.coarse && f.single && (isFloat32[A]() || f.coarseDoubles) {
		s.depth = coarseDepth(len(f.origin))
		s.coarseCols = len(f.origin)
	}
	s.lines = simd.Lines[A](b, work.Size(s.panels, s.depth))
	return s
}

func (s *panelSet[A]) panel(i int) []A {
	size := s.depth * lanes[A]()
	return s.lines[i*size:][:size]
}

// isCompact reports whether the rows are so near the origin that no cell between
// compact panels is below flushExponent.
func (s *panelSet[A]) isCompact(w *work.Worker) bool {
	if !s.normForm {
		return false
	}
	least := A(flushExponent[A]()+1) / 4
	for i := range s.panels {
		for _, norm := range s.panel(i)[:lanes[A]()] {
			if !(norm >= least) {
				return false
			}
		}
		w.Pace(lanes[A]())
	}
	return true
}

// fill computes a tile's cells, for a panel of targets in the same frame and a
// range of s's panels as the sources.
func (s *panelSet[A]) fill(w *work.Worker, cells, targets []A, first, end int) {
	n := lanes[A]()
	panels := end - first
	sources := s.lines[first*s.depth*n : end*s.depth*n]
	if s.coarseCols > 0 {
		fillCoarse(w, cells, targets, sources, panels, s.depth, s.coarseCols)
		return
	}
	run := tileRunLines()
	to := 0
	for from := 0; from < s.depth; from = to {
		to = from + run
		if to+run/4 >= s.depth { // a few lines are not worth a pass of their own
			to = s.depth
		}
		if s.normForm {
			product(cells, targets, sources, panels, s.depth, from, to)
		} else {
			differences(cells, targets, sources, panels, s.depth, from, to)
		}
		w.Pace(panels * n * lineSteps(to-from))
	}
}

// A tile is one panel of targets against count sources, by the numbers of their
// first packed rows. Its cells, which travel beside it, have a line for each
// source. Those outside the targets' spans hold distances too, until masked.
type tile struct {
	target, source, count int
	compact               bool // its panels are
}

// A tileMemory is one worker's room for a tile, and for its Radial values.
type tileMemory struct{ cells, values simd.Buffer }

// span returns the lines of t that are in a target's span.
func (t tile) span(target *placedRow) (from, to int) {
	from = min(max(int(target.from)-t.source, 0), t.count)
	to = min(max(int(target.to)-t.source, 0), t.count)
	return from, to
}

// cellsFor returns cells, and the shape that turns them into e's kernel values inside
// the spans and into zeros outside them.
func cellsFor[A Float](
	w *work.Worker, m *tileMemory, e *evaluator, t tile, targets []placedRow, cells []A,
) (_ []A, shape int) {
	if e.radial != nil {
		return applyRadial(w, m, e, t, targets, cells), e.shape
	}
	shape = e.shape
	blank := A(e.blank())
	if t.compact && shape == shapeExp && e.rate == 1 {
		shape = shapePower
		blank = powerBlank[A]()
	}
	if int(targets[len(targets)-1].from) > t.source || int(targets[0].to) < t.source+t.count {
		mask(t, targets, cells, blank)
	}
	return cells, shape
}

// mask blanks the cells outside the spans. As spans only move forward, those are
// the first and the last lanes of a line.
func mask[A Float](t tile, targets []placedRow, cells []A, blank A) {
	n := lanes[A]()
	var blanks [maxLanes]A
	for lane := range n {
		blanks[lane] = blank
	}
	lateStart, _ := t.span(&targets[len(targets)-1])
	begun := 0
	for line := 0; line < lateStart; line++ {
		for int(targets[begun].from) <= t.source+line {
			begun++
		}
		copy(cells[line*n+begun:(line+1)*n], blanks[:])
	}
	_, earlyEnd := t.span(&targets[0])
	ended := 0
	for line := earlyEnd; line < t.count; line++ {
		for ended < len(targets) && int(targets[ended].to) <= t.source+line {
			ended++
		}
		copy(cells[line*n:], blanks[:ended])
	}
}

// radialSteps allows for a Radial function that is slow.
const radialSteps = 100

// applyRadial returns a Radial kernel's values inside the spans, and zeros outside. It leaves the
// cells as they are, for the other kernels of a MultiTest.
func applyRadial[A Float](w *work.Worker, m *tileMemory, e *evaluator, t tile, targets []placedRow, cells []A) []A {
	n := lanes[A]()
	values := simd.Lines[A](&m.values, tileLines)[:len(cells)]
	clear(values)
	for lane := range targets {
		from, to := t.span(&targets[lane])
		for i := from*n + lane; i < to*n; i += n {
			values[i] = A(e.radialAt(float64(cells[i])))
		}
		w.Pace((to - from) * radialSteps)
	}
	return values
}
