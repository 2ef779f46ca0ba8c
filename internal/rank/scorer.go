package rank

import (
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Scorer turns places into scores. What it returns lasts until it is used again.
type Scorer struct {
	picked Rows
	scores matrix.Dense[float32]
}

// ChunkRows is the most rows whose scores should be held at once: 4 MB of them, but
// never so few that a kernel could not take all pairs.
func (s *Scale) ChunkRows() int { return max(1<<20/s.Width, 1024) }

// WithScores returns the rows with their scores, if they are few enough.
func (t *Scorer) WithScores(w *work.Worker, s *Scale, r Rows) Rows {
	if r.Count <= s.ChunkRows() {
		r.Scores = t.Range(w, s, &r, 0, r.Count)
	}
	return r
}

// Pick returns the scores of some rows.
func (t *Scorer) Pick(w *work.Worker, s *Scale, r *Rows, rows []int32) matrix.Dense[float32] {
	if r.Scores.Rows > 0 {
		t.scores = r.Scores.Pick(w, t.scores.Data, rows)
		return t.scores
	}
	t.picked.Pick(w, s, r, rows, &Rows{})
	return t.Range(w, s, &t.picked, 0, len(rows))
}

// Range returns the scores of the rows from first to end−1.
func (t *Scorer) Range(w *work.Worker, s *Scale, r *Rows, first, end int) matrix.Dense[float32] {
	if r.Scores.Rows > 0 {
		return r.Scores.Slice(first, end)
	}
	t.scores = matrix.Resized(t.scores.Data, end-first, s.Width)
	// A block's scores stay in the L1 cache while its columns are taken one by one.
	step := max(4096/s.Width, 64)
	for from := first; from < end; from += step {
		scoreBlock(w, t.scores.Data[(from-first)*s.Width:], s, r, from, min(from+step, end))
	}
	return t.scores
}

// scoreBlock writes the scores of the rows from first to end−1, a column at a time.
func scoreBlock(w *work.Worker, scores []float32, s *Scale, r *Rows, first, end int) {
	clear(scores[:(end-first)*s.Width])
	for k := range s.Columns {
		c := &s.Columns[k]
		places := r.Column(k)[first:end]
		if c.Categorical || lookUp(scores[c.FirstScore:], s.Width, c.ranks, places) {
			for i, place := range places {
				c.writeScores(scores[i*s.Width:][:s.Width], int(place))
			}
		}
		w.Pace(len(places))
	}
}

// lookUp writes ranks stride apart, and gives up at a missing value. It is kept out of its caller,
// whose variables would crowd it out of the registers.
//
//go:noinline
func lookUp(out []float32, stride int, ranks []float32, places []uint16) (anyMissing bool) {
	present := ranks[:len(ranks)-1]
	at := 0
	for _, place := range places {
		if int(place) >= len(present) {
			return true
		}
		out[at] = present[place]
		at += stride
	}
	return false
}
