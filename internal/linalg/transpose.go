package linalg

import (
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Transpose copies each column of m to out, stride apart. The two must not overlap.
func Transpose[A, T Float](w *work.Worker, out []A, stride int, m matrix.Dense[T]) {
	if m.Rows < groupRows {
		transposeRows(out, m.Data, m.Rows, m.Cols, stride, m.Step())
		w.Pace(m.Rows * m.Cols)
		return
	}
	// So many rows of out stay in the cache until their lines are full.
	const blockCols = 32
	const blockRows = 512
	for k := 0; k < m.Cols; k += blockCols {
		cols := min(blockCols, m.Cols-k)
		for first := 0; first < m.Rows; {
			first = min(first, m.Rows-groupRows) // the last group may take some rows again
			groups := min(blockRows, m.Rows-first) / groupRows
			transposeGroups(out[k*stride+first:], m.Data[first*m.Step()+k:], groups, cols, stride, m.Step())
			first += groups * groupRows
			w.Pace(groups * cols * groupRows / 2)
		}
	}
}
