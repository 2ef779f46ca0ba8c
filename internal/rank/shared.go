package rank

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/selection"
	"github.com/martingale-mmd/mmd/internal/work"
)

// MaxSharedScore bounds the scores of columns that share a unit. They are in typical
// distances, and beyond half of this they grow with the logarithm. That keeps squared
// distances well inside float32, and far rows apart.
const MaxSharedScore = 1 << 20

// scoreShared writes the scores of a row whose columns share a unit.
func scoreShared[T matrix.Float](s *Scale, row []T, scores []float32) {
	const linear = MaxSharedScore / 2
	var largest [4]float64
	factor := [1]float64{s.Factor}
	for from := 0; from < len(row); from += pieceScores {
		scaleRow(scores[from:], largest[:], row[from:], s.Origin[from:], factor[:], min(pieceScores, len(row)-from))
		if max(largest[0], largest[1], largest[2], largest[3]) <= linear {
			continue
		}
		for k := from; k < min(from+pieceScores, len(row)); k++ {
			if score := (float64(row[k]) - s.Origin[k]) * s.Factor; math.Abs(score) > linear {
				growth := math.Log(min(math.Abs(score), math.MaxFloat64) / linear)
				scores[k] = float32(math.Copysign(linear+256*growth, score))
			}
		}
	}
}

// pieceScores bounds a stretch of assembly.
const pieceScores = 1 << 13

// fitShared sets s to a scale for columns that share a unit. It only shifts and scales, so that
// float32 holds the differences that matter. The origin is a median of a few rows, because an
// outlier would drag a mean away.
func fitShared[T matrix.Float](w *work.Worker, s *Scale, input *matrix.Pair[T], unit float64, seed uint64) {
	*s = Scale{
		Columns: s.Columns[:0],
		Width:   input.Cols(),
		Origin:  work.Resized(s.Origin, input.Cols()),
		Factor:  1 / unit,
	}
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
	draws := random.Source(0)
	for from := 0; from < scores.Cols; from += pieceScores {
		var signs [pieceScores / Projections]float32
		cols := min(pieceScores, scores.Cols-from)
		for i := range num.CeilDiv(cols, Projections) {
			signs[i] = float32(int(draws.Next()&2) - 1)
		}
		whole := cols / Projections
		for i := 0; i < scores.Rows; i++ {
			var sums [Projections]float32
			row := scores.Row(i)[from:][:cols]
			foldRow(sums[:], row, signs[:], whole)
			for k, v := range row[whole*Projections:] {
				sums[k] += signs[whole] * v
			}
			for k, sum := range sums {
				projected.Data[i*Projections+k] += sum
			}
			w.Pace(cols/8 + 16)
		}
	}
	return projected
}
