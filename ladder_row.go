package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A rowWhitener gives one row's whitened landmark values at every rung. The engine
// would first wait for a panel of rows, and solve for them in float64.
type rowWhitener struct {
	landmarks   panelSet[float32] // in blocks, for pairDifferences
	count       int               // of the landmarks
	scale, rate float32
	slots       []uint16 // by line of a tile, for kernelBins
	// inverses hold each rung's R⁻¹, which is triangular. Line p of the features is a
	// weighted sum of the next 32·(p+1) lines.
	inverses [][]float32

	source, tile, values, weights []float32
}

func (r *rowWhitener) lines() int { return num.CeilDiv(r.count, maxLanes) }

func newLines(count int) []float32 { return simd.Lines[float32](new(simd.Buffer), count) }

// newRowWhitener packs a ladder's landmarks, and inverts its whitenings.
func newRowWhitener(w *work.Worker, l *relabel.Ladder) *rowWhitener {
	p := prepared(l)
	frame := p.frame
	frame.normForm = false
	r := &rowWhitener{
		count: l.Landmarks.Rows,
		scale: float32(frame.scale),
		rate:  float32(evaluatorFor(Kernel{}, l.Sigma, frame.arithmetic).rate),
	}
	padded := num.CeilDiv(r.count, kernelLines/2*maxLanes) * kernelLines / 2 * maxLanes
	r.landmarks = packRows[float32](w, new(simd.Buffer), &frame, padded, func(i int) []float32 {
		return p.landmarks[min(i, r.count-1)]
	})
	r.landmarks.lines = inBlocks(w, &r.landmarks)
	for panel := range r.landmarks.panels { // a panel's second line is of no use
		r.slots = append(r.slots, uint16(panel*l.Rungs), uint16(r.landmarks.panels*l.Rungs))
	}
	for _, whitening := range p.whitenings[:l.Rungs] {
		r.inverses = append(r.inverses, r.invert(w, whitening))
	}
	panels := r.landmarks.panels
	r.source = newLines(r.landmarks.depth)
	r.tile = newLines(2 * panels)
	r.values = newLines((panels + 1) * l.Rungs)
	r.weights = newLines(panels)
	return r
}

// inBlocks returns the lines of an even number of panels, such that those of each two alternate.
func inBlocks(w *work.Worker, set *panelSet[float32]) []float32 {
	lines := newLines(set.panels * set.depth)
	for panel := range set.panels {
		block := lines[(panel/2*2*set.depth+panel%2)*maxLanes:]
		for k := range set.depth {
			copy(block[2*k*maxLanes:][:maxLanes], set.panel(panel)[k*maxLanes:])
			w.Pace(4)
		}
	}
	return lines
}

// invert whitens the values that stand for each vector of the whitening's basis.
func (r *rowWhitener) invert(w *work.Worker, white whitening) []float32 {
	basis := Matrix[float64]{Rows: r.count, Cols: r.count, Data: make([]float64, r.count*r.count)}
	for i := range r.count {
		basis.row(i)[i] = 1
		basis.row(r.count - 1)[i] = 1
	}
	new(whitener).whiten(w, white, basis)

	inverse := newLines(maxLanes * r.lines() * (r.lines() + 1) / 2)
	out := inverse
	for p := 0; p < r.lines(); p++ {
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
func (r *rowWhitener) apply(out, scores []float32) {
	l := &r.landmarks
	rungs := len(r.inverses)
	for k, score := range scores {
		r.source[k*maxLanes] = score * r.scale
	}
	for from := 0; from < l.depth; from += runLines {
		pairDifferences(r.tile, l.lines, r.source, l.panels, l.depth, from, min(from+runLines, l.depth))
	}
	clear(r.values)
	kernelBins(r.values, r.tile, r.slots, 2*l.panels, shapeExp, rungs, r.rate)

	last := r.count - 1
	for rung, inverse := range r.inverses {
		line := func(panel int) *[maxLanes]float32 {
			return (*[maxLanes]float32)(r.values[(panel*rungs+rung)*maxLanes:])
		}
		// The basis is the differences from the last landmark. Adding and taking away
		// tiny rounds the values that would make the products subnormal to 0.
		const tiny = 0x1p-30
		central := line(last / maxLanes)[last%maxLanes] + tiny
		for p := range r.lines() {
			weights := (*[maxLanes]float32)(r.weights[p*maxLanes:])
			for lane, v := range line(p) {
				weights[lane] = (v + tiny) - central
			}
		}
		r.weights[last] = central - tiny
		for p := range r.lines() {
			count := (p + 1) * maxLanes
			kernelSums(out, inverse, r.weights, count, shapeLinear, 1)
			out = out[maxLanes:]
			inverse = inverse[count*maxLanes:]
		}
	}
}
