package main

var decayLinesParams = []param{
	{"squares", "[]T"}, {"averages", "[]T"}, {"values", "[]T"}, {"origin", "[]T"}, {"weights", "[]T"},
	{"count", "int"}, {"gain", "T"},
}

// decayLines emits the routine that moves a monitor's averages towards the latest row.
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
	difference := m.newVector()
	weight := m.newVector()

	loop(m, "line", count, 1, func() {
		for v, sum := range sums {
			m.load(average, cell(m, averages, 0, v))
			m.load(difference, cell(m, values, 0, v))
			m.sub(difference, difference, average)
			m.mulAdd(average, difference, gain)
			m.store(cell(m, averages, 0, v), average)

			m.load(difference, cell(m, origin, 0, v))
			m.sub(difference, average, difference)
			m.load(weight, cell(m, weights, 0, v))
			m.mul(weight, weight, difference)
			m.mulAdd(sum, weight, difference)
		}
		for _, cursor := range []gpr{averages, values, origin, weights} {
			m.advance(cursor, lineBytes)
		}
	})
	for v, sum := range sums {
		m.store(cell(m, squares, 0, v), sum)
	}
}
