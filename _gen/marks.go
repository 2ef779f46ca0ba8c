package main

var markBelowParams = []param{{"marks", "[]uint64"}, {"tile", "[]T"}, {"limits", "[]T"}, {"count", "int"}}

// markBelow emits the routine that marks a tile's values that are below each of three limits.
func markBelow(m machine) {
	const limitCount = 3
	const stripVectors = 2
	t := m.spec()
	out := m.intArg("marks")
	tile := m.intArg("tile")
	limitList := m.intArg("limits")
	count := m.intArg("count")
	line := m.newInt()
	linesLeft := m.newInt()
	limits := newVectors(m, limitCount)
	marks := newVectors(m, limitCount*stripVectors)
	bit := m.newVector()
	value := m.newVector()
	for i, limit := range limits {
		m.broadcast(limit, address{limitList, i * t.size})
	}

	repeat(m, "strip", m.newInt(), t.lineVectors()/stripVectors, func() {
		for _, mark := range marks {
			m.zero(mark)
		}
		m.constant(bit, 1)
		m.copyInt(line, tile)
		m.copyInt(linesLeft, count)
		loop(m, "line", linesLeft, 1, func() {
			for v := range stripVectors {
				m.load(value, cell(m, line, 0, v))
				for i, limit := range limits {
					m.markLess(marks[i*stripVectors+v], value, limit, bit)
				}
			}
			m.addBits(bit, bit, bit)
			m.advance(line, lineBytes)
		})
		for i, mark := range marks {
			m.store(cell(m, out, i/stripVectors, i%stripVectors), mark)
		}
		m.advance(tile, stripVectors*t.vectorBytes)
		m.advance(out, stripVectors*t.vectorBytes)
	})
}
