package main

// The routines for rows rounded to bytes. gram_generic_coarse.go has the layout.

var (
	mixLinesParams   = []param{{"lines", "[]T"}, {"count", "int"}, {"stride", "int"}}
	roundLinesParams = []param{{"run", "[]T"}, {"norms", "[]T"}, {"lines", "[]T"}, {"count", "int"}}
)

const (
	stepLine       = 0
	offsetLine     = 1
	runHeaderLines = 2

	laneBytes = 4
	pairLimit = 127
)

// mixLines emits a stage of the Walsh–Hadamard transform, which spreads a large value over many
// columns before they are rounded.
func mixLines(m machine) {
	t := m.spec()
	lines := []gpr{m.intArg("lines"), m.newInt(), m.newInt(), m.newInt()}
	count := m.intArg("count")
	stride := m.intArg("stride")
	strideBytes := m.intArg("stride")
	left := m.newInt()
	m.shiftInt(strideBytes, lineShift)
	values := newVectors(m, 4)
	sums := newVectors(m, 4)
	half := newConstant(m, 0.5)
	butterflies := func(out, in []vec) {
		for i := range 2 {
			m.add(out[i], in[2*i], in[2*i+1])
			m.sub(out[2+i], in[2*i], in[2*i+1])
		}
	}

	// Each turn counts off its 4·stride lines, the last of them through the loop.
	loop(m, "block", count, 1, func() {
		for i := 1; i < 4; i++ {
			m.copyInt(lines[i], lines[i-1])
			m.addInt(lines[i], strideBytes)
		}
		m.copyInt(left, stride)
		loop(m, "line", left, 1, func() {
			for v := range t.lineVectors() {
				for i, value := range values {
					m.load(value, cell(m, lines[i], 0, v))
					m.mul(value, value, half)
				}
				butterflies(sums, values)
				butterflies(values, sums)
				for i, value := range values {
					m.store(cell(m, lines[i], 0, v), value)
				}
			}
			for _, line := range lines {
				m.advance(line, lineBytes)
			}
			m.advance(count, -4)
		})
		m.copyInt(lines[0], lines[3])
		m.advance(count, 1)
	})
}

// rounding emits roundLines, for a strip of lines that is one vector wide.
type rounding struct {
	machine
	run, norms, lines, count gpr
	line, left               gpr // the inner loops' cursors
}

// roundLines emits the routine that rounds packed rows to bytes.
func roundLines(m machine) {
	t := m.spec()
	r := rounding{
		machine: m,
		run:     m.intArg("run"),
		norms:   m.intArg("norms"),
		lines:   m.intArg("lines"),
		count:   m.intArg("count"),
		line:    m.newInt(),
		left:    m.newInt(),
	}
	repeat(m, "strip", m.newInt(), t.lineVectors(), func() {
		step := r.widestPair()
		limit := newConstant(m, pairLimit)
		inverse := m.newVector()
		m.div(inverse, limit, step)
		m.div(step, step, limit)
		m.store(cell(m, r.run, stepLine, 0), step)
		m.release(limit)

		squares := r.storeBytes(inverse)
		m.mul(squares, squares, step)
		m.mul(squares, squares, step)
		norm := m.newVector()
		m.load(norm, address{r.norms, 0})
		m.mulAdd(norm, squares, newConstant(m, -0.5))
		m.store(address{r.norms, 0}, norm)
		for _, pointer := range []gpr{r.run, r.norms, r.lines} {
			m.advance(pointer, t.vectorBytes)
		}
	})
}

// eachQuartet runs body on the values of every four lines.
func (r rounding) eachQuartet(body func(values []vec)) {
	r.copyInt(r.line, r.lines)
	r.copyInt(r.left, r.count)
	loop(r, "quartet", r.left, laneBytes, func() {
		values := newVectors(r, laneBytes)
		for i, v := range values {
			r.load(v, cell(r, r.line, i, 0))
		}
		body(values)
		r.release(values...)
		r.advance(r.line, laneBytes*lineBytes)
	})
}

// widestPair returns each lane's largest sum of the sizes of two neighbouring values, which sets
// the step of the rounding.
func (r rounding) widestPair() vec {
	const least = 0x1p-40
	widest := newConstant(r, least)
	magnitude := newMagnitudeMask(r)
	r.eachQuartet(func(values []vec) {
		for _, v := range values {
			r.andBits(v, v, magnitude)
		}
		r.max(values[0], total(r, values[:2]), total(r, values[2:]))
		r.max(widest, widest, values[0])
	})
	r.release(magnitude)
	return widest
}

