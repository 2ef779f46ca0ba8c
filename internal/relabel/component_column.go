package relabel

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A columnComponent looks at one column, through its cuts.
type columnComponent struct {
	table  *Table
	column int
	// farWeight is that of its far tails, where its other statistics together have 1.
	farWeight float64
}

func (c *columnComponent) score(w *work.Worker, l *Labellings, s *scratch) {
	s.table.countColumn(w, c.table, c.column)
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
	if c.farWeight > 0 {
		c.scoreFarTails(w, l, s)
	}
}

// joinRepeated returns the tail statistic with a reference's repeated values joined in.
//
// A reference's knots space its own rows evenly, so a place that chance has crowded is always
// crowded by the batch. The true labelling has thus had the pick of all places, and its square is
// lowered by what that is worth.
func (c *columnComponent) joinRepeated(w *work.Worker, l *Labellings, s *scratch) statistic {
	cuts := &s.table.cuts
	ofTails := s.tail[0]
	s.tail[0] = 0
	s.lister.list(w, &s.gaps, &s.table, l, cuts.Repeated, singleValues)
	s.addGaps(w, l)
	knots := len(c.table.Scale.Columns[c.column].Knots)
	picks := float64(knots) / float64(len(cuts.List)+len(cuts.Repeated))
	s.tail[0] = max(ofTails, s.tail[0]-float32(2*math.Log(max(picks, 1))))
	return gapStatistic(s.tail)
}

// A cutKind says what some cuts hold.
type cutKind int

const (
	anyTails     cutKind = iota
	singleValues         // or labels
)

func kindOf(cuts *rank.Cuts) cutKind {
	if cuts.OfLabels {
		return singleValues
	}
	return anyTails
}

// cutStatistics returns two statistics of some cuts' gaps. A gap is y's rows in the cut, less their
// share of both samples'. The body is the sum of the squared gaps, and the tail is the highest
// squared gap over its variance. For independent rows both are about 1.
func (s *scratch) cutStatistics(w *work.Worker, l *Labellings, cuts []rank.Cut, kind cutKind) (body, tail statistic) {
	s.lister.list(w, &s.gaps, &s.table, l, cuts, kind)
	s.body = work.Zeroed(w, s.body, l.padded())
	s.tail = work.Zeroed(w, s.tail, l.padded())
	s.addGaps(w, l)
	s.body[0] /= float32(s.table.inflation)
	s.tail[0] /= float32(s.table.inflation)
	return gapStatistic(s.body), gapStatistic(s.tail)
}

// gapStatistic makes a statistic of squared gaps over their variances.
func gapStatistic(squares []float32) statistic {
	return statistic{values: squares, noise: gapPrecision * float64(1+squares[0]), deviation: 1}
}

// gapPrecision bounds the rounding in a squared gap over its variance.
const gapPrecision = 2e-5

// addGaps adds the squares of s.gaps, under every labelling, to s.body and s.tail.
func (s *scratch) addGaps(w *work.Worker, l *Labellings) {
	if len(s.gaps.lengths) > 0 {
		l.eachBand(w, s, func(first int, b bands) { s.gaps.sum(w, s.body[first:], s.tail[first:], b) })
	}
}
