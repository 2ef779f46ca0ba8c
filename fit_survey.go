package mmd

import (
	"fmt"

	"github.com/martingale-mmd/mmd/internal/work"
)

// A survey is what is known of the distances before any tile is computed.
type survey struct {
	extent      float64 // the farthest that any row is from the anchor
	fingerprint uint64
	distanceSample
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

// maxExtent leaves room to add and subtract a few distances.
const maxExtent = 0x1p1018

// measureExtent also validates the values: a bad one spoils its row's distance.
func measureExtent[T Float](w *work.Worker, rows *pooledRows[T], r ruler[T], anchor []T) (extent float64, hash uint64) {
	var pattern fingerprint
	var batch pairBatch[T]
	for _, m := range rows.matrices {
		for first := 0; first < m.Rows; first += batchPairs {
			count, valid := min(batchPairs, m.Rows-first), true
			for i := range batch.pairs[:count] {
				batch.pairs[i].a, batch.pairs[i].b = m.row(first+i), anchor
			}
			if extent, pattern, valid = widen(extent, pattern, r.measure(w, &batch, count)); !valid {
				work.Abort(findBadValue(w, rows))
			}
		}
	}
	return extent, pattern.hash
}

// widen takes in a batch of distances from the anchor.
func widen(extent float64, pattern fingerprint, distances []float64) (_ float64, _ fingerprint, valid bool) {
	valid = true
	for _, distance := range distances {
		if !(distance <= extent) {
			extent, valid = distance, valid && distance <= maxExtent
		}
		pattern = pattern.add(distance)
	}
	return extent, pattern, valid
}

func findBadValue[T Float](w *work.Worker, rows *pooledRows[T]) error {
	for s, m := range rows.matrices {
		for i := range m.Rows {
			for k, v := range m.row(i) {
				if !isFinite(float64(v)) {
					return errorf(ErrNotFinite, "%s has %g in row %d, column %d", [...]string{"x", "y", "at"}[s], v, i, k)
				}
				w.Pace(1)
			}
		}
	}
	return errorf(ErrNotFinite, "the values are so extreme that the distances between rows overflow")
}
