package main

// These routines make rows of scores, or read them. Like those of rows.go they take rows of
// any length.

var (
	scaleRowParams = []param{
		{"scores", "[]float32"}, {"largest", "[]float64"},
		{"row", "[]T"}, {"origin", "[]float64"}, {"factor", "[]float64"}, {"cols", "int"},
	}
	foldRowParams   = []param{{"sums", "[]T"}, {"row", "[]T"}, {"signs", "[]T"}, {"count", "int"}}
	addToBinsParams = []param{
		{"sums", "[]A"}, {"scores", "[]T"}, {"offsets", "[]int"},
		{"rows", "int"}, {"cols", "int"},
	}
	weighRowsParams = []param{
		{"values", "[]A"}, {"scores", "[]T"}, {"weights", "[]A"}, {"curvature", "[]A"},
		{"rows", "int"}, {"cols", "int"},
	}
)

// scaleRow emits the routine that turns a row of an embedding into scores.
func scaleRow(m machine) {
	t := m.spec()
	scores := m.intArg("scores")
	row := m.intArg("row")
	origin := m.intArg("origin")
	factor := m.newVector()
	value := m.newVector()
	centre := m.newVector()
	largest := m.newVector()
	magnitude := newMagnitudeMask(m)
	m.broadcast(factor, address{m.intArg("factor"), 0})
	m.zero(largest)
	overColumns(m, t.vectorLanes(), func(count int) {
		m.loadValues(value, address{row, 0}, t.input, count)
		m.loadValues(centre, address{origin, 0}, double, count)
		m.sub(value, value, centre)
		m.mul(value, value, factor)
		m.andBits(centre, value, magnitude)
		m.max(largest, largest, centre)
		m.storeValues(address{scores, 0}, value, single, count)
		m.advance(row, count*t.input.size)
		m.advance(origin, count*double.size)
		m.advance(scores, count*single.size)
	})
	m.store(address{m.intArg("largest"), 0}, largest)
}

// foldRow emits the routine that projects a row on a few random signs.
func foldRow(m machine) {
	const stepBytes = 32
	out := m.intArg("sums")
	row := m.intArg("row")
	signs := m.intArg("signs")
	count := m.intArg("count")
	vectors := stepBytes / m.spec().vectorBytes
	even, odd := newZeros(m, vectors), newZeros(m, vectors)
	sign := m.newVector()
	value := m.newVector()
	step := func(sums []vec) {
		m.loadFactor(sign, address{signs, 0})
		for v, sum := range sums {
			m.load(value, cell(m, row, 0, v))
			m.mulAddFactor(sum, value, sign)
		}
		m.advance(row, stepBytes)
		m.advance(signs, single.size)
	}
	loopWhileWhole(m, "pair", count, 2, func() {
		step(even)
		step(odd)
	})
	loopWhileWhole(m, "last", count, 1, func() { step(even) })
	for v, sum := range even {
		m.add(sum, sum, odd[v])
		m.store(cell(m, out, 0, v), sum)
	}
}

// sumOfLanes returns a vector whose first lane is the sum of v's lanes. It releases v.
func sumOfLanes(m machine, v vec) vec {
	return laneTotals(m, append([]vec{v}, newZeros(m, m.spec().vectorLanes()-1)...))
}

// addToBins emits the routine that adds rows of scores to the sums of their bins.
func addToBins(m machine) {
	sums := m.intArg("sums")
	scores := m.intArg("scores")
	offsets := m.intArg("offsets")
	bin := m.newInt()
	loop(m, "row", m.intArg("rows"), 1, func() {
		m.loadInt(bin, address{offsets, 0})
		m.elementAt(bin, sums, bin, double.size)
		squares := newZeros(m, 1)[0]
		value := m.newVector()
		sum := m.newVector()
		accumulate := func(v vec, count int) {
			m.loadValues(sum, address{bin, 0}, double, count)
			m.add(sum, sum, v)
			m.storeValues(address{bin, 0}, sum, double, count)
		}
		overColumns(m, m.spec().vectorLanes(), func(count int) {
			m.loadValues(value, address{scores, 0}, single, count)
			m.mulAdd(squares, value, value)
			accumulate(value, count)
			m.advance(scores, count*single.size)
			m.advance(bin, count*double.size)
		})
		accumulate(sumOfLanes(m, squares), 1)
		m.advance(offsets, 8)
	})
}

// weighRows emits the routine that takes a weighted sum of each row's scores.
func weighRows(m machine) {
	values := m.intArg("values")
	scores := m.intArg("scores")
	weights := m.newInt()
	curvature := m.newVector()
	m.broadcast(curvature, address{m.intArg("curvature"), 0})
	loop(m, "row", m.intArg("rows"), 1, func() {
		m.loadArg(weights, "weights")
		sum := newZeros(m, 1)[0]
		value := m.newVector()
		weight := m.newVector()
		overColumns(m, m.spec().vectorLanes(), func(count int) {
			m.loadValues(value, address{scores, 0}, single, count)
			m.loadValues(weight, address{weights, 0}, double, count)
			m.mulAdd(weight, value, curvature)
			m.mul(value, value, weight)
			m.add(sum, sum, value)
			m.advance(scores, count*single.size)
			m.advance(weights, count*double.size)
		})
		m.storeValues(address{values, 0}, sumOfLanes(m, sum), double, 1)
		m.advance(values, double.size)
	})
}
