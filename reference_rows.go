package mmd

import "github.com/martingale-mmd/mmd/internal/work"

// codedRows are rows as a scoring sees them: their levels, or with a shared unit
// their scores. Rows that have levels may have their scores too.
type codedRows struct {
	rows   int
	levels levelTable
	scores Matrix[float32]
}

// pick sets c to some rows of from, followed by all of tail, in c's memory if they fit.
func (c *codedRows) pick(w *work.Worker, s *scoring, from *codedRows, rows []int32, tail *codedRows) {
	c.rows, c.scores.Rows = len(rows)+tail.rows, 0
	c.levels = levelTable{c.rows, work.Resized(c.levels.levels, work.Size(c.rows, len(s.columns)))}
	if from.scores.Rows > 0 {
		c.scores = Matrix[float32]{Rows: c.rows, Cols: s.width, Data: work.Resized(c.scores.Data, work.Size(c.rows, s.width))}
		picked := pickRows(w, from.scores, c.scores.Data, rows)
		copyPaced(w, c.scores.Data[len(picked.Data):], tail.scores.Data)
	}
	for k := range s.columns {
		out, levels := c.levels.column(k), from.levels.column(k)
		for first := 0; first < len(rows); first += work.PaceSteps {
			piece := rows[first:min(first+work.PaceSteps, len(rows))]
			out := out[first:][:len(piece)]
			for i, row := range piece {
				out[i] = levels[row]
			}
			w.Pace(len(piece))
		}
		copyPaced(w, out[len(rows):], tail.levels.column(k))
	}
}

// scored returns the scores, which last until c or the scorer is used again.
func (c *codedRows) scored(w *work.Worker, f *scorer[float32], s *scoring) Matrix[float32] {
	if c.scores.Rows > 0 {
		return c.scores
	}
	return f.scoresOf(w, s, c.levels)
}

// pickRows copies some rows of m, into reuse's memory if they fit.
func pickRows[T Float](w *work.Worker, m Matrix[T], reuse []T, rows []int32) Matrix[T] {
	picked := Matrix[T]{Rows: len(rows), Cols: m.Cols, Data: work.Resized(reuse, work.Size(len(rows), m.Cols))}
	for i, row := range rows {
		copy(picked.row(i), m.row(int(row)))
		w.Pace(m.Cols/4 + 4)
	}
	return picked
}

func copyPaced[E any](w *work.Worker, to, from []E) {
	for first := 0; first < len(from); first += work.PaceSteps {
		w.Pace(copy(to[first:], from[first:min(first+work.PaceSteps, len(from))]) / 4)
	}
}

func everyRow(rows int) []int32 { return appendRows(make([]int32, 0, rows), 0, rows) }

// appendRows appends the numbers from first to end−1.
func appendRows(rows []int32, first, end int) []int32 {
	for row := first; row < end; row++ {
		rows = append(rows, int32(row))
	}
	return rows
}
