package main

var (
	findSlotsParams   = []param{{"slots", "[]int64"}, {"values", "[]T"}, {"frame", "[]T"}, {"count", "int"}}
	countBoundsParams = []param{{"places", "[]uint16"}, {"values", "[]T"}, {"slots", "[]int64"}, {"starts", "[]uint16"}, {"bounds", "[]T"}, {"count", "int"}}
)

// These are as in package rank.
const (
	slotShift    = 52 - 7
	windowBounds = 8
	strideBounds = 128
)

func findSlots(m machine) {
	slots, values, frame := m.intArg("slots"), m.intArg("values"), m.intArg("frame")
	fields, magnitude := newVectors(m, 3), newMagnitudeMask(m)
	for i, field := range fields {
		m.broadcast(field, address{frame, i * double.size})
	}
	pivot, nearest, farthest := fields[0], fields[1], fields[2]
	centre, zero, sign, distance, spare := m.newVector(), newZeros(m, 1)[0], m.newVector(), m.newVector(), m.newVector()
	m.subBits(centre, farthest, nearest)
	m.shiftBitsRight(centre, centre, slotShift)
	m.constant(spare, 1)
	m.addBits(centre, centre, spare)

	loop(m, "vector", m.intArg("count"), m.spec().vectorLanes(), func() {
		m.load(sign, address{values, 0})
		m.sub(sign, sign, pivot)
		m.andBits(distance, sign, magnitude)
		m.andBits(spare, sign, magnitude)
		m.zeroBelow(distance, spare, nearest) // which also clears NaN
		m.max(distance, distance, nearest)
		m.min(distance, distance, farthest)
		m.subBits(distance, distance, nearest)
		m.shiftBitsRight(distance, distance, slotShift)
		m.shiftBitsRight(sign, sign, 63)
		m.subBits(sign, zero, sign)
		m.xorBits(distance, distance, sign)
		m.addBits(distance, distance, centre)
		m.store(address{slots, 0}, distance)
		m.advance(values, m.spec().vectorBytes)
		m.advance(slots, m.spec().vectorBytes)
	})
}

func countBounds(m machine) {
	places, values, slots, starts, bounds := m.intArg("places"), m.intArg("values"), m.intArg("slots"), m.intArg("starts"), m.intArg("bounds")
	place, at, passed, spare, value := m.newInt(), m.newInt(), m.newInt(), m.newInt(), m.newVector()
	countWindow := func(skip int) {
		m.copyInt(at, place)
		m.shiftInt(at, 3)
		m.addInt(at, bounds)
		m.countAtMost(passed, spare, address{at, skip * double.size}, value)
	}
	loop(m, "value", m.intArg("count"), 1, func() {
		stride, window, done := m.newLabel("stride"), m.newLabel("window"), m.newLabel("done")
		m.broadcast(value, address{values, 0})
		m.loadInt(at, address{slots, 0})
		m.addInt(at, at)
		m.addInt(at, starts)
		m.loadUint16(place, address{at, 0})
		countWindow(0)
		m.addInt(place, passed)
		m.jumpUnless(passed, windowBounds, done)

		m.label(stride) // the slot is crowded
		countWindow(strideBounds - windowBounds)
		m.jumpUnless(passed, windowBounds, window)
		m.advance(place, strideBounds)
		m.jump(stride)
		m.label(window)
		countWindow(0)
		m.addInt(place, passed)
		m.jumpUnless(passed, windowBounds, done)
		m.jump(window)

		m.label(done)
		m.storeUint16(address{places, 0}, place)
		m.advance(places, 2)
		m.advance(values, double.size)
		m.advance(slots, 8)
	})
}
