package main

var sumGapsParams, countGapsParams = gapsParams("[]T", "[]T"), gapsParams("[]uint8", "[]uint32")

func gapsParams(bands, weights string) []param {
	return []param{
		{"body", "[]T"}, {"tail", "[]T"}, {"bands", bands}, {"indices", "[]uint16"}, {"weights", weights},
		{"lengths", "[]uint16"}, {"factors", "[]T"}, {"count", "int"}, {"floor", "T"},
	}
}

// The offsets of a gap's factors.
const keepField, offsetField, bodyField, tailField, factorBytes = 0, 4, 8, 12, 16

// gaps emits what the routines on lists of gaps share.
type gaps struct {
	machine
	body, tail, bands, indices, weights, lengths, factors gpr

	sums           []vec // the running sums of a strip
	factor, values vec   // spare
}

func newGaps(m machine, vectors int) gaps {
	return gaps{
		m, m.intArg("body"), m.intArg("tail"), m.intArg("bands"), m.newInt(), m.newInt(), m.newInt(), m.newInt(),
		newVectors(m, vectors), m.newVector(), m.newVector(),
	}
}

func sumGaps(m machine) {
	g := newGaps(m, 8)
	g.each(func() { g.addTerms(g.sums, m.mulAddFactor) })
}

func countGaps(m machine) {
	vectors := 8
	if m.spec().isa == avx2 { // which has half the registers
		vectors = 4
	}
	g, counts := newGaps(m, vectors), newVectors(m, vectors)
	countBytes, endCount := m.beginCounts()
	g.each(func() {
		for _, count := range counts {
			m.zero(count)
		}
		g.addTerms(counts, countBytes)
		for v, count := range counts {
			endCount(count)
			m.intToFloat(count)
			m.add(g.sums[v], g.sums[v], count)
		}
	})
}

// each goes through the gaps for each strip. update adds a gap's terms to the sums.
func (g gaps) each(update func()) {
	count, floor := g.newInt(), g.floatArg("floor")
	eachStrip(g, len(g.sums), []gpr{g.body, g.tail, g.bands}, func() {
		for i, name := range []string{"indices", "weights", "lengths", "factors", "count"} {
			g.loadArg([]gpr{g.indices, g.weights, g.lengths, g.factors, count}[i], name)
		}
		for _, sum := range g.sums {
			g.zero(sum)
		}
		loop(g, "gap", count, 1, func() {
			g.broadcast(g.factor, address{g.factors, keepField})
			for _, sum := range g.sums {
				g.mul(sum, sum, g.factor)
			}
			update()
			g.takeSquares(floor)
			g.advance(g.lengths, 2)
			g.advance(g.factors, factorBytes)
		})
	})
}

func (g gaps) addTerms(sums []vec, mulAdd func(sum, values, weight vec)) {
	terms, band := g.newInt(), g.newInt()
	g.loadUint16(terms, address{g.lengths, 0})
	loopWhileWhole(g, "term", terms, 1, func() {
		g.loadUint16(band, address{g.indices, 0})
		g.shiftInt(band, bandShift)
		g.addInt(band, g.bands)
		g.loadFactor(g.factor, address{g.weights, 0})
		for v, sum := range sums {
			g.load(g.values, cell(g, band, 0, v))
			mulAdd(sum, g.values, g.factor)
		}
		g.advance(g.indices, 2)
		g.advance(g.weights, 4)
	})
}

func (g gaps) takeSquares(floor vec) {
	offset, total, bodyWeight, tailWeight, gap := g.factor, g.values, g.newVector(), g.newVector(), g.newVector()
	g.broadcast(offset, address{g.factors, offsetField})
	g.broadcast(bodyWeight, address{g.factors, bodyField})
	g.broadcast(tailWeight, address{g.factors, tailField})
	for v, sum := range g.sums {
		g.add(gap, sum, offset)
		g.max(gap, gap, floor)
		g.mul(gap, gap, gap)
		g.load(total, cell(g, g.body, 0, v))
		g.mulAdd(total, gap, bodyWeight)
		g.store(cell(g, g.body, 0, v), total)
		g.mul(gap, gap, tailWeight)
		g.load(total, cell(g, g.tail, 0, v))
		g.max(total, total, gap)
		g.store(cell(g, g.tail, 0, v), total)
	}
}
