package main

var kernelParams = []param{
	{"out", "[]T"}, {"tile", "[]T"}, {"weights", "[]T"},
	{"count", "int"}, {"shape", "int"}, {"rate", "T"},
}

// shapes is indexed by package mmd's shape constants.
var shapes = []shape{
	{name: "exp", exp: true},
	{name: "expRoot", root: true, exp: true},
	{name: "root", root: true},
	{name: "linear"},
	{name: "power", exp: true, bare: true},
}

// A shape is the function that turns a squared distance into a kernel's value.
type shape struct {
	name      string
	root, exp bool
	bare      bool // it has no rate
}

// kernelSums emits the routine that adds up a tile's weighted kernel values.
func kernelSums(m machine) {
	k := newKernel(m)
	sums := newVectors(m, k.vectors)
	k.eachStrip(func() {
		for _, sum := range sums {
			m.zero(sum)
		}
		k.eachBlock(func(source int, values []vec) {
			weight := m.newVector()
			m.loadFactor(weight, address{k.weight, source * m.spec().size})
			for v, value := range values {
				m.mulAddFactor(sums[v], value, weight)
			}
			m.release(weight)
		}, func() {})
		for v, sum := range sums {
			m.store(cell(m, k.out, 0, v), sum)
		}
	})
}

// kernelValues emits the routine that stores a tile's weighted kernel values.
func kernelValues(m machine) {
	k := newKernel(m)
	out := m.newInt()
	k.eachStrip(func() {
		m.copyInt(out, k.out)
		k.eachBlock(func(source int, values []vec) {
			weight := m.newVector()
			m.broadcast(weight, address{k.weight, source * m.spec().size})
			for v, value := range values {
				m.mul(value, value, weight)
				m.store(cell(m, out, source, v), value)
			}
			m.release(weight)
		}, func() { m.advance(out, k.sources*lineBytes) })
	})
}

// kernel emits the routines that apply a kernel's shape to a tile.
type kernel struct {
	machine
	block

	out, tile, weights, count, shape gpr
	line, weight, linesLeft          gpr // the inner loop's cursors
	rate                             vec
	weightBytes                      int
}

func newKernel(m machine) *kernel { return newKernelWith(m, "weights", m.spec().size) }

// newKernelWith returns the emitter of a routine whose argument perLine has an element for each
// line.
func newKernelWith(m machine, perLine string, elementBytes int) *kernel {
	return &kernel{
		machine:     m,
		block:       m.spec().kernelBlock,
		out:         m.intArg("out"),
		tile:        m.intArg("tile"),
		weights:     m.intArg(perLine),
		weightBytes: elementBytes,
		count:       m.intArg("count"),
		shape:       m.intArg("shape"),
		rate:        m.floatArg("rate"),
		line:        m.newInt(),
		weight:      m.newInt(),
		linesLeft:   m.newInt(),
	}
}

// eachStrip runs body on each strip of the tile that is one block wide.
func (k *kernel) eachStrip(body func()) {
	t := k.spec()
	repeat(k, "strip", k.newInt(), t.lineVectors()/k.vectors, func() {
		body()
		k.advance(k.tile, k.vectors*t.vectorBytes)
		k.advance(k.out, k.vectors*t.vectorBytes)
	})
}

// eachBlock walks down a strip, in a loop of its own for each shape. It passes
// the kernel values of each source of a block to use, and then calls next.
func (k *kernel) eachBlock(use func(source int, values []vec), next func()) {
	k.copyInt(k.line, k.tile)
	k.copyInt(k.weight, k.weights)
	k.copyInt(k.linesLeft, k.count)
	done := k.newLabel("done")
	for id, shape := range shapes {
		other := k.newLabel("otherShape")
		k.jumpUnless(k.shape, id, other)
		loop(k, shape.name, k.linesLeft, k.sources, func() {
			values := k.evaluate(shape)
			for s := range k.sources {
				use(s, values[s*k.vectors:][:k.vectors])
			}
			k.release(values...)
			k.advance(k.line, k.sources*lineBytes)
			k.advance(k.weight, k.sources*k.weightBytes)
			next()
		})
		k.jump(done)
		k.label(other)
	}
	k.label(done)
}

// evaluate loads a block of the tile, and returns the shape's value at each of its vectors.
func (k *kernel) evaluate(s shape) []vec {
	values := newVectors(k, k.sources*k.vectors)
	for i, value := range values {
		k.load(value, cell(k, k.line, i/k.vectors, i%k.vectors))
		if s.root {
			k.sqrt(value, value)
		}
		if !s.exp {
			k.mul(value, value, k.rate)
		}
	}
	switch {
	case s.bare:
		exp2(k.machine, values, nil)
	case s.exp:
		exp2(k.machine, values, &k.rate)
	}
	return values
}
