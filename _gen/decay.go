package main

var decayLinesParams = []param{
	{"squares", "[]T"}, {"averages", "[]T"}, {"values", "[]T"}, {"origin", "[]T"}, {"weights", "[]T"},
	{"count", "int"}, {"gain", "T"},
}

func decayLines(m machine) {
	squares := m.intArg("squares")
	averages := m.intArg("averages")
	values := m.intArg("values")
	origin := m.intArg("origin")
	weights := m.intArg("weights")
	count := m.intArg("count")
	gain := m.floatArg("gain")
	sums := newZeros(m, m.spec().lineVectors())
	average := m.newVector()
	gap := m.newVector()
	weight := m.newVector()

	loop(m, "line", count, 1, func() {
		for v, sum := range sums {
			m.load(average, cell(m, averages, 0, v))
			m.load(gap, cell(m, values, 0, v))
			m.sub(gap, gap, average)
			m.mulAdd(average, gap, gain)
			m.store(cell(m, averages, 0, v), average)

			m.load(gap, cell(m, origin, 0, v))
			m.sub(gap, average, gap)
			m.load(weight, cell(m, weights, 0, v))
			m.mul(weight, weight, gap)
			m.mulAdd(sum, weight, gap)
		}
		for _, cursor := range []gpr{averages, values, origin, weights} {
			m.advance(cursor, lineBytes)
		}
	})
	for v, sum := range sums {
		m.store(cell(m, squares, 0, v), sum)
	}
}
