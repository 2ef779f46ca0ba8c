package mmd

import "math"

// A projection finds the squared length of the projection of a vector of ones
// on the columns of W, the matrix of each kernel's wᵢ. That equals
// tᵀ(WᵀW)⁺t with t = Wᵀ1, but forming WᵀW would square the condition number.
//
// It does so for several matrices at once, one for each resample, and takes
// their rows one at a time: Givens rotations keep R and Qᵀ1 of W = QR.
type projection struct {
	columns int
	factors []float64 // by matrix: the rows of R, each followed by its entry of Qᵀ1
	row     []float64 // the row to add
	noise   []float64 // by column, the length that rounding could give it

	residuals []float64 // squaredLength's copy of one factor, by column
}

func (p *projection) reset(e *engine, matrices int) {
	n := len(e.kernels)
	p.columns = n
	p.factors = zeroed(e.caller, p.factors, matrices*n*(n+1))
	p.row, p.noise = resized(p.row, n), resized(p.noise, n)
	p.residuals = resized(p.residuals, n*(n+1))
	for k := range p.noise {
		p.noise[k] = e.noiseInW(k)
	}
}

// noiseInW bounds the length of the rounding error in one kernel's wᵢ. Errors of
// different groups are independent.
func (e *engine) noiseInW(kernel int) float64 {
	n := float64(e.layout.groups)
	return e.kernels[kernel].noise * math.Sqrt(n) * n * e.layout.decayOf(e.layout.groups-1)
}

func (p *projection) factor(matrix int) []float64 {
	size := p.columns * (p.columns + 1)
	return p.factors[matrix*size:][:size]
}

// addRow adds p.row to a matrix, and destroys it.
func (p *projection) addRow(w *worker, matrix int) {
	n, factor, one := p.columns, p.factor(matrix), 1.0
	for i := range n {
		r := factor[i*(n+1):][:n+1]
		length := math.Sqrt(r[i]*r[i] + p.row[i]*p.row[i])
		if length == 0 {
			continue
		}
		cos, sin := r[i]/length, p.row[i]/length
		r[i] = length
		for j := i + 1; j < n; j++ {
			r[j], p.row[j] = cos*r[j]+sin*p.row[j], cos*p.row[j]-sin*r[j]
		}
		r[n], one = cos*r[n]+sin*one, cos*one-sin*r[n]
	}
	w.pace(n * (n + 16))
}

// squaredLength also returns the rank. It orthogonalises the columns of R, each
// in units of its own noise and the clearest first, until only noise is left.
func (p *projection) squaredLength(matrix int) (squared float64, rank int) {
	n, factor := p.columns, p.factor(matrix)
	column := func(j int) []float64 { return p.residuals[j*n:][:n] }
	for j := range n + 1 {
		for i := range n {
			column(j)[i] = factor[i*(n+1)+j]
		}
	}
	for j, noise := range p.noise {
		// The factorisation rounds too, in proportion to the column.
		noise = max(noise, 0x1p-42*math.Sqrt(dot(column(j), column(j))))
		for i := range n {
			column(j)[i] /= noise
		}
	}
	for ; rank < n; rank++ {
		best, longest := -1, 1.0
		for j := range n {
			if length := dot(column(j), column(j)); length > longest {
				best, longest = j, length
			}
		}
		if best < 0 {
			break
		}
		direction := p.row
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
	along := dot(v, direction)
	for i := range v {
		v[i] -= along * direction[i]
	}
	return along
}

func dot(a, b []float64) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}
