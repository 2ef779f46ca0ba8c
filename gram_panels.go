package mmd

import "github.com/martingale-mmd/mmd/internal/work"

// A panelSet is rows packed in a frame: depth lines to a panel, a row to a lane.
type panelSet[A Float] struct {
	lines         []A
	panels, depth int
	normForm      bool // line 0 of a panel holds −½‖row‖²
	coarseCols    int  // the columns, if the panels are coarse
}

// panelsIn makes room for a number of rows.
func panelsIn[A, T Float](b *buffer, rows int, f *frame[T]) panelSet[A] {
	s := panelSet[A]{panels: ceilDiv(rows, lanes[A]()), depth: len(f.origin) + oneIf(f.normForm), normForm: f.normForm}
	if f.coarse && f.single && (isFloat32[A]() || f.coarseDoubles) {
		s.depth, s.coarseCols = coarseDepth(len(f.origin)), len(f.origin)
	}
	s.lines = linesOf[A](b, work.Size(s.panels, s.depth))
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
	n, panels := lanes[A](), end-first
	sources := s.lines[first*s.depth*n : end*s.depth*n]
	if s.coarseCols > 0 {
		fillCoarse(w, cells, targets, sources, panels, s.depth, s.coarseCols)
		return
	}
	run := tileRunLines()
	for from, to := 0, 0; from < s.depth; from = to {
		if to = from + run; to+run/4 >= s.depth { // a few lines are not worth a pass of their own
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
