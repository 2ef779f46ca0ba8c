package mmd

import (
	"math"
	"math/bits"

	"github.com/martingale-mmd/mmd/internal/work"
)

// A component is one statistic under every labelling.
type component struct {
	values []float64
	noise  float64 // how far rounding may have moved them
}

// A jointKernel looks at all columns together. It is known by its sums over the
// pairs of rows from two bins.
type jointKernel struct {
	sums   Matrix[float64] // the diagonal is not used
	noise  float64         // how far rounding may have moved a sum between movable bins
	weight float64         // among the joint kernels
}

func (k *jointKernel) between(i, j int) float64 { return k.sums.row(i)[j] }

// A componentMaker is the memory for one goroutine's components.
type componentMaker struct {
	adder      subsetAdder
	linear     []float64
	values     []float64
	maxima     []float64
	cumulative []int32 // by cell, then bin
}

// joint returns the MMD² over all pairs of rows but those within a movable bin,
// less a term that no labelling changes.
func (m *componentMaker) joint(w *work.Worker, b *binning, l *binLabellings, p *jointKernel) component {
	// The weights of a pair within x, within y and between the two.
	x, y, size := float64(b.rows(0)), float64(b.rows(1)), float64(b.size)
	xx, yy, xy := 1/(x*x-float64(b.movable[0])*size*size), 1/(y*y-float64(b.movable[1])*size*size), 1/(x*y)

	// Moving bin i from x to y adds linear[i], and pair times its sum with each
	// bin that has moved too.
	bins, pair := b.movableBins(), 2*(xx+yy+2*xy)
	m.linear = work.Resized(m.linear, bins)
	for i := range bins {
		withX := p.between(i, b.fixedBin(0))
		for j := range bins {
			if j != i {
				withX += p.between(i, j)
			}
		}
		m.linear[i] = 2*(yy+xy)*p.between(i, b.fixedBin(1)) - 2*(xx+xy)*withX
		w.Pace(2 * bins)
	}

	m.values = work.Zeroed(w, m.values, l.count)
	for panel := range l.panels {
		lines, first := m.adder.lines(panel+1), panel*lanes64
		for i := first; i < min(first+lanes64, bins); i++ {
			for j := range i {
				lines[j*lanes64+i-first] = pair * p.between(i, j)
			}
			lines[i*lanes64+i-first] = m.linear[i]
		}
		for from := 0; from < l.count; from += labellingBatch {
			addMarkedLanes(m.values[from:], m.adder.sum(w, l, from, lines), l.ofPanel(panel)[from:])
		}
	}
	return component{m.values, 4 * p.noise / (size * size)}
}

// addMarkedLanes adds to each value the lanes of its line that its word marks.
func addMarkedLanes(values, lines []float64, words []uint16) {
	for i := range len(lines) / lanes64 {
		line, sum := (*[lanes64]float64)(lines[i*lanes64:]), 0.0
		for word := words[i]; word != 0; word &= word - 1 {
			sum += line[bits.TrailingZeros16(word)%lanes64]
		}
		values[i] += sum
	}
}

// cellCounts are one column's rows by bin and cell.
type cellCounts struct {
	counts []int32
	cells  int
}

func (c cellCounts) of(bin int) []int32 { return c.counts[bin*c.cells:][:c.cells] }

// column returns a column's two components. With Δ the gap between the samples'
// shares in a cut's set and F their pooled share, the body is ΣΔ² and the tail is
// the largest Δ²/(F(1−F)), both up to a factor, and the body up to a constant.
func (m *componentMaker) column(w *work.Worker, b *binning, l *binLabellings, cuts []cut, counts cellCounts) (body, tail component) {
	m.values, m.maxima = work.Zeroed(w, m.values, l.count), work.Zeroed(w, m.maxima, l.count)
	m.accumulate(w, counts, b.countedBins())
	bins, rows, floor := b.movableBins(), float64(b.rows(0)+b.rows(1)), 0.0
	for len(cuts) > 0 {
		var offsets, weights [lanes64]float64
		lines, lane := m.adder.lines(l.panels), 0
		for ; lane < lanes64 && len(cuts) > 0; cuts = cuts[1:] {
			from, to := m.below(cuts[0].from, b), m.below(cuts[0].to, b)
			movable := float64(sumOf(to[:bins]) - sumOf(from[:bins]))
			inX, inY := float64(to[b.fixedBin(0)]-from[b.fixedBin(0)]), float64(to[b.fixedBin(1)]-from[b.fixedBin(1)])
			w.Pace(2 * bins)
			share := (movable + inX + inY) / rows
			if share == 0 || share == 1 {
				continue
			}
			offset, weight := inY-share*float64(b.rows(1)), 1/(share*(1-share))
			if movable == 0 { // no labelling changes this gap, so it is only a floor to the tail
				floor = max(floor, offset*offset*weight)
				continue
			}
			for bin := range bins {
				lines[bin*lanes64+lane] = float64(to[bin] - from[bin])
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
	return component{m.values, precision * (1 + m.values[0])}, component{m.maxima, precision * (1 + m.maxima[0])}
}

// accumulate readies below.
func (m *componentMaker) accumulate(w *work.Worker, counts cellCounts, bins int) {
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
func (m *componentMaker) below(cell uint8, b *binning) []int32 {
	return m.cumulative[int(cell)*b.countedBins():][:b.countedBins()]
}

// addGaps takes in lines of y's counts, which offsets turn into gaps. It takes two
// lanes at a step, and compares by bits, to keep its chains short.
func addGaps(squares, maxima, lines []float64, offsets, weights *[lanes64]float64, lanes int) {
	for i := range len(lines) / lanes64 {
		line := (*[lanes64]float64)(lines[i*lanes64:])
		sum, highest := squares[i], math.Float64bits(maxima[i])
		for lane := 0; lane < min(lanes, lanes64-1); lane += 2 {
			a, b := square(line[lane]+offsets[lane]), square(line[lane+1]+offsets[lane+1])
			sum += a + b
			highest = max(highest, max(math.Float64bits(a*weights[lane]), math.Float64bits(b*weights[lane+1])))
		}
		squares[i], maxima[i] = sum, math.Float64frombits(highest)
	}
}
