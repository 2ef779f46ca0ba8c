package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/selection"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Scores are in median distances. Beyond half of maxSharedScore they grow with the
// logarithm, which keeps squared distances well inside float32 and far rows apart.
const maxSharedScore = 1 << 20

func scoreShared[T Float](s *scoring, row []T, scores []float32) {
	const linear = maxSharedScore / 2
	origin, scores := s.origin[:len(row)], scores[:len(row)]
	for k, v := range row {
		score := (float64(v) - origin[k]) * s.factor
		if size := math.Abs(score); size > linear {
			score = math.Copysign(linear+256*math.Log(min(size, math.MaxFloat64)/linear), score)
		}
		scores[k] = float32(score)
	}
}

// A sharedScorer is the scorer for columns that share a unit. It only shifts and
// scales them, so that float32 holds the differences that matter.
type sharedScorer[T Float] struct {
	fitter  fitter[T]
	rows    pooledRows[T]
	scoring scoring
	scores  Matrix[float32]
}

// fit validates the values, sets s, and returns seed mixed with their fingerprint.
func (f *sharedScorer[T]) fit(w *work.Worker, s *scoring, rows *pooledRows[T], seed uint64) uint64 {
	c := f.fitter.takeSurvey(w, nil, rows, &Options{Seed: seed}, nil)
	seed ^= c.fingerprint
	s.reset(0, nil)
	s.width, s.origin, s.factor = rows.cols, work.Resized(s.origin, rows.cols), 1/powerOfTwoNear(c.typicalDistance())

	// The origin is a median, because an outlier would drag a mean away.
	var drawn [15][]T
	var values [len(drawn)]float64
	r := random.New(seed, random.ForKnots)
	for i := range drawn {
		drawn[i] = rows.row(r.Below(rows.sampleRows))
	}
	for k := range s.origin {
		for i, row := range drawn {
			values[i] = float64(row[k])
		}
		s.origin[k] = selection.Rank(values[:], len(values)/2)
		w.Pace(200)
	}
	return seed
}

// scoresOf takes finite values.
func (f *sharedScorer[T]) scoresOf(w *work.Worker, s *scoring, rows *pooledRows[T]) Matrix[float32] {
	f.rows, f.scoring = *rows, *s
	defer func() { f.rows, f.scoring = pooledRows[T]{}, scoring{} }()
	f.scores = Matrix[float32]{Rows: rows.sampleRows, Cols: rows.cols, Data: work.Resized(f.scores.Data, work.Size(rows.sampleRows, rows.cols))}
	jobs := ceilDiv(rows.sampleRows, scoreBlockRows)
	w.Run(f, jobs, w.WorkersFor(jobs, float64(len(f.scores.Data))))
	return f.scores
}

func (f *sharedScorer[T]) Do(w *work.Worker, block int) {
	for i := block * scoreBlockRows; i < min((block+1)*scoreBlockRows, f.scores.Rows); i++ {
		scoreShared(&f.scoring, f.rows.row(i), f.scores.row(i))
		w.Pace(f.scores.Cols + 4)
	}
}
