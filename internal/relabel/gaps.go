package relabel

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A gapList has the arguments of sumGaps: weighted sums of bands.
type gapList struct {
	indices, lengths []uint16
	weights, factors []float32
	listed           int // the terms of the gaps so far
	// pieces are where a call of the routine begins, which bounds a stretch of assembly.
	pieces []gapPiece
	byBin  []float64
}

type gapPiece struct{ gap, term int }

const pieceTerms = 2048

func (g *gapList) reset() {
	g.indices, g.lengths, g.weights, g.factors, g.listed = g.indices[:0], g.lengths[:0], g.weights[:0], g.factors[:0], 0
	g.pieces = append(g.pieces[:0], gapPiece{})
}

// addTerms gives the next gap a term for each weight that is not 0.
func (g *gapList) addTerms(weights []float64) {
	count := len(g.indices)
	indices, kept := slices.Grow(g.indices, len(weights))[:count+len(weights)], slices.Grow(g.weights, len(weights))[:count+len(weights)]
	for i, weight := range weights {
		indices[count], kept[count] = uint16(i), float32(weight)
		count += num.OneIf(math.Float64bits(weight)<<1 != 0)
	}
	g.indices, g.weights = indices[:count], kept[:count]
}

func (g *gapList) addTerm(index uint16, weight float64) {
	g.indices, g.weights = append(g.indices, index), append(g.weights, float32(weight))
}

// endGap ends a gap, which goes on from the sum of the one before if it continues.
func (g *gapList) endGap(continues bool, offset, bodyWeight, tailWeight float64) {
	if last := g.pieces[len(g.pieces)-1]; !continues && g.listed-last.term+8*(len(g.lengths)-last.gap) > pieceTerms {
		g.pieces = append(g.pieces, gapPiece{len(g.lengths), g.listed})
	}
	g.lengths, g.listed = append(g.lengths, uint16(len(g.indices)-g.listed)), len(g.indices)
	g.factors = append(g.factors, float32(num.OneIf(continues)), float32(offset), float32(bodyWeight), float32(tailWeight))
	// A gap may have no terms, but the routine takes the address of the first.
	g.indices, g.weights = slices.Grow(g.indices, 1), slices.Grow(g.weights, 1)
}

func (g *gapList) sum(w *work.Worker, body, tail, bands []float32, floor float32) {
	for i, p := range g.pieces {
		end := gapPiece{len(g.lengths), g.listed}
		if i+1 < len(g.pieces) {
			end = g.pieces[i+1]
		}
		sumGaps(body, tail, bands, g.indices[p.term:cap(g.indices)], g.weights[p.term:cap(g.weights)], g.lengths[p.gap:], g.factors[4*p.gap:], end.gap-p.gap, floor)
		w.Pace(2*(end.term-p.term) + 16*(end.gap-p.gap))
	}
}
