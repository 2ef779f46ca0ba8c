package mmd

import "github.com/martingale-mmd/mmd/internal/work"

// A packer holds the one packed copy of a call's rows, in either arithmetic.
type packer[T Float] struct {
	lines, weights buffer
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

func (k *packing[A, T]) run(w *work.Worker, lines, weights *buffer, rows *pooledRows[T], l *layout, f *frame[T]) gram[A] {
	g := gram[A]{panelSet: panelsIn[A](lines, len(l.rows), f), rows: l.rows}
	g.sourceWeights = linesOf[A](weights, g.panels)
	g.chunkPanels, g.blockPanels = chunkPanelsFor[A](g.depth), blockPanelsFor[A](g.depth)

	k.gram, k.input, k.frame = g, *rows, *f
	defer func() { k.input = pooledRows[T]{} }() // it is the user's
	steps := 2 * float64(len(l.rows)) * float64(rows.cols+8)
	// Few rows would be computed on one core, and must not be packed on another.
	const rowsPerWorker = 512
	w.Run(k, g.blocks(), w.WorkersFor(len(l.rows)/rowsPerWorker, steps))
	return g
}

func (k *packing[A, T]) Do(w *work.Worker, block int) {
	n := lanes[A]()
	var sources [maxLanes][]T
	for panel, end := k.block(block); panel < end; panel++ {
		placed, weights := k.targets(panel, panel+1), k.sourceWeights[panel*n:][:n]
		for lane := range placed {
			sources[lane], weights[lane] = k.input.row(int(placed[lane].index)), A(placed[lane].weight)
		}
		for lane := len(placed); lane < n; lane++ { // padding, which packs to zeros
			sources[lane], weights[lane] = k.frame.origin, 0
		}
		packPanel(w, k.panel(panel), sources[:n], &k.frame)
	}
}

// packPanel goes through the columns in runs whose lines stay in the L1 cache.
func packPanel[A, T Float](w *work.Worker, panel []A, rows [][]T, f *frame[T]) {
	const run = 128
	n, cols := lanes[A](), len(f.origin)
	values := panel[len(panel)-cols*n:]
	var norms [maxLanes]float64
	for from := 0; from < cols; from += run {
		to := min(from+run, cols)
		for lane := 0; lane < n; lane += 4 {
			packFourRows(values[from*n+lane:], (*[4]float64)(norms[lane:]), (*[4][]T)(rows[lane:]),
				from, f.origin[from:to], f.factors[from:to])
		}
		w.Pace((to - from + 16) * n)
	}
	if f.normForm {
		for lane, norm := range norms[:n] {
			panel[lane] = A(-norm / 2)
		}
	}
}

func packFourRows[A, T Float](lines []A, norms *[4]float64, rows *[4][]T, from int, origin []T, factors []float64) {
	count := len(origin)
	r0, r1, r2, r3 := rows[0][from:][:count], rows[1][from:][:count], rows[2][from:][:count], rows[3][from:][:count]
	factors = factors[:count]
	var n0, n1, n2, n3 A
	for k := range origin {
		centre, factor := A(origin[k]), A(factors[k])
		z0, z1 := (A(r0[k])-centre)*factor, (A(r1[k])-centre)*factor
		z2, z3 := (A(r2[k])-centre)*factor, (A(r3[k])-centre)*factor
		out := (*[4]A)(lines[k*lanes[A]():])
		out[0], out[1], out[2], out[3] = z0, z1, z2, z3
		n0, n1, n2, n3 = n0+z0*z0, n1+z1*z1, n2+z2*z2, n3+z3*z3
	}
	norms[0] += float64(n0)
	norms[1] += float64(n1)
	norms[2] += float64(n2)
	norms[3] += float64(n3)
}
