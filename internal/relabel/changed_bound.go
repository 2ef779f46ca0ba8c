package relabel

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/num"
)

// A tally counts the rows that fall in a set, over some bins of one sample.
type tally struct{ bins, rows, hits, hitSquares float64 }

func (t *tally) addBin(rows, hits int) {
	t.bins, t.rows, t.hits, t.hitSquares = t.bins+1, t.rows+float64(rows), t.hits+float64(hits), t.hitSquares+num.Square(float64(hits))
}

// boundScore is the normal quantile of 97.5%. Changed is the higher of two bounds,
// and each may fail half as often as it may.
const boundScore = 1.96

// gapBound returns a lower bound on how much larger the set's share is in more
// than in less. It is Newcombe's, from a Wilson interval for each share.
func gapBound(more, less tally, dependent bool) float64 {
	if more.rows == 0 || less.rows == 0 {
		return 0
	}
	below, above := wilsonMargin(more.hits, more.rows), wilsonMargin(less.rows-less.hits, less.rows)
	if dependent {
		below, above = max(below, more.marginOfBins()), max(above, less.marginOfBins())
	}
	return more.hits/more.rows - less.hits/less.rows - math.Sqrt(below*below+above*above)
}

// wilsonMargin is how far below hits/rows the true share may lie. It has the
// correction for continuity, without which it fails too often for small counts.
func wilsonMargin(hits, rows float64) float64 {
	if hits == 0 {
		return 0
	}
	const z2 = boundScore * boundScore
	h := hits - 0.5
	return hits/rows - (h+z2/2-boundScore*math.Sqrt(h*(1-h/rows)+z2/4))/(rows+z2)
}

// marginOfBins is Student's margin, which takes only the bins to be independent.
func (t tally) marginOfBins() float64 {
	df := t.bins - 1
	variance := max(t.hitSquares-t.hits*t.hits/t.bins, 0) / df
	// Fisher's series for the quantile, rounded up to hold from 3 degrees of freedom.
	quantile := boundScore + (2.38+(2.83+2.9/df)/df)/df
	return quantile * math.Sqrt(variance*t.bins) / t.rows
}
