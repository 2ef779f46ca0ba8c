package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/work"
)

// A rungMap gives one row's whitened landmark values at every rung. The engine
// would first wait for a panel of rows, and solve for them in float64.
type rungMap struct {
	landmarks   panelSet[float32] // for differences, in an even number of panels
	count       int               // of the landmarks
	scale, rate float32
	slots       []uint16 // by line of a tile, for kernelBins
	// inverses hold each rung's R⁻¹, which is triangular. Line p of the features is a
	// weighted sum of the next 32·(p+1) lines.
	inverses [][]float32
}

type rungMemory struct{ source, tile, values, weights []float32 }

func (r *rungMap) lines() int { return ceilDiv(r.count, maxLanes) }

func (r *rungMap) newMemory() rungMemory {
	panels := r.landmarks.panels
	return rungMemory{newLines(r.landmarks.depth), newLines(2 * panels), newLines((panels + 1) * len(r.inverses)), newLines(panels)}
}

func newRungMap(w *work.Worker, l *ladder) rungMap {
	frame := l.frame
	frame.normForm = false
	r := rungMap{count: l.landmarks.Rows, scale: float32(frame.scale), rate: float32(evaluatorFor(Kernel{}, l.sigma, frame.arithmetic).rate)}
	padded := ceilDiv(r.count, kernelLines/2*maxLanes) * kernelLines / 2 * maxLanes
	r.landmarks = packRows[float32](w, new(buffer), &frame, padded, func(i int) []float32 { return l.landmarkRows[min(i, r.count-1)] })
	for panel := range r.landmarks.panels { // a panel's second line is of no use
		r.slots = append(r.slots, uint16(panel*l.rungs), uint16(r.landmarks.panels*l.rungs))
	}
	for _, whitening := range l.whitenings[:l.rungs] {
		r.inverses = append(r.inverses, r.invert(w, whitening))
	}
	return r
}

// invert whitens the values that stand for each vector of the whitening's basis.
func (r *rungMap) invert(w *work.Worker, white whitening) []float32 {
	basis := Matrix[float64]{Rows: r.count, Cols: r.count, Data: make([]float64, r.count*r.count)}
	for i := range r.count {
		basis.row(i)[i], basis.row(r.count - 1)[i] = 1, 1
	}
	new(whitener).whiten(w, white, basis)

	inverse := newLines(maxLanes * r.lines() * (r.lines() + 1) / 2)
	for p, out := 0, inverse; p < r.lines(); p++ {
		for i := range min((p+1)*maxLanes, r.count) {
			for lane, v := range basis.row(i)[p*maxLanes : min((p+1)*maxLanes, r.count)] {
				if size := math.Abs(v); size > 0x1p-40 && size < 0x1p24 { // clear of underflow and overflow
					out[i*maxLanes+lane] = float32(v)
				}
			}
		}
		out = out[(p+1)*maxLanes*maxLanes:]
	}
	return inverse
}

// apply writes the lines of one rung after another.
func (r *rungMap) apply(m *rungMemory, out, scores []float32) {
	l, rungs := &r.landmarks, len(r.inverses)
	for k, score := range scores {
		m.source[k*maxLanes] = score * r.scale
	}
	for from := 0; from < l.depth; from += runLines {
		pairDifferences(m.tile, l.lines, m.source, l.panels, l.depth, from, min(from+runLines, l.depth))
	}
	clear(m.values)
	kernelBins(m.values, m.tile, r.slots, 2*l.panels, shapeExp, rungs, r.rate)

	last := r.count - 1
	for rung, inverse := range r.inverses {
		line := func(panel int) *[maxLanes]float32 {
			return (*[maxLanes]float32)(m.values[(panel*rungs+rung)*maxLanes:])
		}
		// The basis is the differences from the last landmark. Adding and taking away
		// tiny rounds the values that would make the products subnormal to 0.
		const tiny = 0x1p-30
		central := line(last / maxLanes)[last%maxLanes] + tiny
		for p := range r.lines() {
			weights := (*[maxLanes]float32)(m.weights[p*maxLanes:])
			for lane, v := range line(p) {
				weights[lane] = (v + tiny) - central
			}
		}
		m.weights[last] = central - tiny
		for p := range r.lines() {
			count := (p + 1) * maxLanes
			kernelSums(out, inverse, m.weights, count, shapeLinear, 1)
			out, inverse = out[maxLanes:], inverse[count*maxLanes:]
		}
	}
}
