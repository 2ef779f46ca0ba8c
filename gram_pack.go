package mmd

import (
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A packer holds the one packed copy of a call's rows, in either arithmetic.
type packer[T Float] struct {
	lines, weights simd.Buffer
	task32         packing[float32, T]
	task64         packing[float64, T]
}

// pack64 copies the rows of a layout into panels. The result lasts until p packs again.
func (p *packer[T]) pack64(w *work.Worker, rows *pooledRows[T], l *layout, f *frame[T]) gram[float64] {
	return p.task64.run(w, &p.lines, &p.weights, rows, l, f)
}

// pack32 is pack64 for float32 arithmetic.
func (p *packer[T]) pack32(w *work.Worker, rows *pooledRows[T], l *layout, f *frame[T]) gram[float32] {
	return p.task32.run(w, &p.lines, &p.weights, rows, l, f)
}

// A packing is the task that fills a gram of type A.
type packing[A, T Float] struct {
	gram[A]
	input pooledRows[T]
	frame frame[T]
}

// run packs the rows of a layout, in the memory of lines and weights.
func (k *packing[A, T]) run(
	w *work.Worker, lines, weights *simd.Buffer, rows *pooledRows[T], l *layout, f *frame[T],
) gram[A] {
	g := gram[A]{panelSet: panelsIn[A](lines, len(l.rows), f), rows: l.rows}
	g.sourceWeights = simd.Lines[A](weights, g.panels)
	g.chunkPanels = chunkPanelsFor[A](g.depth)
	g.blockPanels = blockPanelsFor[A](g.depth)

	k.gram = g
	k.input = *rows
	k.frame = *f
	defer func() { k.input = pooledRows[T]{} }() // it is the user's
	steps := 2 * float64(len(l.rows)) * float64(rows.cols+8)
	// Few rows would be computed on one core, and must not be packed on another.
	const rowsPerWorker = 512
	w.Run(k, g.blocks(), w.WorkersFor(len(l.rows)/rowsPerWorker, steps))
	g.compact = g.isCompact(w)
	return g
}

// Do packs one block.
func (k *packing[A, T]) Do(w *work.Worker, block int) {
	from, to := k.block(block)
	placed := k.targets(from, to)
	weights := k.sourceWeights[from*lanes[A]() : to*lanes[A]()]
	for i := range placed {
		weights[i] = A(placed[i].weight)
	}
	clear(weights[len(placed):])
	packPanels(w, &k.panelSet, from, &k.frame, len(placed), func(i int) []T {
		return k.input.row(int(placed[i].index))
	})
}

// packRows packs a few rows on one worker.
func packRows[A, T Float](w *work.Worker, b *simd.Buffer, f *frame[T], count int, row func(i int) []T) panelSet[A] {
	set := panelsIn[A](b, count, f)
	packPanels(w, &set, 0, f, count, row)
	return set
}

// packPanels fills the panels from one on with count rows.
func packPanels[A, T Float](w *work.Worker, set *panelSet[A], panel int, f *frame[T], count int, row func(i int) []T) {
	var memory [maxLanes][]T
	rows := memory[:lanes[A]()]
	for lane := len(rows); lane < maxLanes; lane++ {
		memory[lane] = f.origin // a coarse panel has all lanes
	}
	for first := 0; first < count; first += len(rows) {
		for lane := range rows {
			if first+lane < count {
				rows[lane] = row(first + lane)
			} else {
				rows[lane] = f.origin // padding, which packs to zeros
			}
		}
		if set.coarseCols > 0 {
			packCoarsePanel(w, asFloat32(set.panel(panel)), memory[:], f)
		} else {
			packPanel(w, set.panel(panel), rows, f)
		}
		panel++
	}
}

// packPanel packs a row for each lane.
func packPanel[A, T Float](w *work.Worker, panel []A, rows [][]T, f *frame[T]) {
	n := lanes[A]()
	cols := len(f.origin)
	var unused [maxLanes]A
	norms := unused[:n]
	values := panel[len(panel)-cols*n:]
	if f.normForm {
		norms = panel[:n]
		clear(norms)
	}
	for from := 0; from < cols; from += runLines {
		count := min(runLines, cols-from)
		packLines(values[from*n:], norms, rows, f.origin[from:], f.factors[from:], from, count)
		w.Pace((count + 16) * n / 2)
	}
}

// A plan is what the engine must be told to turn rows into kernel values.
type plan[T Float] struct {
	frame   frame[T]
	kernels []evaluator
}

// A frame is how rows are packed so that their distances come out accurately.
type frame[T Float] struct {
	arithmetic
	origin  []T       // a packed value is (value − origin)·factor
	factors []float64 // by column, like origin
}

// An arithmetic is the part of a frame that all columns share.
type arithmetic struct {
	scale float64 // brings the distances that matter near 1; a power of two, but for the norm form
	// normForm takes distances from ‖a‖² + ‖b‖² − 2a·b on centred rows. That is
	// half the work of differences, but it cancels.
	normForm bool
	// single allows float32 arithmetic.
	single bool
	// coarse rounds rows to bytes, given single and the norm form: those of float32
	// panels, and with coarseDoubles those of float64 too.
	coarse, coarseDoubles bool
}
