package mmd

// A pool numbers the rows of x, then y, then at, which only Witness has.
type pool[T Float] struct {
	matrices [3]Matrix[T]
	first    [3]int // the number of each one's row 0

	cols              int
	xRows, sampleRows int // in x, and in x and y
}

func newPool[T Float](x, y Matrix[T]) pool[T] {
	rows := x.Rows + y.Rows
	return pool[T]{
		matrices: [3]Matrix[T]{x, y}, first: [3]int{0, x.Rows, rows},
		cols: x.Cols, xRows: x.Rows, sampleRows: rows,
	}
}

func (p *pool[T]) addAt(at Matrix[T]) { p.matrices[2] = at }

// groups is the size of the smaller sample.
func (p *pool[T]) groups() int { return min(p.xRows, p.sampleRows-p.xRows) }

func (p *pool[T]) row(i int) []T {
	m := oneIf(i >= p.xRows) + oneIf(i >= p.sampleRows)
	return p.matrices[m].row(i - p.first[m])
}
