package main

var pairTermsParams = []param{
	{"withNew", "[]float64"}, {"next", "[]float64"}, {"shares", "[]float64"},
	{"own", "[]float64"}, {"withLater", "[]float64"}, {"values", "[]T"}, {"blocks", "int"},
}

// pairTerms emits the routine that turns kernel values into a stream's terms.
func pairTerms(m machine) {
	t := m.spec()
	withNew := m.intArg("withNew")
	next := m.intArg("next")
	shares := m.intArg("shares")
	own := m.intArg("own")
	withLater := m.intArg("withLater")
	values := m.intArg("values")
	strips := m.newInt()
	k := newVectors(m, 4)
	later := m.newVector()
	sum := m.newVector()

	loop(m, "block", m.intArg("blocks"), 1, func() {
		repeat(m, "strip", strips, lineBytes/t.input.size/t.vectorLanes(), func() {
			for line, v := range k {
				m.loadValues(v, cell(m, values, line, 0), t.input, t.vectorLanes())
			}
			m.sub(k[0], k[0], k[2])
			m.sub(k[1], k[1], k[3])
			m.sub(sum, k[0], k[1])
			m.store(address{withNew, 0}, sum)
			m.load(later, address{withLater, 0})
			m.add(sum, later, sum)
			m.store(address{next, 0}, sum)
			m.load(sum, address{own, 0})
			m.add(later, later, later)
			m.add(sum, sum, later)
			m.store(address{shares, 0}, sum)
			for _, pointer := range []gpr{withNew, next, shares, own, withLater} {
				m.advance(pointer, t.vectorBytes)
			}
			m.advance(values, t.vectorLanes()*t.input.size)
		})
		m.advance(values, 3*lineBytes)
	})
}
