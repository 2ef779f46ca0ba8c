package relabel

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A columnComponent looks at one column, through its cuts.
type columnComponent struct {
	cuts   []rank.Cut
	counts cellCounts
}

func (c *columnComponent) score(w *work.Worker, l *Labellings, s *scratch) {
	body, tail := c.statistics(w, l, s)
	s.mixture.add(w, body)
	s.mixture.add(w, tail)
}

// statistics returns the column's two. With Δ the gap between the samples'
// shares in a cut's set and F their pooled share, the body is ΣΔ² and the tail is
// the largest Δ²/(F(1−F)), both up to a factor, and the body up to a constant.
func (c *columnComponent) statistics(w *work.Worker, l *Labellings, m *scratch) (body, tail statistic) {
	b, cuts, counts := l.design, c.cuts, c.counts
	m.values, m.maxima = work.Zeroed(w, m.values, l.count), work.Zeroed(w, m.maxima, l.count)
	m.accumulate(w, counts, b.countedBins())
	bins, rows, floor := b.MovableBins(), float64(b.Rows(0)+b.Rows(1)), 0.0
	for len(cuts) > 0 {
		var offsets, weights [lanes]float64
		lines, lane := m.adder.lines(l.panels), 0
		for ; lane < lanes && len(cuts) > 0; cuts = cuts[1:] {
			from, to := m.below(cuts[0].From, b), m.below(cuts[0].To, b)
			movable := float64(num.Sum(to[:bins]) - num.Sum(from[:bins]))
			inX, inY := float64(to[b.FixedBin(0)]-from[b.FixedBin(0)]), float64(to[b.FixedBin(1)]-from[b.FixedBin(1)])
			w.Pace(2 * bins)
			share := (movable + inX + inY) / rows
			if share == 0 || share == 1 {
				continue
			}
			offset, weight := inY-share*float64(b.Rows(1)), 1/(share*(1-share))
			if movable == 0 { // no labelling changes this gap, so it is only a floor to the tail
				floor = max(floor, offset*offset*weight)
				continue
			}
			for bin := range bins {
				lines[bin*lanes+lane] = float64(to[bin] - from[bin])
			}
			offsets[lane], weights[lane] = offset, weight
			lane++
		}
		for from := 0; from < l.count && lane > 0; from += labellingBatch {
			addGaps(m.values[from:], m.maxima[from:], m.adder.sum(w, l, from, lines), &offsets, &weights, lane)
			w.Pace(labellingBatch * lane)
		}
	}
	for i := 0; floor > 0 && i < l.count; i++ {
		m.maxima[i] = max(m.maxima[i], floor)
		paceLabellings(w, i, 2)
	}
	// The counts are exact, so only the shares have been rounded.
	const precision = 1e-9
	return statistic{m.values, precision * (1 + m.values[0])}, statistic{m.maxima, precision * (1 + m.maxima[0])}
}

// accumulate sets the running sums of the counts over the cells.
func (m *scratch) accumulate(w *work.Worker, counts cellCounts, bins int) {
	m.cumulative = work.Resized(m.cumulative, (counts.cells+1)*bins)
	clear(m.cumulative[:bins])
	for bin := range bins {
		sum, out := int32(0), m.cumulative[bins+bin:]
		for cell, count := range counts.of(bin) {
			sum += count
			out[cell*bins] = sum
		}
	}
	w.Pace(len(m.cumulative))
}

// below returns each bin's rows in the cells before one.
func (m *scratch) below(cell uint8, b *Design) []int32 {
	return m.cumulative[int(cell)*b.countedBins():][:b.countedBins()]
}

// addGaps takes in lines of y's counts, which offsets turn into gaps. It takes two
// lanes at a step, and compares by bits, to keep its chains short.
func addGaps(squares, maxima, lines []float64, offsets, weights *[lanes]float64, used int) {
	for i := range len(lines) / lanes {
		line := (*[lanes]float64)(lines[i*lanes:])
		sum, highest := squares[i], math.Float64bits(maxima[i])
		for lane := 0; lane < min(used, lanes-1); lane += 2 {
			a, b := num.Square(line[lane]+offsets[lane]), num.Square(line[lane+1]+offsets[lane+1])
			sum += a + b
			highest = max(highest, max(math.Float64bits(a*weights[lane]), math.Float64bits(b*weights[lane+1])))
		}
		squares[i], maxima[i] = sum, math.Float64frombits(highest)
	}
}
