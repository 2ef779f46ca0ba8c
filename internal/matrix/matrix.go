// Package matrix is the internal packages' view of the caller's rows.
package matrix

import (
	"iter"
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Float is the type of a matrix's values.
type Float interface{ float32 | float64 }

// MaxRows lets the rows of three matrices be numbered with an int32.
const MaxRows = 1 << 29

// Dense has the fields of mmd.Matrix, so each converts to the other.
type Dense[T Float] struct {
	Rows, Cols int
	Data       []T
	Stride     int
}

// Resized returns a matrix of arbitrary content, in reuse's memory if it fits.
func Resized[T Float](reuse []T, rows, cols int) Dense[T] {
	return Dense[T]{Rows: rows, Cols: cols, Data: work.Resized(reuse, work.Size(rows, cols))}
}

// Zeroed is Resized with cleared values.
func Zeroed[T Float](w *work.Worker, reuse []T, rows, cols int) Dense[T] {
	return Dense[T]{Rows: rows, Cols: cols, Data: work.Zeroed(w, reuse, work.Size(rows, cols))}
}

// Step is the distance in Data from one row to the next.
func (m *Dense[T]) Step() int { return max(m.Stride, m.Cols) }

// Row returns row i, which shares m's memory.
func (m *Dense[T]) Row(i int) []T { return m.Data[i*m.Step():][:m.Cols] }

// Slice shares the rows from first to end−1, of which there must be some.
func (m Dense[T]) Slice(first, end int) Dense[T] {
	m.Data = m.Data[first*m.Step():]
	m.Rows = end - first
	return m
}

// Columns shares the columns from first to end−1.
func (m Dense[T]) Columns(first, end int) Dense[T] {
	return Dense[T]{Rows: m.Rows, Cols: end - first, Data: m.Data[first:], Stride: m.Step()}
}

// Transpose swaps the rows of a square matrix with its columns, in place.
func (m *Dense[T]) Transpose() {
	for i := range m.Rows {
		row := m.Row(i)
		for j := 0; j < i; j++ {
			row[j], m.Data[j*m.Step()+i] = m.Data[j*m.Step()+i], row[j]
		}
	}
}

// Pick copies some rows, into reuse's memory if they fit.
func (m *Dense[T]) Pick(w *work.Worker, reuse []T, rows []int32) Dense[T] {
	picked := Resized(reuse, len(rows), m.Cols)
	for i, row := range rows {
		copy(picked.Row(i), m.Row(int(row)))
		w.Pace(m.Cols/4 + 4)
	}
	return picked
}

// CheckFinite returns an error about the first value that is not finite, if there is one.
// It passes over the columns that are exempt, which may be nil.
func (m *Dense[T]) CheckFinite(w *work.Worker, name string, exempt func(column int) bool) error {
	for i := range m.Rows {
		for k, v := range m.Row(i) {
			if !num.IsFinite(float64(v)) && (exempt == nil || !exempt(k)) {
				return fault.Errorf(fault.ErrNotFinite, "%s has %g in row %d, %v", name, v, i, fault.Column(k))
			}
		}
		w.Pace(m.Cols)
	}
	return nil
}

// A Pair is two samples whose rows are numbered together, x's first. Either may
// have none.
type Pair[T Float] struct{ X, Y Dense[T] }

// Rows is the number in both samples.
func (p *Pair[T]) Rows() int { return p.X.Rows + p.Y.Rows }

// Cols is the number of values in a row.
func (p *Pair[T]) Cols() int { return max(p.X.Cols, p.Y.Cols) }

// Row returns row i, which shares the memory of its sample.
func (p *Pair[T]) Row(i int) []T {
	if i < p.X.Rows {
		return p.X.Row(i)
	}
	return p.Y.Row(i - p.X.Rows)
}

// Stretches yields the rows from first to end−1 that are x's, and then those that are y's, each
// with the number of its first row.
func (p *Pair[T]) Stretches(first, end int) iter.Seq2[int, Dense[T]] {
	return func(yield func(int, Dense[T]) bool) {
		if first < p.X.Rows && !yield(first, p.X.Slice(first, min(end, p.X.Rows))) {
			return
		}
		if from := max(first, p.X.Rows); from < end {
			yield(from, p.Y.Slice(from-p.X.Rows, end-p.X.Rows))
		}
	}
}

// Present returns the values of column k that are not NaN, in some ascending rows, and the
// row of each. It uses the memory of the first two slices.
func (p *Pair[T]) Present(w *work.Worker, values []float64, present []int32, k int, rows []int32) ([]float64, []int32) {
	values = work.Resized(values, len(rows))
	present = work.Resized(present, len(rows))
	inX, _ := slices.BinarySearch(rows, int32(p.X.Rows))
	missing := gather(w, values, &p.X, k, rows[:inX], 0)
	missing += gather(w, values[inX:], &p.Y, k, rows[inX:], p.X.Rows)
	if missing == 0 {
		work.Copy(w, present, rows)
		return values, present
	}
	count := 0
	for i, v := range values {
		values[count] = v
		present[count] = rows[i]
		count += num.OneIf(!math.IsNaN(v))
		w.Pace(2)
	}
	return values[:count], present[:count]
}

// gather reads column k in some rows, whose numbers begin at first, and counts the NaNs.
// Leaving those out here would make each read wait for the one before.
func gather[T Float](w *work.Worker, values []float64, m *Dense[T], k int, rows []int32, first int) (missing int) {
	data := m.Data
	step := m.Step()
	for from := 0; from < len(rows); from += work.PaceSteps {
		piece := rows[from:min(from+work.PaceSteps, len(rows))]
		out := values[from:][:len(piece)]
		for i, row := range piece {
			v := float64(data[(int(row)-first)*step+k])
			out[i] = v
			missing += num.OneIf(math.IsNaN(v))
		}
		w.Pace(len(piece))
	}
	return missing
}

// AppendRange appends the row numbers from first to end−1.
func AppendRange(rows []int32, first, end int) []int32 {
	for row := first; row < end; row++ {
		rows = append(rows, int32(row))
	}
	return rows
}

// EveryRow returns the numbers of so many rows.
func EveryRow(rows int) []int32 { return AppendRange(make([]int32, 0, rows), 0, rows) }
