package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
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
	return fault.Append(err, "; the median distance is %.4g", s.median)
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

// shareRows cuts a pass that takes one distance for each row into jobs.
func shareRows(w *work.Worker, rows, cols int) (jobRows, jobs, workers int) {
	const jobSteps = 1 << 15
	rowSteps := cols/2 + 4
	jobRows = (1 + jobSteps/batchPairs/rowSteps) * batchPairs
	jobs = num.CeilDiv(rows, jobRows)
	return jobRows, jobs, w.WorkersFor(jobs, float64(rows)*float64(rowSteps))
}

// measure returns the farthest that a row is from the anchor, and the rows' fingerprint. It aborts
// on a bad value, which spoils its row's distance.
func (t *extentTask[T]) measure(
	w *work.Worker, rows *pooledRows[T], r ruler[T], anchor []T,
) (extent float64, hash uint64) {
	jobRows, jobs, workers := shareRows(w, rows.allRows(), rows.cols)
	t.rows = *rows
	t.ruler = r
	t.anchor = anchor
	t.jobRows = jobRows
	defer func() { t.rows = pooledRows[T]{} }() // it is the user's

	t.parts = work.Zeroed(w, t.parts, workers)
	w.Run(t, jobs, len(t.parts))
	for _, part := range t.parts {
		extent = max(extent, part.extent)
		hash += part.hash
	}
	return extent, hash
}

// Do measures one stretch of the rows.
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
	extent := 0.0
	valid := true
	for ; first < end; first += batchPairs {
		extent, pattern, valid = widen(extent, pattern, measure(first, min(batchPairs, end-first)))
		if !valid {
			work.Abort(findBadValue(w, &t.rows))
		}
	}
	part := &t.parts[w.Index]
	part.extent = max(part.extent, extent)
	part.hash += pattern.followedBy(t.rows.allRows() - end)
}

// widen brings the extent and the fingerprint up to date with a batch of distances from the anchor.
func widen(extent float64, pattern fingerprint, distances []float64) (_ float64, _ fingerprint, valid bool) {
	valid = true
	for _, distance := range distances {
		if !(distance <= extent) {
			extent = distance
			valid = valid && distance <= maxExtent
		}
		pattern = pattern.add(distance)
	}
	return extent, pattern, valid
}

// findBadValue returns the error for rows with a distance that is not finite.
func findBadValue[T Float](w *work.Worker, rows *pooledRows[T]) error {
	for s, m := range rows.matrices {
		if err := (*matrix.Dense[T])(&m).CheckFinite(w, [...]string{"x", "y", "at"}[s], nil); err != nil {
			return err
		}
	}
	return fault.Errorf(ErrNotFinite, "the values are so extreme that the distances between rows overflow")
}

// A fingerprint makes shuffles and labellings depend on the data as well as on the
// seed. Otherwise a service that always sends sorted samples of one size would
// always get the same draws, and the false alarm rate of those.
//
// It hashes whether each step between the rows' distances from the anchor is
// longer than the step before. That varies even between sorted samples, and does
// not change with the data's units, offset or float type.
type fingerprint struct {
	hash           uint64
	distance, step float64
}

// The hash is a polynomial, so it is the sum of those of any stretches of rows.
const hashBase = 0x9e3779b97f4a7c15

// fingerprintAfter begins a stretch, given the two distances before it.
func fingerprintAfter(before []float64) fingerprint {
	return fingerprint{distance: before[1], step: math.Abs(before[1] - before[0])}
}

// followedBy returns a stretch's term of the hash, given how many rows come after it.
func (f fingerprint) followedBy(rows int) uint64 {
	power := uint64(hashBase)
	for ; rows > 0; rows /= 2 {
		if rows%2 == 1 {
			f.hash *= power
		}
		power *= power
	}
	return f.hash
}

func (f fingerprint) add(distance float64) fingerprint {
	// The odd factor and the margin keep rounding from deciding ties in discrete data.
	step := math.Abs(distance - f.distance)
	longer := step > f.step*(math.Pi/3)+distance*1e-5
	return fingerprint{hash: f.hash*hashBase + uint64(num.OneIf(longer)), distance: distance, step: step}
}
