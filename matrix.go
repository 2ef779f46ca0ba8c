package mmd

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
		return Matrix[T]{}, errorf(ErrTooFewRows, "there are no rows")
	}
	cols := len(rows[0])
	for i, row := range rows {
		if len(row) != cols {
			return Matrix[T]{}, errorf(ErrShape, "row %d has %d columns and row 0 has %d", i, len(row), cols)
		}
	}
	if cols == 0 {
		return Matrix[T]{}, errorf(ErrShape, "the rows have no columns")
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
	data, stride, cols := m.Data, max(m.Stride, m.Cols), m.Cols
	for k, i := range indices {
		out[k] = data[i*stride : i*stride+cols : i*stride+cols]
	}
}

// maxRows lets the rows of three matrices be numbered with an int32.
const maxRows = 1 << 29

func (m *Matrix[T]) check(name string, minRows int) error {
	switch {
	case m.Rows < 0 || m.Cols < 0 || m.Stride < 0:
		return errorf(ErrShape, "%s has a negative size: %d rows, %d columns, stride %d", name, m.Rows, m.Cols, m.Stride)
	case m.Cols == 0:
		return errorf(ErrShape, "%s has no columns", name)
	case m.Stride != 0 && m.Stride < m.Cols:
		return errorf(ErrShape, "%s has stride %d, less than its %d columns", name, m.Stride, m.Cols)
	case m.Rows > maxRows:
		return errorf(ErrShape, "%s has %d rows, and the most is %d", name, m.Rows, maxRows)
	case m.Rows > 0 && (len(m.Data) < m.Cols || (len(m.Data)-m.Cols)/max(m.Stride, m.Cols) < m.Rows-1):
		return errorf(ErrShape, "%s has %d values, too few for %d rows of %d columns with stride %d",
			name, len(m.Data), m.Rows, m.Cols, m.Stride)
	case m.Rows < minRows:
		return errorf(ErrTooFewRows, "%s has %d, and the test needs at least %d", name, m.Rows, minRows)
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
		return errorf(ErrShape, "x has %d columns and y has %d", x.Cols, y.Cols)
	}
	return nil
}
