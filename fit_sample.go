package mmd

import (
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/selection"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A distanceSample stands for the distances between all rows.
type distanceSample struct {
	distances         []float64 // the non-zero ones
	nearest, farthest float64   // of those
	hasTies           bool      // some rows are equal
	tieShare          float64   // of the pairs
	median            float64   // 0 if all rows are equal
	isExact           bool      // the median is that of all pairs
}

func (s *distanceSample) record(distances ...float64) {
	kept := s.distances
	for _, distance := range distances {
		if distance == 0 {
			s.hasTies = true
		} else {
			kept = append(kept, distance)
		}
	}
	s.distances = kept
}

const (
	// The sampled median's rank is off by 1.8% to 0.8% at one standard error,
	// which no test notices.
	minSampledPairs, maxSampledPairs = 768, 4096
	// Up to this many rows, all pairs cost no more than a sample.
	maxUnsampledRows = 45
)

// A distanceSampler draws a distanceSample.
type distanceSampler[T Float] struct {
	distanceSample
	ruler  ruler[T]
	draws  random.Source
	others []int32 // see aroundMode
}

// sample measures all pairs of a few rows, or some random pairs of many.
func (s *distanceSampler[T]) sample(w *work.Worker, rows *pooledRows[T], r ruler[T], seed uint64) distanceSample {
	count := rows.sampleRows
	s.distanceSample = distanceSample{
		distances: work.Resized(s.distances, maxSampledPairs+1)[:0],
		isExact:   count <= maxUnsampledRows,
	}
	s.ruler = r
	s.draws = random.New(seed, random.ForMedian)
	if s.isExact {
		s.allPairs(w, rows)
		s.tieShare = 1 - float64(len(s.distances))/float64(count*(count-1)/2)
	} else {
		pairs := min(max(count/2, minSampledPairs), maxSampledPairs)
		s.atRandom(w, rows, pairs)
		s.tieShare = 1 - float64(len(s.distances))/float64(pairs)
		if s.tieShare > 0.5 {
			s.aroundMode(w, rows, pairs)
		}
	}
	if len(s.distances) == 0 {
		s.isExact = true
	} else {
		s.nearest, s.median, s.farthest = selection.Summarize(s.distances)
	}
	return s.distanceSample
}

// allPairs records the distance of every pair of rows.
func (s *distanceSampler[T]) allPairs(w *work.Worker, rows *pooledRows[T]) {
	var batch pairBatch[T]
	count := 0
	last := rows.sampleRows - 1
	for i := range rows.sampleRows {
		row := rows.row(i)
		for j := range i {
			batch.a[count] = row
			batch.b[count] = rows.row(j)
			count++
			if count == batchPairs || j+1 == last {
				s.record(s.ruler.measure(w, &batch, count)...)
				count = 0
			}
		}
	}
}

// atRandom records the distances of so many random pairs. Those within x, within y and between them
// each get their due share, which steadies the median when the samples differ.
func (s *distanceSampler[T]) atRandom(w *work.Worker, rows *pooledRows[T], pairs int) {
	x, y := &rows.matrices[0], &rows.matrices[1]
	share := func(a, b int) int {
		return int(float64(pairs) * float64(a) / float64(rows.sampleRows) * float64(b) / float64(rows.sampleRows-1))
	}
	withinX, withinY := share(x.Rows, x.Rows-1), share(y.Rows, y.Rows-1)
	s.between(w, x, x, withinX)
	s.between(w, y, y, withinY)
	s.between(w, x, y, pairs-withinX-withinY)
}

// between records the distances of random pairs of a row of a and a row of b.
func (s *distanceSampler[T]) between(w *work.Worker, a, b *Matrix[T], pairs int) {
	var batch pairBatch[T]
	for ; pairs > 0; pairs -= batchPairs {
		count := min(pairs, batchPairs)
		s.draws = drawPairs(&batch, count, *a, *b, num.OneIf(a == b), s.draws)
		distances := s.ruler.measure(w, &batch, count)
		if batch.mayTie {
			s.record(distances...)
		} else {
			s.distances = append(s.distances, distances...)
		}
	}
}

// drawPairs fills a batch with random pairs of rows. If same is 1, the two rows of a pair differ.
// The arguments go by value, which keeps them in registers.
func drawPairs[T Float](batch *pairBatch[T], count int, a, b Matrix[T], same int, draws random.Source) random.Source {
	var is, js [batchPairs]int
	for k := range is[:count] {
		i, j := draws.TwoBelow(a.Rows, b.Rows-same)
		is[k] = i
		js[k] = j + same&num.OneIf(j >= i)
	}
	a.pick(batch.a[:], is[:count])
	b.pick(batch.b[:], js[:count])
	return draws
}

// aroundMode samples afresh when most pairs tie. One row then makes up most of
// the data, and every non-zero distance involves one of the others.
func (s *distanceSampler[T]) aroundMode(w *work.Worker, rows *pooledRows[T], pairs int) {
	mode := majorityRow(w, rows, s.ruler)
	fromMode := func(i int) float64 { return s.ruler.distance(w, rows.row(i), mode) }
	s.others = work.Resized(s.others, rows.sampleRows)[:0]
	for i := range rows.sampleRows {
		if fromMode(i) != 0 {
			s.others = append(s.others, int32(i))
		}
	}
	s.distances = s.distances[:0]
	if len(s.others) == 0 {
		return
	}
	s.record(fromMode(int(s.others[0]))) // never leave the sample empty
	for range pairs {
		i := int(s.others[s.draws.Below(len(s.others))])
		j := s.draws.Below(rows.sampleRows) // i itself only adds a tie
		// A pair of two others can be drawn from either end, and must count once.
		if i < j || fromMode(j) == 0 {
			s.record(s.ruler.distance(w, rows.row(i), rows.row(j)))
		}
	}
}

// majorityRow returns the row that more than half of the rows equal, by Boyer and Moore's vote.
// Without a majority it may return any.
func majorityRow[T Float](w *work.Worker, rows *pooledRows[T], r ruler[T]) (leader []T) {
	lead := 0
	for i := range rows.sampleRows {
		switch row := rows.row(i); {
		case lead == 0:
			leader = row
			lead = 1
		case r.distance(w, row, leader) == 0:
			lead++
		default:
			lead--
		}
	}
	return leader
}
