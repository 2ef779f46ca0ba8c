package rank

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/selection"
	"github.com/martingale-mmd/mmd/internal/work"
)

// MaxSharedScore bounds the scores of columns that share a unit. They are in typical
// distances, and beyond half of this they grow with the logarithm. That keeps squared
// distances well inside float32, and far rows apart.
const MaxSharedScore = 1 << 20

func scoreShared[T matrix.Float](s *Scale, row []T, scores []float32) {
	const linear = MaxSharedScore / 2
	origin, scores := s.Origin[:len(row)], scores[:len(row)]
	for k, v := range row {
		score := (float64(v) - origin[k]) * s.Factor
		if size := math.Abs(score); size > linear {
			score = math.Copysign(linear+256*math.Log(min(size, math.MaxFloat64)/linear), score)
		}
		scores[k] = float32(score)
	}
}

// fitShared only shifts and scales, so that float32 holds the differences that matter.
// The origin is a median of a few rows, because an outlier would drag a mean away.
func fitShared[T matrix.Float](w *work.Worker, s *Scale, input *matrix.Pair[T], unit float64, seed uint64) {
	*s = Scale{Columns: s.Columns[:0], Width: input.Cols(), Origin: work.Resized(s.Origin, input.Cols()), Factor: 1 / unit}
	var drawn [15][]T
	var values [len(drawn)]float64
	r := random.New(seed, random.ForKnots)
	for i := range drawn {
		drawn[i] = input.Row(r.Below(input.Rows()))
	}
	for k := range s.Origin {
		for i, row := range drawn {
			values[i] = float64(row[k])
		}
		s.Origin[k] = selection.Rank(values[:], len(values)/2)
		w.Pace(200)
	}
}

// Projections is the number of sums that stand for the columns of one vector, where each
// would be too much work.
const Projections = 8

// Project adds each column to one of the Projections, with a sign that looks random. The
// result is in reuse's memory if it fits.
func Project(w *work.Worker, reuse []float32, scores matrix.Dense[float32]) matrix.Dense[float32] {
	projected := matrix.Zeroed(w, reuse, scores.Rows, Projections)
	for i := range scores.Rows {
		out, row, signs := (*[Projections]float32)(projected.Row(i)), scores.Row(i), random.Source(0)
		for ; len(row) > 0; row = row[min(Projections, len(row)):] {
			sign := float32(int(signs.Next()&2) - 1)
			for k, v := range row[:min(Projections, len(row))] {
				out[k] += sign * v
			}
		}
		w.Pace(scores.Cols)
	}
	return projected
}
