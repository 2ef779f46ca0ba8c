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

// An extentTask takes each row's distance from the anchor.
type extentTask[T Float] struct {
	rows    pooledRows[T]
	ruler   ruler[T]
	anchor  []T
	jobRows int
	parts   []extentPart // by worker
}

type extentPart struct {
	extent float64
	hash   uint64
}

// measure also validates the values: a bad one spoils its row's distance.
func (t *extentTask[T]) measure(w *work.Worker, rows *pooledRows[T], r ruler[T], anchor []T) (extent float64, hash uint64) {
	const jobSteps = 1 << 15
	rowSteps := rows.cols/2 + 4
	t.rows, t.ruler, t.anchor, t.jobRows = *rows, r, anchor, (1+jobSteps/batchPairs/rowSteps)*batchPairs
	defer func() { t.rows = pooledRows[T]{} }() // it is the user's

	jobs := ceilDiv(rows.allRows(), t.jobRows)
	t.parts = work.Zeroed(w, t.parts, w.WorkersFor(jobs, float64(rows.allRows())*float64(rowSteps)))
	w.Run(t, jobs, len(t.parts))
	for _, part := range t.parts {
		extent, hash = max(extent, part.extent), hash+part.hash
	}
	return extent, hash
}

func (t *extentTask[T]) Do(w *work.Worker, job int) {
	var batch pairBatch[T]
	for i := range batch.b {
		batch.b[i] = t.anchor
	}
	measure := func(first, count int) []float64 {
		t.rows.consecutive(batch.a[:count], first)
		return t.ruler.measure(w, &batch, count)
	}
	first, end := job*t.jobRows, min((job+1)*t.jobRows, t.rows.allRows())
	var pattern fingerprint
	if first > 0 {
		pattern = fingerprintAfter(measure(first-2, 2))
	}
	extent, valid := 0.0, true
	for ; first < end; first += batchPairs {
		if extent, pattern, valid = widen(extent, pattern, measure(first, min(batchPairs, end-first))); !valid {
			work.Abort(findBadValue(w, &t.rows))
		}
	}
	part := &t.parts[w.Index]
	part.extent, part.hash = max(part.extent, extent), part.hash+pattern.followedBy(t.rows.allRows()-end)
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
