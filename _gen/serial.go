package main

var addNeighboursParams = []param{
	{"sums", "[]T"}, {"pairs", "[]T"}, {"blocks", "[]T"},
	{"steps", "int"}, {"mean", "T"},
}

// addNeighbours emits the routine that measures how far neighbouring blocks of rows go together. It
// has a pair of blocks in each lane.
func addNeighbours(m machine) {
	const stepPairs = 4
	t := m.spec()
	lanes := t.vectorLanes()
	out := m.intArg("sums")
	pairs := m.intArg("pairs")
	blocks := m.intArg("blocks")
	mean := m.floatArg("mean")
	before := m.newVector()
	a, b := m.newVector(), m.newVector()
	x, y := m.newVector(), m.newVector()
	// split loads the blocks from some offset on, and deals them to two vectors in turn.
	split := func(even, odd vec, offset int) {
		for i, v := range []vec{x, y} {
			m.loadPieces(v, func(piece int) address {
				return address{blocks, offset + (2*piece+i)*pieceBytes}
			}, double, 2)
			m.sub(v, v, mean)
		}
		m.interleave(even, odd, x, y)
	}
	// The sums of one vector of pairs, in the order in which the twin stores them.
	type moments struct{ squares, products, squaredProducts vec }
	sums := make([]moments, stepPairs/lanes)
	for part := range sums {
		zeros := newZeros(m, 3)
		sums[part] = moments{zeros[0], zeros[1], zeros[2]}
	}
	loop(m, "step", m.intArg("steps"), 1, func() {
		for _, sum := range sums {
			split(before, a, 0)
			split(a, b, t.size)
			m.add(x, a, b)
			m.store(address{pairs, 0}, x)
			m.mul(x, a, a)
			m.mulAdd(x, b, b)
			m.add(sum.squares, sum.squares, x)
			m.mul(before, before, a)
			m.mul(b, a, b)
			m.add(x, before, b)
			m.add(sum.products, sum.products, x)
			m.mul(x, before, before)
			m.mulAdd(x, b, b)
			m.add(sum.squaredProducts, sum.squaredProducts, x)
			m.advance(blocks, 2*t.vectorBytes)
			m.advance(pairs, t.vectorBytes)
		}
	})
	for part, sum := range sums {
		for i, v := range []vec{sum.squares, sum.products, sum.squaredProducts} {
			m.store(address{out, (i*stepPairs + part*lanes) * t.size}, v)
		}
	}
}
