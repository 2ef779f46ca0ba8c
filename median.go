package mmd

import (
	"math"
	"math/bits"
)

// A medianSearch finds the exact median without holding the distances. Each
// pass over the tiles counts those below a bracket and makes a histogram of
// those inside, and the bin of the median is the next bracket. The sampled
// distances give the first one, so two passes usually do.
//
// It works on the bits of squared distances, which sort as the distances do.
type medianSearch struct {
	gram[float64]
	low, high uint64 // the bracket, without high
	binShift  int
}

type bin struct {
	count           int64
	lowest, highest uint64
}

// A histogram begins with two bins that only count.
const (
	zeroBin  = iota // distances of zero
	belowBin        // all below the bracket, zeros included
	firstBin
)

func (b *bin) add(other bin) {
	b.count += other.count
	b.lowest, b.highest = min(b.lowest, other.lowest), max(b.highest, other.highest)
}

// at returns the value of the given rank within b, if b can tell.
func (b *bin) at(rank int64) (value uint64, known bool) {
	if rank == b.count-1 {
		return b.highest, true
	}
	return b.lowest, rank == 0 || b.lowest == b.highest
}

func (p *problem[T]) findExactMedian() {
	s := &p.survey
	// A distance must not underflow into a tie, but one above the median may overflow.
	p.setFrame(differenceFrame(s.nearest, max(s.median, min(s.farthest, 0x1p600*s.nearest)), s.extent))
	p.layout.inPairs(p.caller, p.sampleRows)
	p.packing64.pack(&p.median.gram, p)

	// The sample's median is off by √n/2 ranks at one standard deviation.
	n, scale := len(s.distances), p.frame.scale
	margin := int(1.75*math.Sqrt(float64(n))) + 1
	low := selectRank(s.distances, max(n/2-margin, 0)) * scale * (1 - 1e-9)
	high := selectRank(s.distances, min(n/2+margin, n-1)) * scale * (1 + 1e-9)
	lower, upper := p.median.search(low*low, high*high)
	s.median, s.isExact = (math.Sqrt(lower)+math.Sqrt(upper))/2/scale, true
}

// search returns the two middle non-zero squared distances. The guess that they
// lie from low to high only saves time.
func (m *medianSearch) search(low, high float64) (lower, upper float64) {
	m.low, m.high = max(math.Float64bits(low), 1), math.Float64bits(high)
	rows, infinity := int64(len(m.layout.rows)), math.Float64bits(math.Inf(1))
	for {
		histogram := m.count()
		zeros := histogram[zeroBin].count
		others, skipped := rows*(rows-1)/2-zeros, histogram[belowBin].count-zeros
		lowerBin, lowerRank := findRank(histogram[firstBin:], (others-1)/2-skipped)
		upperBin, upperRank := findRank(histogram[firstBin:], others/2-skipped)
		if lowerBin == nil || upperBin == nil {
			if m.low == 1 && m.high == infinity {
				abort(errorf(ErrNotFinite, "the distances cover too wide a range for an exact median"))
			}
			m.low, m.high = 1, infinity
			continue
		}
		lowerBits, lowerKnown := lowerBin.at(lowerRank)
		upperBits, upperKnown := upperBin.at(upperRank)
		if lowerKnown && upperKnown {
			return math.Float64frombits(lowerBits), math.Float64frombits(upperBits)
		}
		// An unknown rank is inside its bin, so its neighbour is in there too.
		m.low, m.high = lowerBin.lowest, lowerBin.highest+1
	}
}

// findRank returns the bin that holds a rank, or nil, and the rank within it.
func findRank(bins []bin, rank int64) (*bin, int64) {
	for i := 0; i < len(bins) && rank >= 0; i++ {
		if rank < bins[i].count {
			return &bins[i], rank
		}
		rank -= bins[i].count
	}
	return nil, 0
}

// count makes one pass, and returns the histogram of all the workers.
func (m *medianSearch) count() []bin {
	binBits := min(max(bits.Len(uint(len(m.layout.rows))), 10), 14)
	m.binShift = max(bits.Len64(m.high-m.low)-binBits, 0)
	workers := m.beginPass(0.3, 0)
	for _, w := range workers {
		w.histogram = resized(w.histogram, firstBin+1<<binBits)
		for i := range w.histogram {
			w.histogram[i] = bin{lowest: math.MaxUint64}
		}
	}
	m.crew.run(m, m.blocks(), workers)
	total := workers[0].histogram
	for _, w := range workers[1:] {
		for i, b := range w.histogram {
			total[i].add(b)
		}
	}
	return total
}

func (m *medianSearch) do(w *worker, job int) {
	m.eachTile(w, m.blocks()-1-job, func(t tile, targets []placedRow, cells []float64) {
		for first := 0; first < t.count; first += markLines {
			part := tile{target: t.target, source: t.source + first, count: min(markLines, t.count-first)}
			m.tally(w.histogram, part, targets, cells[first*lanes64:][:part.count*lanes64])
		}
		w.pace(t.count * lanes64)
	})
}

func (m *medianSearch) tally(histogram []bin, t tile, targets []placedRow, cells []float64) {
	var marks [3 * lanes64]uint64
	limits := [3]float64{math.SmallestNonzeroFloat64, math.Float64frombits(m.low), math.Float64frombits(m.high)}
	markBelow(marks[:], cells, limits[:], t.count)

	bins, zeros, below := histogram[firstBin:], 0, 0
	for lane := range targets {
		_, to := t.span(&targets[lane])
		inSpan := uint64(1)<<to - 1
		zeros += bits.OnesCount64(marks[lane] & inSpan)
		below += bits.OnesCount64(marks[lanes64+lane] & inSpan)
		for inside := marks[2*lanes64+lane] &^ marks[lanes64+lane] & inSpan; inside != 0; inside &= inside - 1 {
			value := math.Float64bits(cells[bits.TrailingZeros64(inside)*lanes64+lane])
			bins[(value-m.low)>>m.binShift].add(bin{1, value, value})
		}
	}
	histogram[zeroBin].count += int64(zeros)
	histogram[belowBin].count += int64(below)
}
