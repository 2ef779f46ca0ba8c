package main

import "math"

var kernelBinsParams = []param{
	{"out", "[]T"}, {"tile", "[]T"}, {"slots", "[]uint16"},
	{"count", "int"}, {"shape", "int"}, {"rungs", "int"}, {"rate", "T"},
}

// kernelBins emits the routine that adds a tile's kernel values to their bins, for every rung of a
// ladder.
func kernelBins(m machine) {
	const slotBytes = 2
	k := newKernelWith(m, "slots", slotBytes)
	ladderBytes := m.intArg("rungs")
	bytesLeft := m.newInt()
	entry := m.newInt()
	m.shiftInt(ladderBytes, lineShift)

	addRung := func(block [][]vec) {
		for source, values := range block {
			m.loadUint16(entry, address{k.weight, source * slotBytes})
			m.shiftInt(entry, lineShift)
			m.addInt(entry, k.out)
			for v, value := range values {
				sum := m.newVector()
				m.load(sum, cell(m, entry, 0, v))
				m.add(sum, sum, value)
				m.store(cell(m, entry, 0, v), sum)
				m.release(sum)
			}
		}
	}
	// The block's values climb the ladder together, to hide the latency of a step.
	climb := func(block [][]vec) {
		next := m.newLabel("nextRung")
		first := m.newLabel("firstRung")
		m.copyInt(bytesLeft, ladderBytes)
		m.jump(first)
		m.label(next)
		for _, values := range block {
			fourthPowers(m, values)
		}
		m.label(first)
		addRung(block)
		m.advance(k.out, lineBytes)
		m.countDown(bytesLeft, lineBytes, next)
		m.subInt(k.out, ladderBytes)
	}
	k.eachStrip(func() {
		block := make([][]vec, k.sources)
		k.eachBlock(func(source int, values []vec) {
			block[source] = values
			if source == len(block)-1 {
				climb(block)
			}
		}, func() {})
	})
}

// fourthPowers sets each v to (v² + floor)², which is never subnormal.
func fourthPowers(m machine, values []vec) {
	for _, v := range values {
		squared := newConstant(m, math.Exp2(m.spec().flushExponent/2))
		m.mulAdd(squared, v, v)
		m.mul(v, squared, squared)
		m.release(squared)
	}
}
