package mmd

// A packing is the task that copies the rows of the layout into panels of type
// A, in the problem's frame.
type packing[A, T Float] struct {
	*gram[A]
	problem *problem[T]
}

// pack makes g ready to compute the tiles of p's layout.
func (k *packing[A, T]) pack(g *gram[A], p *problem[T]) {
	rows := len(p.layout.rows)
	*g = gram[A]{engine: &p.engine, normForm: p.frame.normForm, depth: p.cols, panels: ceilDiv(rows, lanes[A]())}
	if g.normForm {
		g.depth++
	}
	g.lines = linesOf[A](&p.packed, g.panels*g.depth)
	g.sourceWeights = linesOf[A](&p.weights, g.panels)
	g.chooseSizes()

	k.gram, k.problem = g, p
	steps := 2 * float64(rows) * float64(p.cols+8)
	// Few rows would be computed on one core, and must not be packed on another.
	const rowsPerWorker = 512
	g.crew.run(k, g.blocks(), g.crew.hire(g.crew.sizeFor(rows/rowsPerWorker, steps)))
}

func (k *packing[A, T]) do(w *worker, block int) {
	n, p := lanes[A](), k.problem
	var sources [maxLanes][]T
	for panel, end := k.block(block); panel < end; panel++ {
		placed, weights := k.targets(panel, panel+1), k.sourceWeights[panel*n:][:n]
		for lane := range placed {
			sources[lane], weights[lane] = p.row(int(placed[lane].index)), A(placed[lane].weight)
		}
		for lane := len(placed); lane < n; lane++ { // padding, which packs to zeros
			sources[lane], weights[lane] = p.origin, 0
		}
		packPanel(w, k.panel(panel), sources[:n], p)
	}
}

// packPanel goes through the columns in runs whose lines stay in the L1 cache.
func packPanel[A, T Float](w *worker, panel []A, rows [][]T, p *problem[T]) {
	const run = 128
	n := lanes[A]()
	values := panel[len(panel)-p.cols*n:]
	var norms [maxLanes]float64
	for from := 0; from < p.cols; from += run {
		to := min(from+run, p.cols)
		for lane := 0; lane < n; lane += 4 {
			packFourRows(values[from*n+lane:], (*[4]float64)(norms[lane:]), (*[4][]T)(rows[lane:]),
				from, p.origin[from:to], p.factors[from:to])
		}
		w.pace((to - from + 16) * n)
	}
	if p.frame.normForm {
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
