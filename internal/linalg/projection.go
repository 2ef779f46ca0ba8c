// Package linalg has the small dense factorisations that the statistics need.
package linalg

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/work"
)

// A Projection finds the squared length of the projection of a vector b on the
// columns of a matrix W. That equals tᵀ(WᵀW)⁺t with t = Wᵀb, but forming WᵀW
// would square the condition number.
//
// It does so for several matrices at once, and takes their rows one at a time:
// Givens rotations keep R and Qᵀb of W = QR.
type Projection struct {
	Row   []float64 // the row that AddRow takes
	Noise []float64 // by column, the length that rounding could give it

	columns   int
	factors   []float64 // by matrix: the rows of R, each followed by its entry of Qᵀb
	residuals []float64 // SquaredLength's copy of one factor, by column
}

// Reset starts on empty matrices. The caller then fills in Noise.
func (p *Projection) Reset(w *work.Worker, matrices, columns int) {
	p.columns = columns
	p.factors = work.Zeroed(w, p.factors, work.Size(matrices, columns, columns+1))
	p.Row = work.Resized(p.Row, columns)
	p.Noise = work.Resized(p.Noise, columns)
	p.residuals = work.Resized(p.residuals, columns*(columns+1))
}

func (p *Projection) factor(matrix int) []float64 {
	size := p.columns * (p.columns + 1)
	return p.factors[matrix*size:][:size]
}

// AddRow adds Row to a matrix and b to its vector, and destroys Row.
func (p *Projection) AddRow(w *work.Worker, matrix int, b float64) {
	n := p.columns
	factor := p.factor(matrix)
	for i := range n {
		r := factor[i*(n+1):][:n+1]
		length := math.Sqrt(r[i]*r[i] + p.Row[i]*p.Row[i])
		if length == 0 {
			continue
		}
		cos := r[i] / length
		sin := p.Row[i] / length
		r[i] = length
		for j := i + 1; j < n; j++ {
			r[j], p.Row[j] = cos*r[j]+sin*p.Row[j], cos*p.Row[j]-sin*r[j]
		}
		r[n], b = cos*r[n]+sin*b, cos*b-sin*r[n]
	}
	w.Pace(n * (n + 16))
}

// SquaredLength returns that of b's projection for one matrix, and the matrix's rank. It
// orthogonalises the columns of R, each in units of its own noise and the clearest first, until
// only noise is left.
func (p *Projection) SquaredLength(matrix int) (squared float64, rank int) {
	n := p.columns
	factor := p.factor(matrix)
	column := func(j int) []float64 { return p.residuals[j*n:][:n] }
	for j := range n + 1 {
		for i := range n {
			column(j)[i] = factor[i*(n+1)+j]
		}
	}
	for j, noise := range p.Noise {
		// The factorisation rounds too, in proportion to the column.
		noise = max(noise, 0x1p-42*math.Sqrt(Dot(column(j), column(j))))
		for i := range n {
			column(j)[i] /= noise
		}
	}
	for ; rank < n; rank++ {
		best := -1
		longest := 1.0
		for j := range n {
			if length := Dot(column(j), column(j)); length > longest {
				best = j
				longest = length
			}
		}
		if best < 0 {
			break
		}
		direction := p.Row
		for i, v := range column(best) {
			direction[i] = v / math.Sqrt(longest)
		}
		clear(column(best))
		for j := range n {
			removeComponent(column(j), direction)
		}
		along := removeComponent(column(n), direction)
		squared += along * along
	}
	return squared, rank
}

// removeComponent makes v orthogonal to a unit vector, and returns what it took.
func removeComponent(v, direction []float64) float64 {
	along := Dot(v, direction)
	AddScaled(v, -along, direction)
	return along
}
