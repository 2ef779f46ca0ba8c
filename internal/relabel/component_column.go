package relabel

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A columnComponent looks at one column, through its cuts.
type columnComponent struct {
	table  *Table
	column int
}

func (c *columnComponent) score(w *work.Worker, l *Labellings, s *scratch) {
	s.table.countColumn(w, c.table, c.column)
	s.scoreCuts(w, l)
}

// scoreCuts adds the two statistics of the cuts in s.table.
func (s *scratch) scoreCuts(w *work.Worker, l *Labellings) {
	body, tail := s.cutStatistics(w, l)
	s.mixture.add(w, l, body)
	s.mixture.add(w, l, tail)
}

// cutStatistics takes each cut's gap: y's rows in it, less their share of both samples'.
// The body is the sum of the broad cuts' squared gaps, and the tail is the highest squared
// gap over its variance. For independent rows both are about 1.
func (s *scratch) cutStatistics(w *work.Worker, l *Labellings) (body, tail statistic) {
	s.gaps.listCuts(w, &s.table, l)
	s.sumGaps(w, l, float32(math.Inf(-1)))
	// The counts are exact, so only the shares have been rounded.
	const precision = 2e-5
	return statistic{s.body, precision * float64(1+s.body[0]), 1}, statistic{s.tail, precision * float64(1+s.tail[0]), 1}
}

// sumGaps sets s.body and s.tail from s.gaps.
func (s *scratch) sumGaps(w *work.Worker, l *Labellings, floor float32) {
	s.body, s.tail = work.Zeroed(w, s.body, l.padded()), work.Zeroed(w, s.tail, l.padded())
	if len(s.gaps.lengths) > 0 {
		l.eachBand(w, s, func(first int, bands []float32) { s.gaps.sum(w, s.body[first:], s.tail[first:], bands, floor) })
	}
}

// listCuts sets g to the gaps of a table's cuts. A cut that holds the one before goes on
// from its sum, so that the terms are about as many as the table has counts.
func (g *gapList) listCuts(w *work.Worker, t *cellTable, l *Labellings) {
	g.reset()
	d := l.design
	rows, fixedY := t.rows[0]+t.rows[1], d.FixedBin(1)
	// In bins of one size the share of the rows can come off at the end, which leaves
	// most terms of a rare cell at 0.
	isEven := len(d.Blocks) == 1 && slices.Min(d.Sizes[:d.MovableBins()]) == slices.Max(d.Sizes[:d.MovableBins()])

	var last rank.Cut
	var inside, unpicked, bodyVariance float64 // unpicked is y's count if no bin is picked
	for i, cut := range t.cuts.List {
		added, continues := cut.Beyond(last)
		if !continues {
			inside, unpicked = 0, 0
		}
		g.byBin = t.sumCells(g.byBin, added)
		more := linalg.Sum(g.byBin[:len(d.Sizes)])
		if inside += more; inside == 0 {
			last = rank.Cut{}
			continue
		}
		if !isEven {
			linalg.AddScaled(g.byBin, -more/rows, t.sizes)
		}
		unpicked += g.byBin[fixedY]
		for bin, sign := range l.signs {
			if sign < 0 {
				unpicked, g.byBin[bin] = unpicked+g.byBin[bin], -g.byBin[bin]
			}
		}
		g.addTerms(g.byBin[:d.MovableBins()])

		share, offset := inside/rows, unpicked
		if isEven {
			offset -= share * t.rows[1]
		}
		variance, isBroad, tailWeight := share*(1-share)*t.rows[0]*t.rows[1]/rows, float64(num.OneIf(i < t.cuts.Broad)), 0.0
		if variance > 1e-9 {
			// The smaller sample's count of a rare label is skewed, and one of many would lead by
			// chance. This is Bernstein's allowance for that, at a gap of three deviations.
			skew := math.Abs((1-2*share)*(t.rows[0]-t.rows[1])) / rows * float64(num.OneIf(i >= t.cuts.Tails))
			tailWeight, bodyVariance = 1/(variance+skew*math.Sqrt(variance)), bodyVariance+isBroad*variance
		}
		g.endGap(continues, offset, isBroad, tailWeight)
		last = cut
		w.Pace(4 * len(g.byBin))
	}
	for i := 2; i < len(g.factors); i += 4 {
		g.factors[i] /= float32(max(bodyVariance, 1e-9))
	}
}
