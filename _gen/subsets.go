package main

// A panel's 16 sources make four quartets, each with a table of 16 subset sums.
const (
	quartets   = 4
	tableLines = 16
)

var (
	subsetSumsParams = []param{{"tables", "[]T"}, {"values", "[]T"}}
	addSubsetsParams = []param{{"sums", "[]T"}, {"tables", "[]T"}, {"subsets", "[]uint16"}, {"count", "int"}}
)

// subsetSums emits the routine that tabulates the sums of all subsets of each quartet of lines.
func subsetSums(m machine) {
	t := m.spec()
	tables := m.intArg("tables")
	values := m.intArg("values")
	// The sums that include the last source are not needed again, and share a register.
	sums := newVectors(m, tableLines/2)
	last := m.newVector()
	value := m.newVector()
	m.zero(sums[0])
	strips := m.newInt()

	repeat(m, "quartet", m.newInt(), quartets, func() {
		repeat(m, "strip", strips, t.lineVectors(), func() {
			m.store(cell(m, tables, 0, 0), sums[0])
			for source := range 4 {
				m.load(value, cell(m, values, source, 0))
				for rest := range 1 << source {
					subset := 1<<source + rest
					sum := last
					if subset < len(sums) {
						sum = sums[subset]
					}
					m.add(sum, sums[rest], value)
					m.store(cell(m, tables, subset, 0), sum)
				}
			}
			m.advance(tables, t.vectorBytes)
			m.advance(values, t.vectorBytes)
		})
		m.advance(tables, (tableLines-1)*lineBytes)
		m.advance(values, 3*lineBytes)
	})
}

// addSubsets emits the routine that adds up subsets by looking them up in those tables.
func addSubsets(m machine) {
	out := m.intArg("sums")
	tables := m.intArg("tables")
	subsets := m.intArg("subsets")
	count := m.intArg("count")
	subset := m.newInt()
	entry := m.newInt()
	sums := newVectors(m, m.spec().lineVectors())
	term := m.newVector()

	loop(m, "subset", count, 1, func() {
		m.loadUint16(subset, address{subsets, 0})
		for v, sum := range sums {
			m.load(sum, cell(m, out, 0, v))
		}
		for q := range quartets {
			m.lineAt(entry, tables, subset, 4*q)
			for v, sum := range sums {
				m.load(term, cell(m, entry, q*tableLines, v))
				m.add(sum, sum, term)
			}
		}
		for v, sum := range sums {
			m.store(cell(m, out, 0, v), sum)
		}
		m.advance(subsets, 2)
		m.advance(out, lineBytes)
	})
}
