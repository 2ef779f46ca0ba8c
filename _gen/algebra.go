package main

// These routines round the product before they add it, so that they agree with their twins
// to the bit wherever the compiler does not fuse.

var (
	addMultipleParams = []param{{"sums", "[]T"}, {"values", "[]T"}, {"count", "int"}, {"factor", "T"}}
	eliminateParams   = []param{{"lines", "[]T"}, {"factors", "[]T"}, {"count", "int"}, {"scale", "T"}}
)

func addMultiple(m machine) {
	const stepBytes = 64
	sums, values, factor, sum, value := m.intArg("sums"), m.intArg("values"), m.floatArg("factor"), m.newVector(), m.newVector()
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

func eliminate(m machine) {
	lines, factors, factor := m.intArg("lines"), m.intArg("factors"), m.floatArg("scale")
	pivots, value, product := newVectors(m, m.spec().lineVectors()), m.newVector(), m.newVector()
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
