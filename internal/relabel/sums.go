package relabel

import (
	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Sums are what the joint kernels need of some rows. Each matrix has a row for each bin.
type Sums struct {
	// Moments has the sum of each score, and then that of all their squares.
	Moments matrix.Dense[float64]
	// AtLandmarks has the sums of the kernel values, by rung and then by landmark.
	AtLandmarks matrix.Dense[float64]
}

// Reset starts afresh, for rows of width scores.
func (s *Sums) Reset(w *work.Worker, bins, width int, l *Ladder) {
	s.Moments = matrix.Zeroed(w, s.Moments.Data, bins, width+1)
	s.AtLandmarks = matrix.Zeroed(w, s.AtLandmarks.Data, bins, l.Rungs*l.Landmarks.Rows)
}

// Add adds rows to the sums of their bins. With landmarks, each row advances the current pass by
// one.
func (s *Sums) Add(w *work.Worker, e Engine, l *Ladder, scores matrix.Dense[float32], bins []uint16) {
	addMoments(w, s.Moments, scores, bins)
	if l.Landmarks.Rows > 0 {
		e.AddAtLandmarks(w, l, s.AtLandmarks, scores, bins)
	}
}

// merge adds other's sums to s's.
func (s *Sums) merge(w *work.Worker, other *Sums) {
	for bin := range s.Moments.Rows {
		linalg.AddScaled(s.Moments.Row(bin), 1, other.Moments.Row(bin))
		linalg.AddScaled(s.AtLandmarks.Row(bin), 1, other.AtLandmarks.Row(bin))
		w.Pace(s.Moments.Cols + s.AtLandmarks.Cols)
	}
}

// addMoments adds each row of scores, and then its squared length, to one row of moments.
func addMoments[I uint16 | int32](
	w *work.Worker, moments matrix.Dense[float64], scores matrix.Dense[float32], rows []I,
) {
	var offsets [256]int
	step := min(rowsAtOnce(scores.Cols), len(offsets))
	for first := 0; first < len(rows); first += step {
		piece := rows[first:min(first+step, len(rows))]
		for i, to := range piece {
			offsets[i] = int(to) * moments.Cols
		}
		addToBins(moments.Data, scores.Data[first*scores.Cols:], offsets[:], len(piece), scores.Cols)
		w.Pace(len(piece) * (moments.Cols/4 + 4))
	}
}

// rowsAtOnce bounds a stretch of assembly on rows of scores.
func rowsAtOnce(cols int) int { return max(1<<14/(cols+16), 1) }

// Totals are the sums of many rows, as a single bin would have them.
type Totals struct {
	Rows   int
	Counts [][]int32 // by column and place
	Sums
}

// fillFixedBin sets x's fixed bin to the totals, less those of x's other bins.
func (s *Sums) fillFixedBin(w *work.Worker, d *Design, totals *Totals) {
	if d.Sizes[d.FixedBin(0)] == 0 { // only rounding would be left
		return
	}
	subtractOtherBins(w, d, s.Moments, totals.Moments.Data)
	subtractOtherBins(w, d, s.AtLandmarks, totals.AtLandmarks.Data)
}

// subtractOtherBins is fillFixedBin for one matrix of sums.
func subtractOtherBins(w *work.Worker, d *Design, sums matrix.Dense[float64], total []float64) {
	fixed := sums.Row(d.FixedBin(0))
	copy(fixed, total)
	linalg.AddScaled(fixed, -1, sums.Row(d.UnusedBin(0)))
	for bin := range d.Movable[0] {
		linalg.AddScaled(fixed, -1, sums.Row(bin))
		w.Pace(len(fixed))
	}
}
