package rank

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Rows are a table as a Scale sees it: the places of its values, or with a shared
// unit their scores. Few rows that have places may have their scores too.
type Rows struct {
	Count  int
	Places []uint16 // by column, then row
	Scores matrix.Dense[float32]
	// FarTails has those of each column. It is nil where nobody has looked for them.
	FarTails [][]FarTail
}

// Column returns the places of one column.
func (r *Rows) Column(k int) []uint16 { return r.Places[k*r.Count:][:r.Count] }

// Hash returns a hash of some evenly spaced rows. It seeds the draws, so that they depend on the
// data too. Otherwise a service that always sends sorted samples would always meet the same draws,
// and have the false alarm rate of those.
func (r *Rows) Hash(w *work.Worker, s *Scale) (hash uint64) {
	const mostValues = 1 << 14
	const leastRows = 64
	step := num.CeilDiv(r.Count, max(mostValues/s.Cols(), leastRows))
	for k := range s.Columns {
		places := r.Column(k)
		for i := 0; i < len(places); i += step {
			hash = random.Stir(hash, int(places[i]))
		}
		w.Pace(r.Count / step)
	}
	if !s.IsShared() {
		return hash
	}
	for i := 0; i < r.Count; i += step {
		for _, score := range r.Scores.Row(i) {
			hash = random.Stir(hash, int(math.Float32bits(score)>>1))
		}
		w.Pace(s.Width)
	}
	return hash
}

// Pick sets r to some rows of from, followed by all of tail, in r's memory if they fit.
// It has scores only with a shared unit.
func (r *Rows) Pick(w *work.Worker, s *Scale, from *Rows, rows []int32, tail *Rows) {
	r.Count = len(rows) + tail.Count
	r.Scores.Rows = 0
	r.Places = work.Resized(r.Places, work.Size(r.Count, len(s.Columns)))
	if s.IsShared() {
		r.Scores = matrix.Resized(r.Scores.Data, r.Count, s.Width)
		picked := from.Scores.Pick(w, r.Scores.Data, rows)
		work.Copy(w, r.Scores.Data[len(picked.Data):], tail.Scores.Data)
	}
	run := leadingRun(w, rows)
	for k := range s.Columns {
		out := r.Column(k)
		places := from.Column(k)
		if run > 0 {
			work.Copy(w, out, places[rows[0]:][:run])
		}
		out = out[run:]
		for piece := range slices.Chunk(rows[run:], work.PaceSteps) {
			for i, row := range piece {
				out[i] = places[row]
			}
			out = out[len(piece):]
			w.Pace(len(piece))
		}
		work.Copy(w, out, tail.Column(k))
	}
}

// leadingRun counts the rows at the start that are consecutive, and so can be copied at once.
func leadingRun(w *work.Worker, rows []int32) (count int) {
	for ; count < len(rows) && rows[count] == rows[0]+int32(count); count++ {
		w.Pace(1)
	}
	return count
}
