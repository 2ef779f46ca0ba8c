package mmd

import (
	"math"
	"math/bits"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A medianSearch finds the exact median without holding the distances. Each
// pass over the tiles counts those below a bracket and makes a histogram of
// those inside, and the bucket of the median is the next bracket. The sampled
// distances give the first one, so two passes usually do.
//
// It works on the bits of squared distances, which sort as the distances do.
type medianSearch struct {
	gram[float64]
	low, high   uint64 // the bracket, without high
	bucketShift int
	workers     []medianWorker
}

type medianWorker struct {
	tileMemory
	histogram []bucket
}

// A bucket counts the distances in a range of their bits.
type bucket struct {
	count           int64
	lowest, highest uint64
}

// A histogram begins with two buckets that only count.
const (
	zeroBucket  = iota // distances of zero
	belowBucket        // all below the bracket, zeros included
	firstBucket
)

func (b *bucket) add(other bucket) {
	b.count += other.count
	b.lowest = min(b.lowest, other.lowest)
	b.highest = max(b.highest, other.highest)
}

// at returns the value of the given rank within b, if b can tell.
func (b *bucket) at(rank int64) (value uint64, known bool) {
	if rank == b.count-1 {
		return b.highest, true
	}
	return b.lowest, rank == 0 || b.lowest == b.highest
}

// search returns the two middle non-zero squared distances. The guess that they
// lie from low to high only saves time.
func (m *medianSearch) search(w *work.Worker, g gram[float64], low, high float64) (lower, upper float64) {
	m.gram = g
	m.low, m.high = max(math.Float64bits(low), 1), math.Float64bits(high)
	rows := int64(len(m.rows))
	infinity := math.Float64bits(math.Inf(1))
	for {
		histogram := m.count(w)
		zeros := histogram[zeroBucket].count
		others := rows*(rows-1)/2 - zeros
		skipped := histogram[belowBucket].count - zeros
		lowerBucket, lowerRank := findRank(histogram[firstBucket:], (others-1)/2-skipped)
		upperBucket, upperRank := findRank(histogram[firstBucket:], others/2-skipped)
		if lowerBucket == nil || upperBucket == nil {
			if m.low == 1 && m.high == infinity {
				work.Abort(fault.Errorf(ErrNotFinite, "the distances cover too wide a range for an exact median"))
			}
			m.low, m.high = 1, infinity
			continue
		}
		lowerBits, lowerKnown := lowerBucket.at(lowerRank)
		upperBits, upperKnown := upperBucket.at(upperRank)
		if lowerKnown && upperKnown {
			return math.Float64frombits(lowerBits), math.Float64frombits(upperBits)
		}
		// An unknown rank is inside its bucket, so its neighbour is in there too.
		m.low, m.high = lowerBucket.lowest, lowerBucket.highest+1
	}
}

// findRank returns the bucket that holds a rank, or nil, and the rank within it.
func findRank(buckets []bucket, rank int64) (*bucket, int64) {
	for i := 0; i < len(buckets) && rank >= 0; i++ {
		if rank < buckets[i].count {
			return &buckets[i], rank
		}
		rank -= buckets[i].count
	}
	return nil, 0
}

// count makes one pass, and returns the histogram of all the workers.
func (m *medianSearch) count(w *work.Worker) []bucket {
	bucketBits := min(max(bits.Len(uint(len(m.rows))), 10), 14)
	m.bucketShift = max(bits.Len64(m.high-m.low)-bucketBits, 0)
	workers := m.beginPass(w, 0.3, 0)
	m.workers = work.AtLeast(m.workers, workers)
	for i := range workers {
		histogram := work.Resized(m.workers[i].histogram, firstBucket+1<<bucketBits)
		for i := range histogram {
			histogram[i] = bucket{lowest: math.MaxUint64}
		}
		m.workers[i].histogram = histogram
	}
	w.Run(m, m.blocks(), workers)
	total := m.workers[0].histogram
	for _, other := range m.workers[1:workers] {
		for i, b := range other.histogram {
			total[i].add(b)
		}
	}
	return total
}

// Do counts one block's distances into its worker's histogram.
func (m *medianSearch) Do(w *work.Worker, job int) {
	own := &m.workers[w.Index]
	m.eachTile(w, &own.tileMemory, m.blocks()-1-job, func(t tile, targets []placedRow, cells []float64) {
		for first := 0; first < t.count; first += markLines {
			part := tile{target: t.target, source: t.source + first, count: min(markLines, t.count-first)}
			m.tally(own.histogram, part, targets, cells[first*lanes64:][:part.count*lanes64])
		}
		w.Pace(t.count * lanes64)
	})
}

// tally counts the cells of a tile that lie in their targets' spans.
func (m *medianSearch) tally(histogram []bucket, t tile, targets []placedRow, cells []float64) {
	// The marks have a line for each limit.
	const (
		ofZeros = iota * lanes64
		ofBelowLow
		ofBelowHigh
	)
	var marks [3 * lanes64]uint64
	limits := [3]float64{math.SmallestNonzeroFloat64, math.Float64frombits(m.low), math.Float64frombits(m.high)}
	markBelow(marks[:], cells, limits[:], t.count)

	buckets := histogram[firstBucket:]
	zeros := 0
	below := 0
	for lane := range targets {
		_, to := t.span(&targets[lane])
		inSpan := uint64(1)<<to - 1
		zeros += bits.OnesCount64(marks[ofZeros+lane] & inSpan)
		below += bits.OnesCount64(marks[ofBelowLow+lane] & inSpan)
		inside := marks[ofBelowHigh+lane] &^ marks[ofBelowLow+lane] & inSpan
		for ; inside != 0; inside &= inside - 1 {
			value := math.Float64bits(cells[bits.TrailingZeros64(inside)*lanes64+lane])
			buckets[(value-m.low)>>m.bucketShift].add(bucket{count: 1, lowest: value, highest: value})
		}
	}
	histogram[zeroBucket].count += int64(zeros)
	histogram[belowBucket].count += int64(below)
}
