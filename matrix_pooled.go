package mmd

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
		matrices: [3]Matrix[T]{x, y}, first: [3]int{0, x.Rows, rows},
		cols: x.Cols, xRows: x.Rows, sampleRows: rows,
	}
}

func (p *pooledRows[T]) addAt(at Matrix[T]) { p.matrices[2] = at }

func (p *pooledRows[T]) allRows() int { return p.sampleRows + p.matrices[2].Rows }
func (p *pooledRows[T]) yRows() int   { return p.sampleRows - p.xRows }

// smaller is the size of the smaller sample.
func (p *pooledRows[T]) smaller() int { return min(p.xRows, p.yRows()) }

func (p *pooledRows[T]) row(i int) []T {
	m := oneIf(i >= p.xRows) + oneIf(i >= p.sampleRows)
	return p.matrices[m].row(i - p.first[m])
}

// consecutive fills out with the rows from first on.
func (p *pooledRows[T]) consecutive(out [][]T, first int) {
	for len(out) > 0 {
		s := oneIf(first >= p.xRows) + oneIf(first >= p.sampleRows)
		m, i := p.matrices[s], first-p.first[s]
		count, stride := min(len(out), m.Rows-i), max(m.Stride, m.Cols)
		for k := range out[:count] {
			out[k] = m.Data[(i+k)*stride:][:m.Cols]
		}
		out, first = out[count:], first+count
	}
}
