package main

import "math"

// The routines of package relabel. They keep a labelling in each lane, and take a band
// of four lines at a time.
const (
	bandShift = lineShift + 2
	bandBytes = 1 << bandShift
)

var (
	addPairsParams = []param{
		{"sums", "[]T"}, {"bands", "[]T"}, {"own", "[]T"}, {"weights", "[]T"},
		{"count", "int"},
	}
	sumPowersParams   = []param{{"sums", "[]T"}, {"values", "[]T"}, {"count", "int"}, {"origin", "T"}}
	mergeScoresParams = []param{
		{"sums", "[]T"}, {"highest", "[]T"}, {"scores", "[]T"}, {"factors", "[]T"},
		{"count", "int"},
	}
	addSurprisesParams = []param{{"sums", "[]T"}, {"values", "[]T"}, {"law", "[]T"}, {"count", "int"}}
)

// eachStrip runs body on each part of a band that is so many vectors wide.
func eachStrip(m machine, vectors int, cursors []gpr, body func()) {
	bytes := vectors * m.spec().vectorBytes
	repeat(m, "strip", m.newInt(), bandBytes/bytes, func() {
		body()
		for _, cursor := range cursors {
			m.advance(cursor, bytes)
		}
	})
}

// addPairs emits the routine that adds up a kernel's values over pairs of bins, for each labelling.
func addPairs(m machine) {
	const rows = 4
	out := m.intArg("sums")
	bands := m.intArg("bands")
	own := m.intArg("own")
	band := m.newInt()
	weights := m.newInt()
	count := m.newInt()
	vectors := 4
	if m.spec().isa == avx2 { // which has half the registers
		vectors = 2
	}
	sums := newVectors(m, rows*vectors)
	values := newVectors(m, vectors)
	weight := m.newVector()

	eachStrip(m, vectors, []gpr{out, bands, own}, func() {
		m.copyInt(band, bands)
		m.loadArg(weights, "weights")
		m.loadArg(count, "count")
		for _, sum := range sums {
			m.zero(sum)
		}
		loop(m, "band", count, 1, func() {
			for v, value := range values {
				m.load(value, cell(m, band, 0, v))
			}
			for row := range rows {
				m.loadFactor(weight, address{weights, 4 * row})
				for v, value := range values {
					m.mulAddFactor(sums[row*vectors+v], value, weight)
				}
			}
			m.advance(band, bandBytes)
			m.advance(weights, 4*rows)
		})
		for v, total := range values {
			m.load(total, cell(m, out, 0, v))
			for row := range rows {
				m.load(weight, cell(m, own, row*bandBytes/lineBytes, v))
				m.mulAdd(total, sums[row*vectors+v], weight)
			}
			m.store(cell(m, out, 0, v), total)
		}
	})
}

// sumPowers emits the routine that sums values, their squares and their cubes.
func sumPowers(m machine) {
	out := m.intArg("sums")
	values := m.intArg("values")
	origin := m.floatArg("origin")
	line := m.newInt()
	count := m.newInt()
	sums := newVectors(m, 3)
	value := m.newVector()
	squared := m.newVector()

	repeat(m, "strip", m.newInt(), m.spec().lineVectors(), func() {
		m.copyInt(line, values)
		m.loadArg(count, "count")
		for _, sum := range sums {
			m.zero(sum)
		}
		loop(m, "line", count, 1, func() {
			m.load(value, address{line, 0})
			m.sub(value, value, origin)
			m.mul(squared, value, value)
			m.add(sums[0], sums[0], value)
			m.add(sums[1], sums[1], squared)
			m.mulAdd(sums[2], squared, value)
			m.advance(line, lineBytes)
		})
		for power, sum := range sums {
			m.store(cell(m, out, power, 0), sum)
		}
		m.advance(values, m.spec().vectorBytes)
		m.advance(out, m.spec().vectorBytes)
	})
}

