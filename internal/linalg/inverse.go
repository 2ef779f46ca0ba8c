package linalg

import (
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/work"
)

// InvertDefinite replaces a positive definite matrix by its inverse. It is Gauss and
// Jordan's method, which needs no pivoting on such a matrix.
func InvertDefinite(w *work.Worker, m matrix.Dense[float64]) {
	for k := range m.Rows {
		pivotRow := m.Row(k)
		inverse := 1 / pivotRow[k]
		pivotRow[k] = 1
		Scale(pivotRow, inverse)
		for i := range m.Rows {
			row := m.Row(i)
			if i != k {
				factor := row[k]
				row[k] = 0
				AddScaled(row, -factor, pivotRow)
			}
		}
		w.Pace(m.Rows * m.Cols / 2)
	}
}
