package main

import "math/bits"

// The routines of linear algebra. They round the product before they add it, so that they agree with their twins
// to the bit wherever the compiler does not fuse.

var (
	addMultipleParams     = []param{{"sums", "[]T"}, {"values", "[]T"}, {"count", "int"}, {"factor", "T"}}
	transposeGroupsParams = []param{
		{"out", "[]A"}, {"in", "[]T"},
		{"groups", "int"}, {"cols", "int"}, {"outStride", "int"}, {"inStride", "int"},
	}
	eliminateParams = []param{{"lines", "[]T"}, {"factors", "[]T"}, {"count", "int"}, {"scale", "T"}}
)

// addMultiple emits the routine that adds a multiple of one vector to another.
func addMultiple(m machine) {
	const stepBytes = 64
	sums := m.intArg("sums")
	values := m.intArg("values")
	factor := m.floatArg("factor")
	sum := m.newVector()
	value := m.newVector()
	loop(m, "step", m.intArg("count"), 1, func() {
		for v := range stepBytes / m.spec().vectorBytes {
			m.load(value, cell(m, values, 0, v))
			m.load(sum, cell(m, sums, 0, v))
			m.mul(value, value, factor)
			m.add(sum, sum, value)
			m.store(cell(m, sums, 0, v), sum)
		}
		m.advance(values, stepBytes)
		m.advance(sums, stepBytes)
	})
}

// eliminate emits one step of a triangular solve.
func eliminate(m machine) {
	lines := m.intArg("lines")
	factors := m.intArg("factors")
	factor := m.floatArg("scale")
	pivots := newVectors(m, m.spec().lineVectors())
	value := m.newVector()
	product := m.newVector()
	for v, pivot := range pivots {
		m.load(pivot, cell(m, lines, 0, v))
		m.mul(pivot, pivot, factor)
		m.store(cell(m, lines, 0, v), pivot)
	}
	loopWhileWhole(m, "line", m.intArg("count"), 1, func() {
		m.advance(lines, lineBytes)
		m.advance(factors, double.size)
		m.broadcast(factor, address{factors, 0})
		for v, pivot := range pivots {
			m.load(value, cell(m, lines, 0, v))
			m.mul(product, pivot, factor)
			m.sub(value, value, product)
			m.store(cell(m, lines, 0, v), value)
		}
	})
}

// groupRows is as in package linalg.
const groupRows = 8

// transposeGroups emits the routine that turns columns into rows. It transposes one piece of each
// of a vector's worth of rows at a time.
func transposeGroups(m machine) {
	t := m.spec()
	side := pieceBytes / t.size
	lanes := t.vectorLanes()
	out := m.intArg("out")
	in := m.intArg("in")
	inStride := inBytes(m, "inStride")
	outStride := m.intArg("outStride")
	m.shiftInt(outStride, bits.TrailingZeros(uint(t.output.size)))
	rows := m.intArg("groups")
	from, to := m.newInt(), m.newInt()
	m.shiftInt(rows, bits.TrailingZeros(groupRows))
	pieces := []gpr{m.newInt(), m.newInt()}[:lanes/side]

	loop(m, "rows", rows, lanes, func() {
		m.copyInt(from, in)
		m.copyInt(to, out)
		overColumns(m, side, func(count int) {
			m.copyInt(pieces[0], from)
			for piece := 1; piece < len(pieces); piece++ {
				m.elementAt(pieces[piece], pieces[piece-1], inStride, side)
			}
			values := newVectors(m, side)
			for _, v := range values {
				m.loadPieces(v, func(piece int) address { return address{pieces[piece], 0} }, t.input, count)
				for _, piece := range pieces {
					m.addInt(piece, inStride)
				}
			}
			values = transposePieces(m, values)
			for _, column := range values[:count] {
				m.storeValues(address{to, 0}, column, t.output, lanes)
				m.addInt(to, outStride)
			}
			m.release(values...)
			m.advance(from, count*t.input.size)
		})
		m.elementAt(in, in, inStride, lanes)
		m.advance(out, lanes*t.output.size)
	})
}
