package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A whitening's factorisation and solves are matrix products, for which they use the
// product routine. It takes line 0 of a panel for norms, so that line is skipped.
const skippedLine = lanes64

func (r whitening) panels() int { return num.CeilDiv(r.size, lanes64) }

// triangleLines is the size of the first so many panels.
func triangleLines(panels int) int { return panels + lanes64*panels*(panels+1)/2 }

func (r whitening) panel(i int) []float64 {
	return r.lines[triangleLines(i)*lanes64 : triangleLines(i+1)*lanes64]
}

// block returns the j-th square of panel i.
func (r whitening) block(i, j int) []float64 {
	return r.panel(i)[skippedLine+j*lanes64*lanes64:][:lanes64*lanes64]
}

// row returns row i of R, whose entries are a line apart.
func (r whitening) row(i int) []float64 { return r.panel(i / lanes64)[skippedLine+i%lanes64:] }

func (r whitening) at(row, col int) *float64 { return &r.row(row)[col*lanes64] }

// factor is Cholesky's method, a panel of rows at a time. It reports whether the
// matrix was positive semi-definite, but for its last row.
func (r whitening) factor(w *work.Worker) (definite bool) {
	definite = true
	for i := range r.panels() {
		panel := r.panel(i)
		first := i * lanes64
		r.solve(w, panel, i)
		block := subtractProducts(w, panel, panel, i)
		for j := range lanes64 {
			line := block[j*lanes64:][:lanes64]
			pivot := line[j]
			inverse := 0.0
			if pivot > 0 && first+j < r.size {
				inverse = 1 / math.Sqrt(pivot)
			} else if pivot < 0 && first+j < r.size-1 {
				definite = false
			}
			eliminate(block[j*lanes64:], line[j:], lanes64-1-j, inverse)
			clear(line[:j])
			line[j] = inverse
		}
	}
	return definite
}

// solve multiplies the 16 vectors of a panel by R⁻¹, as far as so many of R's panels go.
func (r whitening) solve(w *work.Worker, vectors []float64, panels int) {
	for j := range panels {
		block := subtractProducts(w, vectors, r.panel(j), j)
		diagonal := r.block(j, j)
		for col := range lanes64 {
			factors := diagonal[col*lanes64+col:]
			eliminate(block[col*lanes64:], factors, lanes64-1-col, factors[0])
		}
	}
}

// subtractProducts returns the j-th square block of a panel, less the products of
// its earlier columns with those of other.
func subtractProducts(w *work.Worker, panel, other []float64, j int) []float64 {
	block := panel[skippedLine+j*lanes64*lanes64:][:lanes64*lanes64]
	var sums [lanes64 * lanes64]float64
	addProductsOfPanels(w, sums[:], panel, other, 1, 1+j*lanes64)
	linalg.AddScaled(block, -1, sums[:])
	w.Pace(2 * len(sums))
	return block
}

// addProductsOfPanels adds the inner products of lines 1 to depth−1 to a tile.
func addProductsOfPanels(w *work.Worker, tile, targets, sources []float64, panels, depth int) {
	for from := 1; from < depth; from += runLines {
		to := min(from+runLines, depth)
		product(tile, targets, sources, panels, depth, from, to)
		w.Pace(panels * lanes64 * lineSteps(to-from))
	}
}
