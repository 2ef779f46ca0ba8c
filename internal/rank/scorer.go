package rank

import (
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Scorer is the memory for turning places into scores. What it returns lasts until it
// is used again.
type Scorer struct {
	picked Rows
	scores matrix.Dense[float32]

	// The call under way:
	scale *Scale
	rows  Rows
	first int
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
	t.scale, t.rows, t.first, t.scores = s, *r, first, matrix.Resized(t.scores.Data, end-first, s.Width)
	defer func() { t.scale, t.rows = nil, Rows{} }()
	jobs := num.CeilDiv(end-first, t.blockRows())
	w.Run(t, jobs, w.WorkersFor(jobs, float64(len(t.scores.Data))))
	return t.scores
}

// blockRows keeps a block's scores in the L1 cache while its columns are taken one by one.
func (t *Scorer) blockRows() int { return max(4096/t.scores.Cols, 64) }

// Do scores one block.
func (t *Scorer) Do(w *work.Worker, block int) {
	first, end, width := block*t.blockRows(), min((block+1)*t.blockRows(), t.scores.Rows), t.scores.Cols
	rows := t.scores.Data[first*width : end*width]
	clear(rows)
	for k := range t.scale.Columns {
		c, places := &t.scale.Columns[k], t.rows.Column(k)[t.first:][first:end]
		if c.Categorical || lookUp(rows[c.FirstScore:], width, c.ranks, places) {
			for i, place := range places {
				c.writeScores(rows[i*width:][:width], int(place))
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
	present, at := ranks[:len(ranks)-1], 0
	for _, place := range places {
		if int(place) >= len(present) {
			return true
		}
		out[at], at = present[place], at+stride
	}
	return false
}
