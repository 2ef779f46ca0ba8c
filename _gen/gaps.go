package main

var (
	sumGapsParams   = gapsParams("[]T", "[]T")
	countGapsParams = gapsParams("[]uint8", "[]uint32")
)

func gapsParams(bands, weights string) []param {
	return []param{
		{"body", "[]T"}, {"tail", "[]T"}, {"bands", bands}, {"indices", "[]uint16"}, {"weights", weights},
		{"lengths", "[]uint16"}, {"factors", "[]T"}, {"count", "int"},
	}
}

// sumGaps emits the routine that scores cuts from bands of floats.
func sumGaps(m machine) {
	accumulateGaps(m, m.mulAddFactor, m.add)
}

// countGaps emits the routine that scores cuts from bands of bytes.
func countGaps(m machine) {
	accumulateGaps(m, m.countBytes, func(gap, sum, offset vec) {
		m.countToFloat(gap, sum)
		m.add(gap, gap, offset)
	})
}

// accumulateGaps emits the body of sumGaps and countGaps, which differ in how they add a term to a
// running sum and an offset to that sum.
func accumulateGaps(m machine, addTerm func(sum, values, weight vec), addOffset func(gap, sum, offset vec)) {
	// Where each of a gap's factors lies, in bytes.
	const (
		keep        = 0
		offset      = 4
		bodyWeight  = 8
		tailWeight  = 12
		factorBytes = 16
	)
	body := m.intArg("body")
	tail := m.intArg("tail")
	bands := m.intArg("bands")
	indices := m.newInt()
	weights := m.newInt()
	lengths := m.newInt()
	factors := m.newInt()
	count := m.newInt()
	terms := m.newInt()
	band := m.newInt()
	sums := newVectors(m, 8)
	// AVX2 has no registers to spare, so these three hold one thing after another.
	a := m.newVector()
	b := m.newVector()
	c := m.newVector()
	gap := m.newVector()
	bodies := newTotals(m, body, len(sums))
	tails := newTotals(m, tail, len(sums))

	eachStrip(m, len(sums), []gpr{body, tail, bands}, func() {
		m.loadArg(indices, "indices")
		m.loadArg(weights, "weights")
		m.loadArg(lengths, "lengths")
		m.loadArg(factors, "factors")
		m.loadArg(count, "count")
		for _, sum := range sums {
			m.zero(sum)
		}
		bodies.begin()
		tails.begin()
		loop(m, "gap", count, 1, func() {
			m.broadcast(a, address{factors, keep})
			m.shiftBitsRight(a, a, 29) // the float 1 becomes the integer 1, and then a mask
			m.zero(b)
			m.subBits(a, b, a)
			for _, sum := range sums {
				m.andBits(sum, sum, a)
			}
			m.loadUint16(terms, address{lengths, 0})
			loopWhileWhole(m, "term", terms, 1, func() {
				m.loadUint16(band, address{indices, 0})
				m.shiftInt(band, bandShift)
				m.addInt(band, bands)
				m.loadFactor(a, address{weights, 0})
				for v, sum := range sums {
					m.load(b, cell(m, band, 0, v))
					addTerm(sum, b, a)
				}
				m.advance(indices, 2)
				m.advance(weights, 4)
			})
			m.broadcast(a, address{factors, offset})
			m.broadcast(b, address{factors, bodyWeight})
			m.broadcast(c, address{factors, tailWeight})
			for v, sum := range sums {
				addOffset(gap, sum, a)
				m.mul(gap, gap, gap)
				bodies.update(v, func(total vec) { m.mulAdd(total, gap, b) })
				m.mul(gap, gap, c)
				tails.update(v, func(total vec) { m.max(total, total, gap) })
			}
			m.advance(lengths, 2)
			m.advance(factors, factorBytes)
		})
		bodies.end()
		tails.end()
	})
}

// totals are a strip of memory that stays in registers from begin to end, where there are enough.
type totals struct {
	machine
	base gpr
	held []vec
}

func newTotals(m machine, base gpr, vectors int) totals {
	if m.spec().isa == avx2 {
		vectors = 0
	}
	return totals{m, base, newVectors(m, vectors)}
}

func (t totals) begin() {
	for v, total := range t.held {
		t.load(total, cell(t, t.base, 0, v))
	}
}

func (t totals) update(v int, change func(total vec)) {
	if v < len(t.held) {
		change(t.held[v])
		return
	}
	total := t.newVector()
	t.load(total, cell(t, t.base, 0, v))
	change(total)
	t.store(cell(t, t.base, 0, v), total)
	t.release(total)
}

func (t totals) end() {
	for v, total := range t.held {
		t.store(cell(t, t.base, 0, v), total)
	}
}
