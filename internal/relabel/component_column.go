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
	s.table.countColumn(w, c.table, c.column, anyTails)
	cuts := &s.table.cuts
	body, tail := s.cutStatistics(w, l, cuts.List, kindOf(cuts))
	s.mixture.add(w, l, body)
	if len(cuts.Repeated) > 0 && c.table.AllOfX != nil {
		tail = c.joinRepeated(w, l, s)
	} else if len(cuts.Repeated) > 0 {
		// By themselves they can stand out where the tails vary much, as they do from day to day.
		s.mixture.add(w, l, tail)
		_, tail = s.cutStatistics(w, l, cuts.Repeated, singleValues)
	}
	s.mixture.add(w, l, tail)
}

// joinRepeated takes a reference's repeated values into s.tail. Its knots space its own rows
// evenly, so a place that chance has crowded is always crowded by the batch. The true labelling
// has thus had the pick of all places, and its square is lowered by what that is worth.
func (c *columnComponent) joinRepeated(w *work.Worker, l *Labellings, s *scratch) statistic {
	cuts, ofTails := &s.table.cuts, s.tail[0]
	s.tail[0] = 0
	s.gaps.listCuts(w, &s.table, l, cuts.Repeated, singleValues)
	s.addGaps(w, l, floorOfGaps(false))
	picks := float64(len(c.table.Scale.Columns[c.column].Knots)) / float64(len(cuts.List)+len(cuts.Repeated))
	s.tail[0] = max(ofTails, s.tail[0]-float32(2*math.Log(max(picks, 1))))
	return gapStatistic(s.tail)
}

// A cutKind says what some cuts hold, and which of their gaps count.
type cutKind int

const (
	anyTails     cutKind = iota
	worseTails           // a gap counts only if it says that y is higher
	singleValues         // or labels
)

func kindOf(cuts *rank.Cuts) cutKind {
	if cuts.OfLabels {
		return singleValues
	}
	return anyTails
}

// cutStatistics takes each cut's gap: y's rows in it, less their share of both samples'.
// The body is the sum of the squared gaps, and the tail is the highest squared gap over its
// variance. For independent rows both are about 1.
func (s *scratch) cutStatistics(w *work.Worker, l *Labellings, cuts []rank.Cut, kind cutKind) (body, tail statistic) {
	s.gaps.listCuts(w, &s.table, l, cuts, kind)
	s.body, s.tail = work.Zeroed(w, s.body, l.padded()), work.Zeroed(w, s.tail, l.padded())
	s.addGaps(w, l, floorOfGaps(kind == worseTails))
	s.body[0], s.tail[0] = s.body[0]/float32(s.table.inflation), s.tail[0]/float32(s.table.inflation)
	return gapStatistic(s.body), gapStatistic(s.tail)
}

func gapStatistic(squares []float32) statistic {
	return statistic{values: squares, noise: gapPrecision * float64(1+squares[0]), deviation: 1}
}

// gapPrecision bounds the rounding in a squared gap over its variance.
const gapPrecision = 2e-5

// floorOfGaps keeps only the gaps on one side, or all.
func floorOfGaps(oneSided bool) float32 {
	if oneSided {
		return 0
	}
	return -math.MaxFloat32
}

// addGaps takes s.gaps into s.body and s.tail.
func (s *scratch) addGaps(w *work.Worker, l *Labellings, floor float32) {
	if len(s.gaps.lengths) > 0 {
		l.eachBand(w, s, func(first int, bands []float32) { s.gaps.sum(w, s.body[first:], s.tail[first:], bands, floor) })
	}
}

// listCuts sets g to the gaps of a table's cuts. A cut that holds the one before goes on
// from its sum, so that the terms are about as many as the table has counts.
func (g *gapList) listCuts(w *work.Worker, t *cellTable, l *Labellings, cuts []rank.Cut, kind cutKind) {
	g.reset()
	d := l.design
	rows, fixedY := t.rows[0]+t.rows[1], d.FixedBin(1)
	// In bins of one size the share of the rows can come off at the end, which leaves
	// most terms of a rare cell at 0.
	isEven := len(d.Blocks) == 1 && slices.Min(d.Sizes[:d.MovableBins()]) == slices.Max(d.Sizes[:d.MovableBins()])

	var last rank.Cut
	var inside, unpicked, bodyVariance float64 // unpicked is y's count if no bin is picked
	for _, cut := range cuts {
		added, continues := cut.Beyond(last)
		if !continues {
			inside, unpicked = 0, 0
		}
		g.byBin = t.sumCells(g.byBin, added)
		more := linalg.Sum(g.byBin[:len(d.Sizes)])
		if inside += more; inside < 1e-6 {
			last = rank.Cut{}
			continue
		}
		if !isEven {
			linalg.AddScaled(g.byBin, -more/rows, t.sizes)
		}
		side := 1.0
		if kind == worseTails && cut.From == 0 { // a higher y has too few rows in a lower tail
			side = -1
			linalg.Scale(g.byBin, side)
		}
		unpicked += g.byBin[fixedY] + d.lowerBlocks(g.byBin)
		for bin, sign := range l.signs {
			if sign < 0 {
				unpicked, g.byBin[bin] = unpicked+g.byBin[bin], -g.byBin[bin]
			}
		}
		g.addTerms(g.byBin[:d.MovableBins()])

		share, offset := inside/rows, unpicked
		if isEven {
			offset -= side * share * t.rows[1]
		}
		variance, tailWeight := share*(1-share)*t.rows[0]*t.rows[1]/rows, 0.0
		if variance > 1e-6 {
			// The smaller sample's count of a rare value is skewed, and one of many would lead by
			// chance. This is Bernstein's allowance for that, at a gap of three deviations.
			skew := math.Abs((1-2*share)*(t.rows[0]-t.rows[1])) / rows * float64(num.OneIf(kind == singleValues))
			tailWeight, bodyVariance = 1/(variance+skew*math.Sqrt(variance)), bodyVariance+variance
		}
		g.endGap(continues, offset, 1, tailWeight)
		last = cut
		w.Pace(4 * len(g.byBin))
	}
	for i := 2; i < len(g.factors); i += 4 {
		g.factors[i] /= float32(max(bodyVariance, 1e-9))
	}
}