// storeBytes rounds the values to whole steps and stores them as bytes, both signed and unsigned.
// It returns the sum of their squares.
func (r rounding) storeBytes(inverse vec) vec {
	// Adding this rounds a value to a whole number, and adds that to the bits.
	const rounder = 0x1.8p23
	const signBits = 0x80808080
	rounderBits := uint32(single.bits(rounder))
	rounders := newConstant(r, rounder)
	signs := r.newVector()
	bias := r.newVector()
	whole := r.newVector()
	r.constant(signs, signBits)
	r.constant(bias, uint64(signBits-rounderBits*0x01010101))
	squares := newZeros(r, 2)
	offset := newZeros(r, 1)[0]

	signed := r.newInt()
	unsigned := r.newInt()
	r.copyInt(signed, r.run)
	r.copyInt(unsigned, r.count)
	r.shiftInt(unsigned, lineShift-2)
	r.addInt(unsigned, signed)
	r.eachQuartet(func(values []vec) {
		word := values[0]
		for i, v := range values {
			r.mul(v, v, inverse)
			r.add(v, v, rounders)
			r.sub(whole, v, rounders)
			r.mulAdd(squares[i%2], whole, whole)
			r.subBits(offset, offset, v)
			if i > 0 {
				r.shiftBits(v, v, 8*i)
				r.addBits(word, word, v)
			}
		}
		r.addBits(word, word, bias)
		r.store(cell(r, unsigned, runHeaderLines, 0), word)
		r.xorBits(word, word, signs)
		r.store(cell(r, signed, runHeaderLines, 0), word)
		r.advance(signed, lineBytes)
		r.advance(unsigned, lineBytes)
	})
	// The rounder's bits, taken a multiple of 8 times, all shift out.
	r.shiftBits(offset, offset, 7)
	r.store(cell(r, r.run, offsetLine, 0), offset)
	r.release(rounders, signs, bias, whole, offset)
	return total(r, squares)
}

// coarseProduct emits product for rows that are rounded to bytes.
func coarseProduct(m machine) { coarseDistances(m, lineBytes) }

// coarseHalfProduct emits coarseProduct for the first half of each line.
func coarseHalfProduct(m machine) { coarseDistances(m, lineBytes/2) }

// coarseDistances emits the product of rounded rows, for those in the first width bytes of a line.
func coarseDistances(m machine, width int) {
	b := m.spec().distanceBlock
	vectors := min(b.vectors, width/m.spec().vectorBytes)
	d := newDistances(m, block{b.sources * b.vectors / vectors, vectors}, true)
	m.advance(d.lines, -runHeaderLines)
	m.halveInt(d.lines)
	dotBytes := m.beginDots()
	d.overSourcePanels(width, func(first int) {
		d.sumDots(first, dotBytes)
		d.scaleDots(first)
	})
}

// sumDots leaves the products of a block's bytes in its sums.
func (d *distances) sumDots(first int, dotBytes func(sum, target, source vec)) {
	d.copyInt(d.linesLeft, d.lines)
	d.copyInt(d.target, d.targetPanel)
	if d.offsetsSources() {
		d.copyInt(d.source, d.lines)
		d.shiftInt(d.source, lineShift)
		d.addInt(d.source, d.sourcePanel)
		d.eachSum(first, func(sum vec, at address) {
			d.load(sum, address{d.target, offsetLine*lineBytes + at.offset%lineBytes})
		})
	} else {
		d.copyInt(d.source, d.sourcePanel)
		d.eachSum(first, func(sum vec, _ address) { d.zero(sum) })
	}
	d.advance(d.target, runHeaderLines*lineBytes)
	d.advance(d.source, runHeaderLines*lineBytes)
	loop(d, "line", d.linesLeft, 1, func() { d.consumeLine(first, d.loadFactor, dotBytes) })
}

// scaleDots multiplies the sums by both rows' steps, and adds them to the tile. The
// steps meet first, so that swapping target and source changes no bit.
func (d *distances) scaleDots(first int) {
	t := d.spec()
	resume := d.newLabel("resume")
	done := d.newLabel("done")
	step := d.newVector()
	steps := d.newVector()
	value := d.newVector()
	addTo := func(loadCell func(source, vector int)) {
		for s, sums := range d.sums {
			d.broadcast(step, address{d.sourcePanel, stepLine*lineBytes + s*t.size})
			for v, sum := range sums {
				d.load(steps, cell(d, d.targetPanel, stepLine, first+v))
				d.mul(steps, steps, step)
				d.intToFloat(sum)
				loadCell(s, first+v)
				d.mulAdd(value, sum, steps)
				d.store(cell(d, d.tile, s, first+v), value)
			}
		}
	}

	// The first run comes right after the line of norms.
	d.jumpUnless(d.from, lineBytes, resume)
	norm := d.newVector()
	addTo(func(source, vector int) {
		if vector == first {
			d.broadcast(norm, address{d.sourcePanel, source*t.size - lineBytes})
		}
		d.load(value, cell(d, d.targetPanel, -1, vector))
		d.add(value, value, norm)
	})
	d.jump(done)
	d.label(resume)
	addTo(func(source, vector int) { d.load(value, cell(d, d.tile, source, vector)) })
	d.label(done)
	d.release(step, steps, value, norm)
}
