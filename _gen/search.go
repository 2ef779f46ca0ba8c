package main

var (
	findSlotsParams   = []param{{"slots", "[]int64"}, {"values", "[]T"}, {"frame", "[]T"}, {"count", "int"}}
	markOutsideParams = []param{
		{"marks", "[]uint64"}, {"data", "[]T"}, {"lows", "[]float64"}, {"highs", "[]float64"},
		{"rows", "int"}, {"stride", "int"}, {"cols", "int"},
	}
	countBoundsParams = []param{
		{"places", "[]uint16"}, {"values", "[]T"}, {"slots", "[]int64"}, {"starts", "[]uint16"}, {"bounds", "[]T"},
		{"count", "int"},
	}
)

// These are as in package rank.
const (
	slotShift    = 52 - 7
	windowBounds = 8
	strideBounds = 128
)

// findSlots emits the routine that finds the slot from which each value's search for its place
// starts.
func findSlots(m machine) {
	slots := m.intArg("slots")
	values := m.intArg("values")
	frame := m.intArg("frame")
	fields := newVectors(m, 3)
	magnitude := newMagnitudeMask(m)
	for i, field := range fields {
		m.broadcast(field, address{frame, i * double.size})
	}
	pivot := fields[0]
	nearest := fields[1]
	farthest := fields[2]
	centre := m.newVector()
	zero := newZeros(m, 1)[0]
	sign := m.newVector()
	distance := m.newVector()
	spare := m.newVector()
	m.subBits(centre, farthest, nearest)
	m.shiftBitsRight(centre, centre, slotShift)
	m.constant(spare, 2)
	m.addBits(centre, centre, spare)

	loop(m, "vector", m.intArg("count"), m.spec().vectorLanes(), func() {
		m.load(sign, address{values, 0})
		m.sub(sign, sign, pivot)
		m.andBits(distance, sign, magnitude)
		m.andBits(spare, sign, magnitude)
		m.max(distance, distance, nearest)
		m.min(distance, distance, farthest)
		m.subBits(distance, distance, nearest)
		m.shiftBitsRight(distance, distance, slotShift)
		m.shiftBitsRight(sign, sign, 63)
		m.subBits(sign, zero, sign)
		m.xorBits(distance, distance, sign)
		m.addBits(distance, distance, centre)
		m.zeroBelow(distance, spare, zero) // for NaN
		m.store(address{slots, 0}, distance)
		m.advance(values, m.spec().vectorBytes)
		m.advance(slots, m.spec().vectorBytes)
	})
}

// countBounds emits the routine that finds each value's place among ascending bounds. The unrolled
// loop looks at one window of bounds for each value, and jumps out only for a crowded slot.
func countBounds(m machine) {
	places := m.intArg("places")
	values := m.intArg("values")
	slots := m.intArg("slots")
	starts := m.intArg("starts")
	bounds := m.intArg("bounds")
	place := m.newInt()
	at := m.newInt()
	passed := m.newInt()
	spare := m.newInt()
	value := m.newVector()
	countWindow := func(skip int) {
		m.elementAt(at, bounds, place, double.size)
		m.countAtMost(passed, spare, address{at, skip * double.size}, value)
	}
	var crowded, found [windowBounds]string
	loop(m, "turn", m.intArg("count"), len(found), func() {
		for i := range found {
			crowded[i] = m.newLabel("crowded")
			found[i] = m.newLabel("found")
			m.broadcast(value, address{values, i * double.size})
			m.loadInt(at, address{slots, 8 * i})
			m.elementAt(at, starts, at, 2)
			m.loadUint16(place, address{at, 0})
			countWindow(0)
			m.addInt(place, passed)
			m.jumpIf(passed, windowBounds, crowded[i])
			m.label(found[i])
			m.storeUint16(address{places, 2 * i}, place)
		}
		m.advance(places, 2*len(found))
		m.advance(values, double.size*len(found))
		m.advance(slots, 8*len(found))
	})
	done := m.newLabel("done")
	m.jump(done)
	for i := range found {
		window := m.newLabel("window")
		m.label(crowded[i])
		countWindow(strideBounds - windowBounds)
		m.jumpUnless(passed, windowBounds, window)
		m.advance(place, strideBounds)
		m.jump(crowded[i])
		m.label(window)
		countWindow(0)
		m.addInt(place, passed)
		m.jumpIf(passed, windowBounds, window)
		m.jump(found[i])
	}
	m.label(done)
}

// markOutside emits the routine that marks the values outside their columns' ranges. It walks down
// a vector's worth of columns at a time.
func markOutside(m machine) {
	t := m.spec()
	marks := m.intArg("marks")
	data := m.intArg("data")
	lows, highs := m.intArg("lows"), m.intArg("highs")
	stride := inBytes(m, "stride")
	row := m.newInt()
	rows := m.newInt()
	low, high := m.newVector(), m.newVector()
	value := m.newVector()
	bit := m.newVector()
	marked := m.newVector()
	overColumns(m, t.vectorLanes(), func(count int) {
		m.loadValues(low, address{lows, 0}, double, count)
		m.loadValues(high, address{highs, 0}, double, count)
		m.zero(marked)
		m.constant(bit, 1)
		m.copyInt(row, data)
		m.loadArg(rows, "rows")
		loop(m, "row", rows, 1, func() {
			m.loadValues(value, address{row, 0}, t.input, count)
			m.markLess(marked, value, low, bit)
			m.markLess(marked, high, value, bit)
			m.addBits(bit, bit, bit)
			m.addInt(row, stride)
		})
		m.storeValues(address{marks, 0}, marked, double, count)
		m.advance(data, count*t.input.size)
		for _, cursor := range []gpr{marks, lows, highs} {
			m.advance(cursor, count*double.size)
		}
	})
}