// addSurprises emits the routine that turns statistics into surprises. It follows its twin step by
// step. Two vectors take the steps together, to hide the latency of the roots.
func addSurprises(m machine) {
	// The fields of package relabel's gammaLaw.
	const (
		mean          = 0
		scale         = 1
		ownShare      = 2
		leastVariance = 3
		slope         = 4
		stretch       = 5
		offset        = 6
	)
	out := m.intArg("sums")
	values := m.intArg("values")
	law := m.intArg("law")
	count := m.intArg("count")
	x := newVectors(m, 2)
	y := newVectors(m, 2)
	z := newVectors(m, 2)
	k := m.newVector()
	each := func(step func(x, y, z vec)) {
		for i := range x {
			step(x[i], y[i], z[i])
		}
	}
	// These set each of some vectors to itself combined with one number.
	byField := func(op func(dst, a, b vec), vectors []vec, field int) {
		m.broadcast(k, address{law, 4 * field})
		for _, v := range vectors {
			op(v, v, k)
		}
	}
	byConstant := func(op func(dst, a, b vec), vectors []vec, value float64) {
		m.constant(k, single.bits(value))
		for _, v := range vectors {
			op(v, v, k)
		}
	}
	subFrom := func(dst, a, b vec) { m.sub(dst, b, a) }

	pair := m.newInt()
	loop(m, "line", count, 1, func() {
		repeat(m, "pair", pair, m.spec().lineVectors()/len(x), func() {
			for v := range x {
				m.load(x[v], cell(m, values, 0, v))
			}
			byField(m.sub, x, mean)
			byField(m.mul, x, scale)
			// Against the deviation of the other labellings.
			each(func(x, y, _ vec) { m.mul(y, x, x) })
			byField(m.mul, y, ownShare)
			byConstant(subFrom, y, 1)
			byField(m.max, y, leastVariance)
			each(func(x, y, _ vec) {
				m.sqrt(y, y)
				m.div(x, x, y)
			})
			// The cube root.
			byField(m.mul, x, slope)
			byConstant(m.add, x, 1)
			byConstant(m.max, x, 0x1p-10)
			each(func(x, y, _ vec) {
				m.sqrt(y, x)
				m.sqrt(y, y)
				m.mul(y, y, x)
				m.sqrt(y, y)
				m.sqrt(y, y)
			})
			each(func(x, y, z vec) {
				m.mul(z, y, y)
				m.mul(z, z, y)
				m.add(k, x, z)
				m.add(x, x, k)
				m.add(z, z, k)
				m.div(x, x, z)
				m.mul(x, x, y)
			})
			// The normal score, at most 11.
			byField(m.mul, x, stretch)
			byField(m.add, x, offset)
			byConstant(m.min, x, 11)
			// The inverse of its tail.
			m.zero(k)
			each(func(x, y, _ vec) {
				m.max(y, x, k)
				m.mul(y, y, y)
			})
			byConstant(m.mul, y, math.Log2E/2)
			each(func(x, _, z vec) { m.mul(z, x, x) })
			byConstant(m.add, z, 8/math.Pi)
			each(func(x, _, z vec) {
				m.sqrt(z, z)
				m.add(x, x, z)
			})
			exp2(m, y, nil)
			for v := range x {
				m.load(k, cell(m, out, 0, v))
				m.mulAdd(k, x[v], y[v])
				m.store(cell(m, out, 0, v), k)
			}
			m.advance(values, len(x)*m.spec().vectorBytes)
			m.advance(out, len(x)*m.spec().vectorBytes)
		})
	})
}

// mergeScores emits the routine that merges a family's scores into the mixture.
func mergeScores(m machine) {
	sums := m.intArg("sums")
	highest := m.intArg("highest")
	scores := m.intArg("scores")
	factors := m.intArg("factors")
	forSum := m.newVector()
	forHighest := m.newVector()
	score := m.newVector()
	product := m.newVector()
	total := m.newVector()
	m.broadcast(forSum, address{factors, 0})
	m.broadcast(forHighest, address{factors, single.size})
	loop(m, "line", m.intArg("count"), 1, func() {
		for v := range m.spec().lineVectors() {
			m.load(score, cell(m, scores, 0, v))
			takeIn := func(totals gpr, factor vec, combine func(dst, a, b vec)) {
				m.mul(product, score, factor)
				m.load(total, cell(m, totals, 0, v))
				combine(total, total, product)
				m.store(cell(m, totals, 0, v), total)
			}
			takeIn(sums, forSum, m.add)
			takeIn(highest, forHighest, m.max)
		}
		for _, cursor := range []gpr{sums, highest, scores} {
			m.advance(cursor, lineBytes)
		}
	})
}
