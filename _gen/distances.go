package main

var distanceParams = []param{
	{"tile", "[]T"}, {"targets", "[]T"}, {"sources", "[]T"},
	{"panels", "int"}, {"depth", "int"}, {"from", "int"}, {"to", "int"},
}

// product emits the routine that fills a tile with squared distances in the norm form, which is a
// matrix product.
func product(m machine) {
	d := newDistances(m, m.spec().distanceBlock, true)
	d.prefetchesSources = m.spec().isa == avx512
	d.overSourcePanels(lineBytes, d.fillBlock)
}

// differences emits the routine that fills a tile with squared distances summed from differences.
func differences(m machine) {
	d := newDistances(m, m.spec().distanceBlock, false)
	d.prefetchesSources = m.spec().isa == avx512
	d.overSourcePanels(lineBytes, d.fillBlock)
}

// pairDifferences emits differences for just two sources: a stream's new pair. It works on both
// panels of a block at once if one has too few sums to hide their latency.
func pairDifferences(m machine) {
	d := newDistances(m, block{sources: 2, vectors: max(m.spec().lineVectors(), 4)}, false)
	d.overTargetBlocks()
}

// distances emits the routines that fill a tile from packed panels.
type distances struct {
	machine
	block
	normForm   bool
	targetStep int // the bytes from a line of targets to the next
	// prefetchesTargets is for those that are each read once, and from beyond the L1 cache.
	prefetchesTargets bool
	// prefetchesSources is for wide rows, which come from beyond the L2 cache. The processor's own
	// prefetching stops at each page. On Zen 5 it saves a tenth of 1000 × 768 with AVX-512, and nothing with AVX2.
	prefetchesSources bool

	tile, targetPanel, sourcePanel gpr
	panels, panelBytes             gpr
	from, lines                    gpr
	target, source, linesLeft      gpr // the inner loop's cursors
	sums                           [][]vec
}

// newDistances loads the arguments that the routines share, and moves the cursors to the first line
// that they take in.
func newDistances(m machine, b block, normForm bool) *distances {
	d := &distances{
		machine:     m,
		block:       b,
		normForm:    normForm,
		targetStep:  lineBytes,
		tile:        m.intArg("tile"),
		targetPanel: m.intArg("targets"),
		sourcePanel: m.intArg("sources"),
		panels:      m.intArg("panels"),
		panelBytes:  m.intArg("depth"),
		from:        m.intArg("from"),
		lines:       m.intArg("to"),
		target:      m.newInt(),
		source:      m.newInt(),
		linesLeft:   m.newInt(),
	}
	m.shiftInt(d.panelBytes, lineShift)
	m.subInt(d.lines, d.from)
	m.shiftInt(d.from, lineShift)
	m.addInt(d.targetPanel, d.from)
	m.addInt(d.sourcePanel, d.from)
	for range b.sources {
		d.sums = append(d.sums, newVectors(m, b.vectors))
	}
	return d
}

// overSourcePanels emits the loop over the panels of sources, for the rows in the first width bytes
// of a line.
func (d *distances) overSourcePanels(width int, fillBlock func(first int)) {
	t := d.spec()
	blocks := d.newInt()
	loop(d, "panel", d.panels, 1, func() {
		repeat(d, "block", blocks, width/t.size/d.sources, func() {
			for first := 0; first < width/t.vectorBytes; first += d.vectors {
				fillBlock(first)
			}
			d.advance(d.sourcePanel, d.sources*t.size)
			d.advance(d.tile, d.sources*lineBytes)
		})
		d.advance(d.sourcePanel, -width)
		d.addInt(d.sourcePanel, d.panelBytes)
	})
}

// overTargetBlocks emits the loop over the blocks of targets, each of two panels whose lines
// alternate.
func (d *distances) overTargetBlocks() {
	const blockPanels = 2
	d.targetStep = blockPanels * lineBytes
	d.prefetchesTargets = d.spec().isa != avx512 // which has the loads in flight anyway, and is slowed by it
	d.addInt(d.targetPanel, d.from)              // a second time
	loop(d, "block", d.panels, blockPanels, func() {
		for first := 0; first < blockPanels*d.spec().lineVectors(); first += d.vectors {
			d.fillBlock(first)
		}
		d.advance(d.tile, blockPanels*d.sources*lineBytes)
		d.elementAt(d.targetPanel, d.targetPanel, d.panelBytes, blockPanels)
	})
}

// fillBlock computes the block whose targets start at the given vector of a line.
func (d *distances) fillBlock(first int) {
	resume := d.newLabel("resume")
	ready := d.newLabel("ready")
	d.copyInt(d.target, d.targetPanel)
	d.copyInt(d.source, d.sourcePanel)
	d.copyInt(d.linesLeft, d.lines)

	d.jumpUnless(d.from, 0, resume)
	if d.normForm {
		d.consumeLine(first, d.broadcast, d.add)
		d.advance(d.linesLeft, -1)
	} else {
		d.eachSum(first, func(sum vec, _ address) { d.zero(sum) })
	}
	d.jump(ready)
	d.label(resume)
	d.eachSum(first, d.load)
	d.label(ready)

	loop(d, "line", d.linesLeft, 1, func() {
		if d.normForm {
			d.consumeLine(first, d.loadFactor, d.mulAddFactor)
		} else {
			d.consumeLine(first, d.broadcast, d.addSquaredDifference)
		}
	})
	d.eachSum(first, func(sum vec, at address) { d.store(at, sum) })
}

// consumeLine combines every target with every source in one line, and moves on.
func (d *distances) consumeLine(first int, loadSource func(vec, address), combine func(sum, target, source vec)) {
	targets := newVectors(d, d.vectors)
	source := d.newVector()
	for v, target := range targets {
		d.load(target, cell(d, d.target, 0, first+v))
	}
	for s, sums := range d.sums {
		loadSource(source, address{d.source, s * d.spec().size})
		for v, sum := range sums {
			combine(sum, targets[v], source)
		}
	}
	if d.prefetchesSources {
		const linesAhead = 64 // 32 gain half as much, and 128 no more
		d.prefetch(address{d.source, linesAhead * lineBytes})
	}
	if d.prefetchesTargets {
		const linesAhead = 12
		const cacheLine = 64
		ahead := first*d.spec().vectorBytes + linesAhead*d.targetStep
		d.prefetch(address{d.target, ahead})
		d.prefetch(address{d.target, ahead + cacheLine})
	}
	d.advance(d.target, d.targetStep)
	d.advance(d.source, lineBytes)
	d.release(append(targets, source)...)
}

func (d *distances) addSquaredDifference(sum, a, b vec) {
	difference := d.newVector()
	d.sub(difference, a, b)
	d.mulAdd(sum, difference, difference)
	d.release(difference)
}

// eachSum visits each of a block's sums with its address in the tile.
func (d *distances) eachSum(first int, visit func(sum vec, inTile address)) {
	perLine := d.spec().lineVectors()
	for s, sums := range d.sums {
		for v, sum := range sums {
			visit(sum, cell(d, d.tile, (first+v)/perLine*d.sources+s, (first+v)%perLine))
		}
	}
}
