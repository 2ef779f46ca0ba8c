package mmd

import (
	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
)

// Float is the type of a sample's values.
type Float interface{ float32 | float64 }

// A Matrix is a sample with one observation in each row. Row i is
// Data[i*Stride:][:Cols], and Stride 0 means Cols. The package never changes
// Data, nor keeps it after a call.
//
// A gonum matrix converts without a copy: mmd.Matrix[float64](dense.RawMatrix()).
type Matrix[T Float] struct {
	Rows, Cols int
	Data       []T
	Stride     int
}

// FromRows copies rows into a Matrix. It returns [ErrShape] if their lengths
// differ or are zero, and [ErrTooFewRows] if there are none.
func FromRows[T Float](rows [][]T) (Matrix[T], error) {
	if len(rows) == 0 {
		return Matrix[T]{}, fault.Errorf(ErrTooFewRows, "there are no rows")
	}
	cols := len(rows[0])
	for i, row := range rows {
		if len(row) != cols {
			return Matrix[T]{}, fault.Errorf(ErrShape, "row %d has %d columns and row 0 has %d", i, len(row), cols)
		}
	}
	if cols == 0 {
		return Matrix[T]{}, fault.Errorf(ErrShape, "the rows have no columns")
	}
	data := make([]T, 0, len(rows)*cols)
	for _, row := range rows {
		data = append(data, row...)
	}
	return Matrix[T]{Rows: len(rows), Cols: cols, Data: data}, nil
}

func (m *Matrix[T]) row(i int) []T {
	return m.Data[i*max(m.Stride, m.Cols):][:m.Cols]
}

// pick fills out with some of the rows.
func (m *Matrix[T]) pick(out [][]T, indices []int) {
	data := m.Data
	stride := max(m.Stride, m.Cols)
	cols := m.Cols
	for k, i := range indices {
		out[k] = data[i*stride : i*stride+cols : i*stride+cols]
	}
}

const maxRows = matrix.MaxRows

// check returns an error if m's sizes do not agree, or it has fewer than minRows.
func (m *Matrix[T]) check(name string, minRows int) error {
	switch {
	case m.Rows < 0 || m.Cols < 0 || m.Stride < 0:
		return fault.Errorf(ErrShape, "%s has a negative size: %d rows, %d columns, stride %d", name, m.Rows, m.Cols, m.Stride)
	case m.Cols == 0:
		return fault.Errorf(ErrShape, "%s has no columns", name)
	case m.Stride != 0 && m.Stride < m.Cols:
		return fault.Errorf(ErrShape, "%s has stride %d, less than its %d columns", name, m.Stride, m.Cols)
	case m.Rows > maxRows:
		return fault.Errorf(ErrShape, "%s has %d rows, and the most is %d", name, m.Rows, maxRows)
	case m.Rows > 0 && (len(m.Data) < m.Cols || (len(m.Data)-m.Cols)/max(m.Stride, m.Cols) < m.Rows-1):
		return fault.Errorf(ErrShape, "%s has %d values, too few for %d rows of %d columns with stride %d",
			name, len(m.Data), m.Rows, m.Cols, m.Stride)
	case m.Rows < minRows:
		return fault.Errorf(ErrTooFewRows, "%s has %d, and the test needs at least %d", name, m.Rows, minRows)
	}
	return nil
}

// checkSamples checks the shapes of x and y, without reading their values.
func checkSamples[T Float](x, y *Matrix[T], minRows int) error {
	if err := x.check("x", minRows); err != nil {
		return err
	}
	if err := y.check("y", minRows); err != nil {
		return err
	}
	if x.Cols != y.Cols {
		return fault.Errorf(ErrShape, "x has %d columns and y has %d", x.Cols, y.Cols)
	}
	return nil
}

// pooledRows numbers the rows of x, then y, then at: further rows to be scored,
// which take no part in the fit.
type pooledRows[T Float] struct {
	matrices [3]Matrix[T]
	first    [3]int // the number of each one's row 0

	cols              int
	xRows, sampleRows int // in x, and in x and y
}

func poolRows[T Float](x, y Matrix[T]) pooledRows[T] {
	rows := x.Rows + y.Rows
	return pooledRows[T]{
		matrices:   [3]Matrix[T]{x, y},
		first:      [3]int{0, x.Rows, rows},
		cols:       x.Cols,
		xRows:      x.Rows,
		sampleRows: rows,
	}
}

func (p *pooledRows[T]) addAt(at Matrix[T]) { p.matrices[2] = at }

func (p *pooledRows[T]) allRows() int { return p.sampleRows + p.matrices[2].Rows }
func (p *pooledRows[T]) yRows() int   { return p.sampleRows - p.xRows }

// smaller is the size of the smaller sample.
func (p *pooledRows[T]) smaller() int { return min(p.xRows, p.yRows()) }

func (p *pooledRows[T]) row(i int) []T {
	m := num.OneIf(i >= p.xRows) + num.OneIf(i >= p.sampleRows)
	return p.matrices[m].row(i - p.first[m])
}

// consecutive fills out with the rows from first on.
func (p *pooledRows[T]) consecutive(out [][]T, first int) {
	for len(out) > 0 {
		s := num.OneIf(first >= p.xRows) + num.OneIf(first >= p.sampleRows)
		m := p.matrices[s]
		i := first - p.first[s]
		count := min(len(out), m.Rows-i)
		stride := max(m.Stride, m.Cols)
		for k := range out[:count] {
			out[k] = m.Data[(i+k)*stride:][:m.Cols]
		}
		out = out[count:]
		first += count
	}
}
