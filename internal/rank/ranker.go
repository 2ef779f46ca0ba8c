package rank

import (
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Options say how to fit a Scale.
type Options struct {
	Categorical []int
	// SharedUnit, if it is not 0, leaves the columns unranked. It is a power of two
	// near the typical distance between rows.
	SharedUnit float64
	Seed       uint64

	// ForLaterRows fits a scale that is to be kept, with few knots.
	ForLaterRows bool
	// LabelRows, if there are any, are the only rows of x that choose the labels' knots.
	LabelRows []int32
}

// A Ranker is the memory for fitting scales and applying them. The rows that it
// returns have their scores, and last until it is used again.
type Ranker[T matrix.Float] struct {
	knots  knotFinder[T]
	scorer Scorer

	// While it applies a scale:
	input matrix.Pair[T]
	scale *Scale
	rows  Rows
}

// Fit sets s to the scale of the input, and applies it.
func (r *Ranker[T]) Fit(w *work.Worker, s *Scale, input matrix.Pair[T], opt Options) Rows {
	if opt.SharedUnit != 0 {
		fitShared(w, s, &input, opt.SharedUnit, opt.Seed)
		return r.encode(w, s, input)
	}
	s.reset(input.Cols(), opt)
	r.knots.find(w, input, s.Columns, opt.Seed)
	if len(opt.Categorical) > 0 && len(opt.LabelRows) > 0 {
		var chosen Scale
		chosen.reset(input.Cols(), Options{Categorical: opt.Categorical})
		r.knots.find(w, matrix.Pair[T]{X: input.X.Pick(w, nil, opt.LabelRows)}, chosen.Columns, opt.Seed)
		for _, k := range opt.Categorical {
			s.Columns[k].Knots = chosen.Columns[k].Knots
		}
	}
	for k := range s.Columns {
		s.Columns[k].tree.Plant(s.Columns[k].Knots)
		w.Pace(s.Columns[k].Places())
	}
	rows := r.encode(w, s, input)
	for k := range s.Columns {
		c := &s.Columns[k]
		c.Counts = c.CountPlaces(w, c.Counts, rows.Column(k))
	}
	s.Derive(w)
	rows.Scores = r.scorer.Scores(w, s, &rows)
	return rows
}

// reset readies s for a new fit, and keeps its memory.
func (s *Scale) reset(cols int, opt Options) {
	s.Columns = work.AtLeast(s.Columns[:cap(s.Columns)], cols)[:cols]
	for k := range s.Columns {
		s.Columns[k].Categorical, s.Columns[k].ForLaterRows = false, opt.ForLaterRows
	}
	for _, k := range opt.Categorical {
		s.Columns[k].Categorical = true
	}
}

// Apply returns later rows as s sees them. With a shared unit they must be finite.
func (r *Ranker[T]) Apply(w *work.Worker, s *Scale, y matrix.Dense[T]) Rows {
	rows := r.encode(w, s, matrix.Pair[T]{Y: y})
	rows.Scores = r.scorer.Scores(w, s, &rows)
	return rows
}

// encode finds the places, or with a shared unit the scores.
func (r *Ranker[T]) encode(w *work.Worker, s *Scale, input matrix.Pair[T]) Rows {
	r.input, r.scale = input, s
	defer func() { r.input, r.scale = matrix.Pair[T]{}, nil }()
	count, steps := input.Rows(), 8.0
	r.rows = Rows{count, work.Resized(r.rows.Places, work.Size(count, len(s.Columns))), matrix.Resized(r.rows.Scores.Data, 0, 0)}
	if s.IsShared() {
		r.rows.Scores, steps = matrix.Resized(r.rows.Scores.Data, count, s.Width), 1
	}
	jobs := num.CeilDiv(count, blockRows)
	w.BeginPass(0.3, float64(jobs))
	w.Run(r, jobs, w.WorkersFor(jobs, steps*float64(count)*float64(input.Cols())))
	return r.rows
}

// Do encodes one block.
func (r *Ranker[T]) Do(w *work.Worker, block int) {
	first, end, x, y := block*blockRows, min((block+1)*blockRows, r.rows.Count), &r.input.X, &r.input.Y
	for i := first; i < end && r.scale.IsShared(); i++ {
		scoreShared(r.scale, r.input.Row(i), r.rows.Scores.Row(i))
		w.Pace(r.scale.Width + 4)
	}
	for k := range r.scale.Columns {
		c, places := &r.scale.Columns[k], r.rows.Column(k)
		if first < x.Rows {
			searchColumn(places[first:min(end, x.Rows)], c, x.Data[first*x.Step()+k:], x.Step())
		}
		if from := max(first, x.Rows); from < end {
			searchColumn(places[from:end], c, y.Data[(from-x.Rows)*y.Step()+k:], y.Step())
		}
		w.Pace(10 * (end - first))
	}
	w.Advance(1)
}
