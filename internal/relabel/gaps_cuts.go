package relabel

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A cutLister turns a table's cuts into gaps.
type cutLister struct {
	weights []float64 // by bin
	tallies []int32   // likewise
}

// list sets g to the gaps of some cuts. A cut that holds the one before goes on from its sum,
// so that the terms are about as many as the table has counts.
func (c *cutLister) list(w *work.Worker, g *gapList, t *cellTable, l *Labellings, cuts []rank.Cut, kind cutKind) {
	g.reset()
	addCells := c.addCounts
	if !l.inBytes {
		addCells = c.addWeights
		t.evenOut(w, l.design)
	}
	var last rank.Cut
	var inside, unpicked, bodyVariance float64 // unpicked is the gap if no bin is picked
	for _, cut := range cuts {
		added, continues := cut.Beyond(last)
		if !continues {
			inside = 0
			unpicked = 0
		}
		more, gap := addCells(g, t, l, added)
		inside += more
		unpicked += gap
		last = cut
		if inside < 1e-6 {
			g.dropTerms()
			last = rank.Cut{}
			continue
		}
		rows := t.rows[0] + t.rows[1]
		share := inside / rows
		var bodyWeight, tailWeight float64
		variance := share * (1 - share) * t.rows[0] * t.rows[1] / rows
		if variance > 1e-6 { // a cut that cannot vary has only rounding
			// The smaller sample's count of a rare value is skewed, and one of many would lead by
			// chance. This is Bernstein's allowance for that, at a gap of three deviations.
			skew := 0.0
			if kind == singleValues {
				skew = math.Abs((1-2*share)*(t.rows[0]-t.rows[1])) / rows
			}
			bodyWeight = 1
			tailWeight = 1 / (variance + skew*math.Sqrt(variance))
			bodyVariance += variance
		}
		g.endGap(continues, unpicked, bodyWeight, tailWeight)
		w.Pace(2 * len(t.sizes))
	}
	for i := bodyWeightSlot; i < len(g.factors); i += factorsPerGap {
		g.factors[i] /= float32(max(bodyVariance, 1e-9))
	}
}

// addWeights gives g the terms of some cells. It returns their rows, and their gap if no bin is picked.
func (c *cutLister) addWeights(g *gapList, t *cellTable, l *Labellings, cells rank.Cut) (rows, unpicked float64) {
	d := l.design
	c.weights = work.Resized(c.weights, len(t.sizes))
	clear(c.weights)
	t.addCells(c.weights, cells)
	rows = linalg.Sum(c.weights[:len(d.Sizes)])
	linalg.AddScaled(c.weights, -rows/(t.rows[0]+t.rows[1]), t.sizes)
	unpicked = c.weights[d.FixedBin(1)] + d.lowerBlocks(c.weights)
	for bin, sign := range l.signs {
		if sign < 0 {
			unpicked += c.weights[bin]
		}
		c.weights[bin] *= sign
	}
	g.addTerms(c.weights[:len(l.signs)])
	return rows, unpicked
}

// addCounts is addWeights for labellings in bytes. The bins of a block are then of one size, so
// the counts can stay whole numbers.
func (c *cutLister) addCounts(g *gapList, t *cellTable, l *Labellings, cells rank.Cut) (rows, unpicked float64) {
	d := l.design
	tallies := t.sumTallies(&c.tallies, cells)
	g.addCounts(tallies, l.flips)
	if len(d.Blocks) > 1 { // which have no fixed rows
		for bin, gap := range l.rowGaps {
			rows += float64(tallies[bin])
			unpicked += gap * float64(tallies[bin])
		}
		return rows, unpicked
	}
	movable := float64(num.Sum(tallies[:len(l.signs)]))
	fixedY := float64(tallies[d.FixedBin(1)])
	rows = movable + float64(tallies[d.FixedBin(0)]) + fixedY
	movableY := movable * (1 - l.signs[0]) / 2 // all of them if x's bins are the picked ones, and else none
	expected := rows * t.rows[1] / (t.rows[0] + t.rows[1])
	return rows, movableY + fixedY - expected
}
