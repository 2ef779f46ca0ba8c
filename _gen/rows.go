package main

import (
	"math/bits"
	"slices"
)

// These routines read the caller's rows, and never a byte beyond them: the columns
// that do not fill a step are taken in smaller ones.

var (
	packLinesParams = []param{
		{"lines", "[]A"}, {"norms", "[]A"}, {"rows", "[][]T"}, {"origin", "[]T"}, {"factors", "[]float64"},
		{"from", "int"}, {"cols", "int"},
	}
	rowDistancesParams = []param{
		{"squares", "[]float64"}, {"roots", "[]float64"}, {"a", "[][]T"}, {"b", "[][]T"}, {"weights", "[]float64"},
		{"pairs", "int"}, {"from", "int"}, {"cols", "int"},
	}
	columnMomentsParams = []param{
		{"sums", "[]float64"}, {"squares", "[]float64"}, {"largest", "[]float64"},
		{"data", "[]T"}, {"origin", "[]T"}, {"factors", "[]float64"},
		{"rows", "int"}, {"stride", "int"}, {"cols", "int"},
	}
)

const sliceBytes = 24

// inBytes loads an argument that counts input values.
func inBytes(m machine, name string) gpr {
	r := m.intArg(name)
	m.shiftInt(r, bits.TrailingZeros(uint(m.spec().input.size)))
	return r
}

// overColumns runs body on steps of so many columns, and then on what is left.
func overColumns(m machine, step int, body func(count int)) {
	left := m.intArg("cols")
	loopWhileWhole(m, "columns", left, step, func() { body(step) })
	if piece := pieceBytes / m.spec().size; piece < step {
		loopWhileWhole(m, "piece", left, piece, func() { body(piece) })
	}
	loopWhileWhole(m, "column", left, 1, func() { body(1) })
}

// A rowCursor is at the same column of many rows.
type rowCursor struct {
	machine
	offset, pointer gpr
}

func newRowCursor(m machine) rowCursor { return rowCursor{m, inBytes(m, "from"), m.newInt()} }

// in returns the address in one of a list of rows, which lasts until the next.
func (c rowCursor) in(rows gpr, row int) address {
	c.loadInt(c.pointer, address{rows, row * sliceBytes})
	c.addInt(c.pointer, c.offset)
	return address{c.pointer, 0}
}

func (c rowCursor) skip(count int) { c.advance(c.offset, count*c.spec().input.size) }

// packLines emits the routine that centres, scales and transposes rows into a panel. It works on
// one piece of each of a vector's worth of rows at a time.
func packLines(m machine) {
	t := m.spec()
	side := pieceBytes / t.size
	group := t.vectorLanes()
	lines := m.intArg("lines")
	norms := m.intArg("norms")
	rows := m.intArg("rows")

	repeat(m, "group", m.newInt(), lineBytes/t.output.size/group, func() {
		cursor := newRowCursor(m)
		origin := m.intArg("origin")
		factors := m.intArg("factors")
		line := m.newInt()
		m.copyInt(line, lines)
		squares := newZeros(m, side)
		overColumns(m, side, func(count int) {
			centre := m.newVector()
			factor := m.newVector()
			values := newVectors(m, side)
			m.loadPieces(centre, func(int) address { return address{origin, 0} }, t.input, count)
			m.loadPieces(factor, func(int) address { return address{factors, 0} }, double, count)
			for i, v := range values {
				m.loadPieces(v, func(piece int) address { return cursor.in(rows, piece*side+i) }, t.input, count)
				m.sub(v, v, centre)
				m.mul(v, v, factor)
			}
			m.release(centre, factor)
			values = transposePieces(m, values)
			for k, column := range values[:count] {
				m.mulAdd(squares[k], column, column)
				m.storeValues(cell(m, line, k, 0), column, t.output, group)
			}
			m.release(values...)
			cursor.skip(count)
			m.advance(origin, count*t.input.size)
			m.advance(factors, count*double.size)
			m.advance(line, count*lineBytes)
		})
		norm := m.newVector()
		m.loadValues(norm, address{norms, 0}, t.output, group)
		m.mulAdd(norm, total(m, squares), newConstant(m, -0.5))
		m.storeValues(address{norms, 0}, norm, t.output, group)
		m.advance(lines, group*t.output.size)
		m.advance(norms, group*t.output.size)
		m.advance(rows, group*sliceBytes)
	})
}

