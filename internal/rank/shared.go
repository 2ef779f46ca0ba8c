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
