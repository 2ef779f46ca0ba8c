package relabel

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/tail"
)

// A tally counts the rows that fall in a set, over some bins of one sample.
type tally struct {
	rows, hits float64
	// These are over the movable bins, for the spread between them.
	bins, binRows, binHits           float64
	rowSquares, products, hitSquares float64
}

func (t tally) share() float64 { return t.hits / max(t.rows, 1) }

// tally adds up the hits and the rows of the bins that use accepts, for each sample.
func (d *Design) tally(hits, sizes []float64, use func(bin int) bool) (x, y tally) {
	var tallies [2]tally
	for bin, size := range sizes {
		if size == 0 || !use(bin) {
			continue
		}
		t := &tallies[d.sampleOf(bin)]
		h := hits[bin]
		t.rows += size
		t.hits += h
		if d.Dependent && bin < d.MovableBins() {
			t.bins++
			t.binRows += size
			t.binHits += h
			t.rowSquares += size * size
			t.products += size * h
			t.hitSquares += h * h
		}
	}
	return tallies[0], tallies[1]
}

// gapBound returns a lower bound on how much larger a set's share is in more than in
// less, with the risk of the normal score z. It is Newcombe's, from a Wilson interval for
// each share. If the rows are dependent, the spread between bins may widen those.
func gapBound(more, less tally, z float64, dependent bool) float64 {
	if more.rows == 0 || less.rows == 0 {
		return 0
	}
	below := wilsonMargin(more.hits, more.rows, z)
	above := wilsonMargin(less.rows-less.hits, less.rows, z)
	if dependent {
		below = max(below, more.marginOfBins(z))
		above = max(above, less.marginOfBins(z))
	}
	return more.share() - less.share() - math.Sqrt(below*below+above*above)
}

// splitBound is gapBound for a set that was measured in half of the bins. Dependent rows
// may drift, so that a half does not stand for the whole. So the gap over all rows, which
// the choice of the set can only have widened, caps that of the half.
func splitBound(x, y tally, gapOfAll, z float64, dependent bool) float64 {
	bound := gapBound(y, x, z, dependent)
	if dependent {
		bound -= max(y.share()-x.share()-gapOfAll, 0)
	}
	return bound
}

// wilsonMargin is how far below hits/rows the true share may lie. It has the
// correction for continuity, without which it fails too often for small counts.
func wilsonMargin(hits, rows, z float64) float64 {
	if hits <= 0.5 {
		return max(hits, 0) / rows
	}
	hits = min(hits, rows)
	corrected := hits - 0.5
	halfWidth := z * math.Sqrt(corrected*(1-corrected/rows)+z*z/4)
	lowerEnd := (corrected + z*z/2 - halfWidth) / (rows + z*z)
	return hits/rows - lowerEnd
}

// marginOfBins is Student's margin for a ratio, which takes only the bins to be independent.
func (t tally) marginOfBins(z float64) float64 {
	if t.bins < 2 {
		return 1
	}
	share := t.binHits / t.binRows
	variance := max(t.hitSquares-2*share*t.products+share*share*t.rowSquares, 0) / (t.bins - 1)
	return tail.StudentScore(z, t.bins-1) * math.Sqrt(variance*t.bins) / t.binRows
}