// transposePieces transposes the lanes of the vectors within each piece. It releases those vectors,
// and returns others.
func transposePieces(m machine, vectors []vec) []vec {
	half := len(vectors) / 2
	for range bits.TrailingZeros(uint(len(vectors))) {
		next := newVectors(m, len(vectors))
		for i := range half {
			m.interleave(next[2*i], next[2*i+1], vectors[i], vectors[half+i])
		}
		m.release(vectors...)
		vectors = next
	}
	return vectors
}

// total adds all the vectors into the first.
func total(m machine, vectors []vec) vec {
	for _, v := range vectors[1:] {
		m.add(vectors[0], vectors[0], v)
	}
	return vectors[0]
}

// rowDistances emits the routine that measures the distances between pairs of rows. It works on
// four pairs at a time, to hide the latency of their sums.
func rowDistances(m machine) {
	const quartet = 4
	t := m.spec()
	squares := m.intArg("squares")
	roots := m.intArg("roots")
	a, b := m.intArg("a"), m.intArg("b")

	loop(m, "quartet", m.intArg("pairs"), quartet, func() {
		cursor := newRowCursor(m)
		weights := m.intArg("weights")
		sums := newZeros(m, quartet)
		weight := m.newVector()
		value := m.newVector()
		other := m.newVector()
		overColumns(m, t.vectorLanes(), func(count int) {
			m.loadValues(weight, address{weights, 0}, double, count)
			for i, sum := range sums {
				m.loadValues(value, cursor.in(a, i), t.input, count)
				m.loadValues(other, cursor.in(b, i), t.input, count)
				m.sub(value, value, other)
				m.mul(value, value, weight)
				m.mulAdd(sum, value, value)
			}
			cursor.skip(count)
			m.advance(weights, count*double.size)
		})
		for part := range slices.Chunk(sums, t.vectorLanes()) {
			m.load(value, address{squares, 0})
			m.add(value, value, laneTotals(m, part))
			m.store(address{squares, 0}, value)
			m.sqrt(value, value)
			m.store(address{roots, 0}, value)
			m.advance(squares, t.vectorBytes)
			m.advance(roots, t.vectorBytes)
		}
		m.advance(a, quartet*sliceBytes)
		m.advance(b, quartet*sliceBytes)
	})
}

// laneTotals returns the vector whose lane i is the sum of the float64 lanes of vector i.
func laneTotals(m machine, vectors []vec) vec {
	var totals []vec
	for pair := range slices.Chunk(vectors, 2) {
		totals = append(totals, total(m, transposePieces(m, pair)))
	}
	m.addPieces(totals)
	return totals[0]
}

// columnMoments emits the routine that surveys the columns. It walks down a vector's worth of them
// at a time.
func columnMoments(m machine) {
	t := m.spec()
	outputs := []gpr{m.intArg("sums"), m.intArg("squares"), m.intArg("largest")}
	data := m.intArg("data")
	origin := m.intArg("origin")
	factors := m.intArg("factors")
	stride := inBytes(m, "stride")
	rows := m.intArg("rows")
	row := m.newInt()
	rowsLeft := m.newInt()
	moments := newVectors(m, len(outputs))
	centre := m.newVector()
	factor := m.newVector()
	value := m.newVector()
	sum := moments[0]
	squares := moments[1]
	largest := moments[2]
	magnitude := newMagnitudeMask(m)

	overColumns(m, t.vectorLanes(), func(count int) {
		m.loadValues(centre, address{origin, 0}, t.input, count)
		m.loadValues(factor, address{factors, 0}, double, count)
		for i, output := range outputs {
			m.loadValues(moments[i], address{output, 0}, double, count)
		}
		m.copyInt(row, data)
		m.copyInt(rowsLeft, rows)
		loop(m, "row", rowsLeft, 1, func() {
			m.loadValues(value, address{row, 0}, t.input, count)
			m.sub(value, value, centre)
			m.mul(value, value, factor)
			m.add(sum, sum, value)
			m.mulAdd(squares, value, value)
			m.andBits(value, value, magnitude)
			m.max(largest, largest, value)
			m.addInt(row, stride)
		})
		for i, output := range outputs {
			m.storeValues(address{output, 0}, moments[i], double, count)
			m.advance(output, count*double.size)
		}
		m.advance(data, count*t.input.size)
		m.advance(origin, count*t.input.size)
		m.advance(factors, count*double.size)
	})
}
