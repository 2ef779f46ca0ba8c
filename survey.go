package mmd

import "fmt"

// A survey is what is known of the distances before any tile is computed.
type survey struct {
	extent      float64 // the farthest that any row is from the anchor
	fingerprint uint64  // for the shuffle

	distances         []float64 // a sample of the non-zero ones
	nearest, farthest float64   // of those
	hasTies           bool      // some rows are equal
	tieShare          float64   // of the pairs
	median            float64   // 0 if all rows are equal
	isExact           bool      // the median is that of all pairs
}

func (s *survey) isConstant() bool { return s.median == 0 }

// typicalDistance is the median or, where there is none, as good a length as any.
func (s *survey) typicalDistance() float64 {
	if s.isConstant() {
		return 1
	}
	return s.median
}

func (s *survey) withMedian(err error) error {
	return fmt.Errorf("%w; the median distance is %.4g", err, s.median)
}

func (s *survey) record(distances ...float64) {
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

// maxExtent leaves room to add and subtract a few distances.
const maxExtent = 0x1p1018

// measureExtent also validates the values: a bad one spoils its row's distance.
func (p *problem[T]) measureExtent() {
	p.placeAnchor()
	extent, pattern := 0.0, fingerprint{}
	var batch pairBatch[T]
	for _, m := range p.matrices {
		for first := 0; first < m.Rows; first += batchPairs {
			count := min(batchPairs, m.Rows-first)
			for i := range batch.pairs[:count] {
				batch.pairs[i].a, batch.pairs[i].b = m.row(first+i), p.anchor
			}
			extent, pattern = p.widen(extent, pattern, p.measure(&batch, count))
		}
	}
	p.survey = survey{extent: extent, fingerprint: pattern.hash, distances: p.survey.distances}
}

// widen takes in a batch of distances from the anchor.
func (p *problem[T]) widen(extent float64, pattern fingerprint, distances []float64) (float64, fingerprint) {
	valid := true
	for _, distance := range distances {
		if !(distance <= extent) {
			extent, valid = distance, valid && distance <= maxExtent
		}
		pattern = pattern.add(distance)
	}
	if !valid {
		abort(p.findBadValue())
	}
	return extent, pattern
}

func (p *problem[T]) findBadValue() error {
	for s, m := range p.matrices {
		for i := range m.Rows {
			for k, v := range m.row(i) {
				if !isFinite(float64(v)) {
					return errorf(ErrNotFinite, "%s has %g in row %d, column %d", [...]string{"x", "y", "at"}[s], v, i, k)
				}
				p.caller.pace(1)
			}
		}
	}
	return errorf(ErrNotFinite, "the values are so extreme that the distances between rows overflow")
}

const (
	// The sampled median's rank is off by 1.8% to 0.8% at one standard error,
	// which no test notices.
	minSampledPairs, maxSampledPairs = 768, 4096
	// Up to this many rows, all pairs cost no more than a sample.
	maxUnsampledRows = 45
)

func (p *problem[T]) sampleDistances() {
	s, rows := &p.survey, p.sampleRows
	pairs := min(max(rows/2, minSampledPairs), maxSampledPairs)
	s.distances = resized(s.distances, maxSampledPairs+1)[:0]

	if s.isExact = rows <= maxUnsampledRows; s.isExact {
		for i := range rows {
			for j := range i {
				s.record(p.distance(p.row(i), p.row(j)))
			}
		}
		s.tieShare = 1 - float64(len(s.distances))/float64(rows*(rows-1)/2)
	} else {
		random := newRandom(p.opt.Seed, forMedian)
		p.sampleAtRandom(pairs, &random)
		if s.tieShare = 1 - float64(len(s.distances))/float64(pairs); s.tieShare > 0.5 {
			p.sampleAroundMode(pairs, &random)
		}
	}
	if len(s.distances) == 0 {
		s.isExact = true
		return
	}
	s.nearest, s.median, s.farthest = summarize(s.distances)
}

// sampleAtRandom gives the pairs within x, within y and between them each their
// due share, which steadies the median when the samples differ.
func (p *problem[T]) sampleAtRandom(pairs int, random *random) {
	x, y := &p.matrices[0], &p.matrices[1]
	share := func(a, b int) int {
		return int(float64(pairs) * float64(a) / float64(p.sampleRows) * float64(b) / float64(p.sampleRows-1))
	}
	withinX, withinY := share(x.Rows, x.Rows-1), share(y.Rows, y.Rows-1)
	p.samplePairs(x, x, withinX, random)
	p.samplePairs(y, y, withinY, random)
	p.samplePairs(x, y, pairs-withinX-withinY, random)
}

func (p *problem[T]) samplePairs(a, b *Matrix[T], pairs int, random *random) {
	var batch pairBatch[T]
	same := oneIf(a == b)
	for ; pairs > 0; pairs -= batchPairs {
		count := min(pairs, batchPairs)
		for k := range batch.pairs[:count] {
			i, j := random.twoBelow(a.Rows, b.Rows-same)
			batch.pairs[k].a, batch.pairs[k].b = a.row(i), b.row(j+same*oneIf(j >= i))
		}
		p.survey.record(p.measure(&batch, count)...)
	}
}

// sampleAroundMode samples afresh when most pairs tie. One row then makes up
// most of the data, and every non-zero distance involves one of the others.
func (p *problem[T]) sampleAroundMode(pairs int, random *random) {
	s, rows, mode := &p.survey, p.sampleRows, p.majorityRow()
	p.others = resized(p.others, rows)[:0]
	for i := range rows {
		if p.distance(p.row(i), mode) != 0 {
			p.others = append(p.others, int32(i))
		}
	}
	s.distances = s.distances[:0]
	if len(p.others) == 0 {
		return
	}
	s.record(p.distance(p.row(int(p.others[0])), mode)) // never leave the sample empty
	for range pairs {
		i := int(p.others[random.below(len(p.others))])
		j := random.below(rows) // i itself only adds a tie
		// A pair of two others can be drawn from either end, and must count once.
		if i < j || p.distance(p.row(j), mode) == 0 {
			s.record(p.distance(p.row(i), p.row(j)))
		}
	}
}

// majorityRow is Boyer and Moore's vote. Without a majority any row may win.
func (p *problem[T]) majorityRow() (leader []T) {
	lead := 0
	for i := range p.sampleRows {
		switch row := p.row(i); {
		case lead == 0:
			leader, lead = row, 1
		case p.distance(row, leader) == 0:
			lead++
		default:
			lead--
		}
	}
	return leader
}
