package relabel

import (
	"github.com/martingale-mmd/mmd/internal/limit"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Gate asks whether y is higher than x in one of the first len(moved) columns, each shifted
// by its allowance. The outcome has a p-value for each of those, and neither Changed nor Serial.
func (c *Comparer) Gate(w *work.Worker, s *rank.Scale, rows rank.Rows, xRows int, moved []limit.Moved, opt Options) Outcome {
	opt.Seed ^= rows.Hash(w, s)
	t := &c.table
	*t = Table{Scale: s, Rows: rows, XRows: xRows, Groups: opt.Split.Groups}
	var serial rank.Serial
	if opt.Ordered {
		serial = c.measureSerial(w, s, &rows, xRows, opt)
	}
	c.chooseDesign(w, t, serial, opt)
	c.labellings.Draw(w, t.Design, opt.Resamples, opt.Seed)

	if t.Groups != nil {
		c.findings.reset(w, t, &c.labellings, len(moved), true)
	}
	limits := &c.families[0]
	*limits, c.limits = family{weight: 1, members: limits.members[:0], named: true}, work.Resized(c.limits, len(moved))
	for k := range c.limits {
		c.limits[k] = limitComponent{groupComponent{t, k, &c.findings}, &moved[k]}
		limits.add(&c.limits[k], 1)
	}
	c.tester.test(w, &c.labellings, c.families[:1])

	outcome := Outcome{PValue: 1, Floor: c.labellings.floor(true), PValues: c.pValuesOf(limits.members)}
	for _, p := range outcome.PValues {
		outcome.PValue = min(outcome.PValue, p)
	}
	if t.Groups != nil {
		outcome.Groups = c.findings.list(w, t, &c.labellings)
	}
	return outcome
}

// A limitComponent looks at one column for signs that y is higher: in the body, in a tail, or
// in one group.
type limitComponent struct {
	groupComponent
	moved *limit.Moved
}

func (c *limitComponent) score(w *work.Worker, l *Labellings, s *scratch) {
	t, inflation := c.table, c.burstInflation(w, &s.table.inBins)
	s.table.countColumn(w, t, c.column, worseTails)
	s.table.inflation *= inflation
	body, tail := s.cutStatistics(w, l, s.table.cuts.List, worseTails)
	s.mixture.add(w, l, body)
	s.mixture.add(w, l, tail)
	if t.Groups != nil {
		c.scoreInflated(w, l, s, inflation)
	}
}

// burstInflation allows for bad rows that come in bursts. The rows that a Share made the worst
// of x stand in for those that it took from y, and give the relabellings too little variance
// if they are spread more evenly.
func (c *limitComponent) burstInflation(w *work.Worker, inBins *sparseSums) float64 {
	d := c.table.Design
	if !d.Dependent {
		return 1
	}
	// designEffect is the variance of some rows' counts by bin, over that of independent rows.
	designEffect := func(rows []int32, sample int) float64 {
		inBins.reset(d.AllBins())
		for _, row := range rows {
			inBins.add(d.Bins[row], 1)
			w.Pace(2)
		}
		first, count, size, squares := d.firstBin(sample), 0.0, 0.0, 0.0
		for bin := first; bin < first+d.Movable[sample]; bin++ {
			count, size = count+inBins.sums[bin], size+float64(d.Sizes[bin])
		}
		for bin := first; bin < first+d.Movable[sample]; bin++ {
			gap := inBins.sums[bin] - count/size*float64(d.Sizes[bin])
			squares += gap * gap
		}
		return max(squares/max(count, 1), 1)
	}
	ofX, ofY, m, n := designEffect(c.moved.X, 0), designEffect(c.moved.Y, 1), float64(d.Rows(0)), float64(d.Rows(1))
	return max(ofY*(m+n)/(ofX*m+ofY*n), 1)
}
