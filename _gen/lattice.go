package main

// The routines of the lattice. gram_generic_lattice.go says what they compute.

var (
	latticeFeaturesParams = []param{
		{"features", "[]T"}, {"offsets", "[]T"}, {"nodes", "[]T"},
		{"count", "int"}, {"rate", "T"},
	}
	readPatchesParams = []param{
		{"sums", "[]T"}, {"grid", "[]T"}, {"along", "[]T"}, {"across", "[]T"}, {"corners", "[]int"},
		{"count", "int"}, {"height", "int"}, {"stride", "int"},
	}
	addPatchesParams = []param{
		{"weights", "[]T"}, {"grid", "[]T"}, {"along", "[]T"}, {"across", "[]T"}, {"corners", "[]int"},
		{"count", "int"}, {"height", "int"}, {"stride", "int"},
	}
)

// These are as in package mmd. A strip is the same vector of each octet.
const (
	octetBytes  = 64
	patchOctets = 5
	patchBytes  = patchOctets * octetBytes
)

// eachOctetStrip runs body with the offset of each strip.
func eachOctetStrip(m machine, body func(offset int)) {
	for offset := 0; offset < octetBytes; offset += m.spec().vectorBytes {
		body(offset)
	}
}

// latticeFeatures emits the routine that computes a row's Gaussian weight at each node of its
// patch.
func latticeFeatures(m machine) {
	features := m.intArg("features")
	offsets := m.intArg("offsets")
	nodes := m.intArg("nodes")
	rate := m.floatArg("rate")
	// The exponential takes three registers for each value, and AVX2 has 16.
	atOnce := patchOctets
	if m.spec().isa == avx2 {
		atOnce = 2
	}

	loop(m, "row", m.intArg("count"), 1, func() {
		for first := 0; first < patchBytes; first += atOnce * m.spec().vectorBytes {
			offset := m.newVector()
			m.broadcast(offset, address{offsets, 0})
			values := newVectors(m, atOnce)
			for v, value := range values {
				m.load(value, address{nodes, first + v*m.spec().vectorBytes})
				m.sub(value, value, offset)
				m.mul(value, value, value)
				m.mul(value, value, rate)
			}
			m.release(offset)
			exp2(m, values, nil)
			for v, value := range values {
				m.store(address{features, first + v*m.spec().vectorBytes}, value)
			}
			m.release(values...)
		}
		m.advance(offsets, double.size)
		m.advance(features, patchBytes)
	})
}

// patches emits the walk over each row's patch, which the routines that read and add share.
type patches struct {
	machine
	grid, along, across, corners, stride gpr
	line, factor, linesLeft              gpr // the inner loop's cursors
}

func newPatches(m machine) patches {
	return patches{
		machine:   m,
		grid:      m.intArg("grid"),
		along:     m.intArg("along"),
		across:    m.intArg("across"),
		corners:   m.intArg("corners"),
		stride:    inBytes(m, "stride"),
		line:      m.newInt(),
		factor:    m.newInt(),
		linesLeft: m.newInt(),
	}
}

// eachRow runs body with the cursors at each row in turn.
func (p patches) eachRow(body func()) {
	loop(p, "row", p.intArg("count"), 1, func() {
		body()
		p.advance(p.along, patchBytes)
		p.advance(p.across, patchBytes)
		p.advance(p.corners, 8)
	})
}

// eachLine runs body on each line of the row's patch, with that line's feature in factor.
func (p patches) eachLine(factor vec, body func()) {
	p.loadInt(p.line, address{p.corners, 0})
	p.elementAt(p.line, p.grid, p.line, double.size)
	p.copyInt(p.factor, p.across)
	p.loadArg(p.linesLeft, "height")
	loop(p, "line", p.linesLeft, 1, func() {
		p.loadFactor(factor, address{p.factor, 0})
		body()
		p.addInt(p.line, p.stride)
		p.advance(p.factor, double.size)
	})
}

// readPatches emits the routine that multiplies each row's features with its patch of the grid.
func readPatches(m machine) {
	p := newPatches(m)
	out := m.intArg("sums")
	sums := newVectors(m, patchOctets)
	factor := m.newVector()
	value := m.newVector()

	p.eachRow(func() {
		eachOctetStrip(m, func(strip int) {
			for _, sum := range sums {
				m.zero(sum)
			}
			p.eachLine(factor, func() {
				for octet, sum := range sums {
					m.load(value, address{p.line, strip + octet*octetBytes})
					m.mulAddFactor(sum, value, factor)
				}
			})
			for octet, sum := range sums {
				m.load(value, address{p.along, strip + octet*octetBytes})
				m.mul(sum, sum, value)
			}
			m.store(address{out, strip}, total(m, sums))
		})
		m.advance(out, octetBytes)
	})
}

// addPatches emits the routine that adds each row's features to its patch of the grid.
func addPatches(m machine) {
	p := newPatches(m)
	weights := m.intArg("weights")
	features := newVectors(m, patchOctets)
	factor := m.newVector()
	value := m.newVector()

	p.eachRow(func() {
		eachOctetStrip(m, func(strip int) {
			m.broadcast(factor, address{weights, 0})
			for octet, feature := range features {
				m.load(feature, address{p.along, strip + octet*octetBytes})
				m.mul(feature, feature, factor)
			}
			p.eachLine(factor, func() {
				for octet, feature := range features {
					at := address{p.line, strip + octet*octetBytes}
					m.load(value, at)
					m.mulAddFactor(value, feature, factor)
					m.store(at, value)
				}
			})
		})
		m.advance(weights, double.size)
	})
}
