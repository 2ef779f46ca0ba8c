package relabel

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A gapList describes gaps as weighted sums of bands, in the form that sumGaps and countGaps take.
type gapList struct {
	indices, lengths []uint16
	weights, factors []float32
	counts           []uint32 // in place of the weights, a quartet for each term
	listed           int      // the terms of the gaps so far
	// pieces are where a call of the routine begins, which bounds a stretch of assembly.
	pieces []gapPiece
}

// A gapPiece says at which gap, and at which term, a piece of a gapList begins.
type gapPiece struct{ gap, term int }

// pieceTerms is about the most terms in a piece.
const pieceTerms = 2048

func (g *gapList) reset() {
	g.indices = g.indices[:0]
	g.lengths = g.lengths[:0]
	g.weights = g.weights[:0]
	g.factors = g.factors[:0]
	g.listed = 0
	g.pieces = append(g.pieces[:0], gapPiece{})
	g.counts = g.counts[:0]
}

// addTerms gives the next gap a term for each weight that is not 0.
func (g *gapList) addTerms(weights []float64) {
	count := len(g.indices)
	indices := slices.Grow(g.indices, len(weights))[:count+len(weights)]
	kept := slices.Grow(g.weights, len(weights))[:count+len(weights)]
	for i, weight := range weights {
		indices[count] = uint16(i)
		kept[count] = float32(weight)
		count += num.OneIf(math.Float64bits(weight)<<1 != 0)
	}
	g.indices = indices[:count]
	g.weights = kept[:count]
}

// addCounts is addTerms for counts of up to 127. A quartet's flip has all bits set in the bytes
// of those that are to be negative. Counts beyond the last bin may be anything, as no labelling picks
// them. The terms of a list must all be of one kind.
func (g *gapList) addCounts(counts []int32, flips []uint32) {
	const signBits = 0x80808080
	terms := len(g.indices)
	indices := slices.Grow(g.indices, len(flips))[:terms+len(flips)]
	kept := slices.Grow(g.counts, len(flips))[:len(indices)]
	for i, flip := range flips {
		c := (*[quartet]int32)(counts[quartet*i:])
		word := uint32(c[0] | c[1]<<8 | c[2]<<16 | c[3]<<24)
		indices[terms] = uint16(i)
		kept[terms] = word&^flip | ((signBits-word)^signBits)&flip
		terms += num.OneIf(word != 0)
	}
	g.indices = indices[:terms]
	g.counts = kept[:terms]
}

func (g *gapList) addTerm(index uint16, weight float64) {
	g.indices = append(g.indices, index)
	g.weights = append(g.weights, float32(weight))
}

// dropTerms removes the terms since the last gap.
func (g *gapList) dropTerms() {
	g.indices = g.indices[:g.listed]
	g.weights = g.weights[:min(len(g.weights), g.listed)]
	g.counts = g.counts[:min(len(g.counts), g.listed)]
}

// endGap ends a gap, which goes on from the sum of the one before if it continues.
func (g *gapList) endGap(continues bool, offset, bodyWeight, tailWeight float64) {
	last := g.pieces[len(g.pieces)-1]
	cost := g.listed - last.term + 8*(len(g.lengths)-last.gap) // a gap takes as long as 8 terms
	if !continues && cost > pieceTerms {
		g.pieces = append(g.pieces, gapPiece{len(g.lengths), g.listed})
	}
	g.lengths = append(g.lengths, uint16(len(g.indices)-g.listed))
	g.listed = len(g.indices)
	factors := [factorsPerGap]float32{
		keepSlot:       float32(num.OneIf(continues)),
		offsetSlot:     float32(offset),
		bodyWeightSlot: float32(bodyWeight),
		tailWeightSlot: float32(tailWeight),
	}
	g.factors = append(g.factors, factors[:]...)
	// A gap may have no terms, but the routine takes the address of the first.
	g.indices = slices.Grow(g.indices, 1)
	g.weights = slices.Grow(g.weights, 1)
	g.counts = slices.Grow(g.counts, 1)
}

// sum adds the gaps' weighted squares to body, and raises tail to them, for the labellings of one
// band.
func (g *gapList) sum(w *work.Worker, body, tail []float32, b bands) {
	for i, p := range g.pieces {
		end := gapPiece{len(g.lengths), g.listed}
		if i+1 < len(g.pieces) {
			end = g.pieces[i+1]
		}
		indices := g.indices[p.term:cap(g.indices)]
		lengths := g.lengths[p.gap:]
		factors := g.factors[factorsPerGap*p.gap:]
		if len(g.counts) > 0 {
			countGaps(body, tail, b.bytes, indices, g.counts[p.term:cap(g.counts)], lengths, factors, end.gap-p.gap)
		} else {
			sumGaps(body, tail, b.floats, indices, g.weights[p.term:cap(g.weights)], lengths, factors, end.gap-p.gap)
		}
		w.Pace(2*(end.term-p.term) + 16*(end.gap-p.gap))
	}
}
