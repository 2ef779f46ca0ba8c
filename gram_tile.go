package mmd

import "github.com/martingale-mmd/mmd/internal/work"

// A tile is one panel of targets against count sources, by the numbers of their
// first packed rows. Its cells, which travel beside it, have a line for each
// source. Those outside the targets' spans hold distances too, until masked.
type tile struct {
	target, source, count int
	compact               bool // its panels are
}

// A tileMemory is one worker's room for a tile, and for its Radial values.
type tileMemory struct{ cells, values buffer }

// span returns the lines of t that are in a target's span.
func (t tile) span(target *placedRow) (from, to int) {
	return min(max(int(target.from)-t.source, 0), t.count), min(max(int(target.to)-t.source, 0), t.count)
}

// cellsFor returns cells, and the shape that turns them into e's kernel values inside
// the spans and into zeros outside them.
func cellsFor[A Float](w *work.Worker, m *tileMemory, e *evaluator, t tile, targets []placedRow, cells []A) (_ []A, shape int) {
	if e.radial != nil {
		return applyRadial(w, m, e, t, targets, cells), e.shape
	}
	shape, blank := e.shape, A(e.blank())
	if t.compact && shape == shapeExp && e.rate == 1 {
		shape, blank = shapePower, powerBlank[A]()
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
	for line, begun := 0, 0; line < lateStart; line++ {
		for int(targets[begun].from) <= t.source+line {
			begun++
		}
		copy(cells[line*n+begun:(line+1)*n], blanks[:])
	}
	_, earlyEnd := t.span(&targets[0])
	for line, ended := earlyEnd, 0; line < t.count; line++ {
		for ended < len(targets) && int(targets[ended].to) <= t.source+line {
			ended++
		}
		copy(cells[line*n:], blanks[:ended])
	}
}

// radialSteps allows for a Radial function that is slow.
const radialSteps = 100

// applyRadial leaves the cells as they are, for the other kernels of a MultiTest.
func applyRadial[A Float](w *work.Worker, m *tileMemory, e *evaluator, t tile, targets []placedRow, cells []A) []A {
	n, values := lanes[A](), linesOf[A](&m.values, tileLines)[:len(cells)]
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
