package main

import (
	"fmt"
	"slices"
)

type (
	gpr int // a general-purpose register
	vec int // a vector register
)

// An address is a register plus a number of bytes.
type address struct {
	base   gpr
	offset int
}

// A machine emits the instructions of one function. Destinations come first.
type machine interface {
	spec() target
	scalarUnit
	vectorUnit
	rowUnit
	byteUnit

	newInt() gpr
	newVector() vec
	release(...vec)
	newLabel(name string) string
}

// A scalarUnit computes addresses and counts, and branches.
type scalarUnit interface {
	intArg(name string) gpr
	loadArg(dst gpr, name string)
	setInt(dst gpr, value int)
	copyInt(dst, src gpr)
	addInt(dst, src gpr)
	subInt(dst, src gpr)
	advance(dst gpr, amount int)
	shiftInt(dst gpr, left int)
	halveInt(dst gpr)
	// elementAt sets dst to base + index·size, for a size of 1, 2, 4 or 8.
	elementAt(dst, base, index gpr, size int)
	loadInt(dst gpr, from address)
	loadUint16(dst gpr, from address)
	storeUint16(to address, src gpr)
	// lineAt sets dst to the address of line (word>>shift)&15 of table.
	lineAt(dst, table, word gpr, shift int)
	// prefetch asks for a cache line, and never faults.
	prefetch(at address)

	label(name string)
	jump(label string)
	jumpIf(reg gpr, value int, label string)
	jumpUnless(reg gpr, value int, label string)
	jumpUnlessPositive(reg gpr, label string)
	// countDown subtracts step from counter and jumps while it stays positive.
	countDown(counter gpr, step int, label string)
}

// A vectorUnit computes on whole vectors of the machine's float type.
type vectorUnit interface {
	floatArg(name string) vec // in every lane
	constant(dst vec, bits uint64)
	zero(dst vec)
	load(dst vec, from address)
	store(to address, src vec)
	broadcast(dst vec, from address)
	// loadFactor loads one number, in the cheapest form that mulAddFactor takes.
	loadFactor(dst vec, from address)

	add(dst, a, b vec)
	sub(dst, a, b vec)
	mul(dst, a, b vec)
	div(dst, a, b vec)
	min(dst, a, b vec)
	max(dst, a, b vec)
	sqrt(dst, a vec)
	mulAdd(sum, a, b vec)
	mulAddFactor(sum, a, factor vec)
	// hornerStep sets each p[i] to p[i]·x[i] + coefficient, and may move it to
	// another register.
	hornerStep(p, x []vec, coefficient float64)

	// These treat lanes as integers.
	addBits(dst, a, b vec)
	subBits(dst, a, b vec)
	andBits(dst, a, b vec)
	xorBits(dst, a, b vec)
	shiftBits(dst, src vec, left int)
	shiftBitsRight(dst, src vec, right int) // with zeros
	// zeroBelow clears the lanes of dst in which a ≥ limit is false. It destroys a.
	zeroBelow(dst, a, limit vec)
	// markLess ors mark into the lanes of dst in which a < limit.
	markLess(dst, a, limit, mark vec)
	// countAtMost counts those of eight float64 values that are ≤ limit. It destroys spare.
	countAtMost(dst, spare gpr, values address, limit vec)
}

// A piece is the part of a vector within which lanes are cheap to move.
const pieceBytes = 16

// A rowUnit moves the values of rows, which have any type and any length. Their
// count is 1, or fills a piece or a vector.
type rowUnit interface {
	// loadValues converts values to the machine's type, and clears the other lanes.
	loadValues(dst vec, from address, of precision, count int)
	// loadPieces is loadValues for each piece of dst in turn.
	loadPieces(dst vec, from func(piece int) address, of precision, count int)
	// storeValues may destroy src.
	storeValues(to address, src vec, as precision, count int)
	// interleave zips the first halves of the pieces of a and b into low, and the
	// second halves into high.
	interleave(low, high, a, b vec)
	// addPieces sets piece i of the first vector to the sum of the pieces of vector i.
	addPieces(vectors []vec)
}

// A byteUnit treats a float32 lane as four bytes, or as an int32.
type byteUnit interface {
	// offsetsSources reports whether dotBytes takes its sources unsigned, plus 128.
	offsetsSources() bool
	// beginDots returns dotBytes, which adds the four products of each lane's bytes
	// to sum. The source comes from loadFactor.
	beginDots() (dotBytes func(sum, target, source vec))
	// countBytes is dotBytes for targets of 0 or 1, which it may destroy, and signed sources. Its sum
	// starts at zero, and is for countToFloat alone. Neither half of a lane's products may add up to 2¹⁵.
	countBytes(sum, target, source vec)
	countToFloat(dst, sum vec)
	intToFloat(v vec)
}

// names hands out the registers and labels of one function.
type names struct {
	ints, labels int
	vectorInUse  []bool
}

func (n *names) newInt() gpr {
	n.ints++
	return gpr(n.ints - 1)
}

func (n *names) newVector() vec {
	free := slices.Index(n.vectorInUse, false)
	if free < 0 {
		panic("out of vector registers")
	}
	n.vectorInUse[free] = true
	return vec(free)
}

func (n *names) release(vectors ...vec) {
	for _, v := range vectors {
		n.vectorInUse[v] = false
	}
}

func (n *names) newLabel(name string) string {
	n.labels++
	return fmt.Sprintf("%s%d", name, n.labels)
}

func newVectors(m machine, count int) []vec {
	vectors := make([]vec, count)
	for i := range vectors {
		vectors[i] = m.newVector()
	}
	return vectors
}

func newConstant(m machine, value float64) vec {
	v := m.newVector()
	m.constant(v, m.spec().bits(value))
	return v
}

// newMagnitudeMask returns the vector with which andBits takes absolute values.
func newMagnitudeMask(m machine) vec {
	v := m.newVector()
	m.constant(v, 1<<(8*m.spec().size-1)-1)
	return v
}

func newZeros(m machine, count int) []vec {
	vectors := newVectors(m, count)
	for _, v := range vectors {
		m.zero(v)
	}
	return vectors
}

// loop emits body once, to run until counter is used up: at least one time.
func loop(m machine, name string, counter gpr, step int, body func()) {
	start := m.newLabel(name)
	m.label(start)
	body()
	m.countDown(counter, step, start)
}

// loopWhileWhole emits body to run while counter has a whole step left, which it
// may never have. The remainder stays in counter.
func loopWhileWhole(m machine, name string, counter gpr, step int, body func()) {
	done := m.newLabel("done")
	if step > 1 {
		m.advance(counter, 1-step)
		defer m.advance(counter, step-1)
	}
	m.jumpUnlessPositive(counter, done)
	loop(m, name, counter, step, body)
	m.label(done)
}

// repeat is loop for a fixed number of times.
func repeat(m machine, name string, counter gpr, times int, body func()) {
	if times == 1 {
		body()
		return
	}
	m.setInt(counter, times)
	loop(m, name, counter, 1, body)
}

// cell returns the address of a vector in a run of lines.
func cell(m machine, base gpr, line, vector int) address {
	return address{base, line*lineBytes + vector*m.spec().vectorBytes}
}
