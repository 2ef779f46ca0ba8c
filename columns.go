package mmd

import "math"

// columnBlock is how many columns have their running sums on the stack at once.
const columnBlock = 256

// weighColumns sets the weights that Standardize asks for.
func (p *problem[T]) weighColumns() {
	p.columnWeights = p.columnWeights[:0]
	if !p.opt.Standardize {
		return
	}
	p.columnWeights = resized(p.columnWeights, p.cols)
	for from := 0; from < p.cols; from += columnBlock {
		p.weighColumnBlock(from, p.columnWeights[from:min(from+columnBlock, p.cols)])
	}
}

// weighColumnBlock works on offsets from the first row, in units of the largest,
// so that nothing overflows and a constant column has a deviation of exactly 0.
func (p *problem[T]) weighColumnBlock(from int, weights []float64) {
	first, rows := p.row(0)[from:], float64(p.sampleRows)
	eachOffset := func(visit func(k int, offset float64)) {
		for i := range p.sampleRows {
			for k, v := range p.row(i)[from:][:len(weights)] {
				visit(k, float64(v)-float64(first[k]))
			}
			p.caller.pace(len(weights) + 4)
		}
	}
	var largest, inverse, sums, squares [columnBlock]float64
	eachOffset(func(k int, offset float64) { largest[k] = max(largest[k], math.Abs(offset)) })
	for k := range weights {
		inverse[k] = 1 / powerOfTwoNear(largest[k])
	}
	eachOffset(func(k int, offset float64) {
		offset *= inverse[k]
		sums[k] += offset
		squares[k] += offset * offset
	})
	for k := range weights {
		// No row is more than √rows deviations from the mean, so this cancels little.
		variance := (squares[k] - sums[k]*sums[k]/rows) / rows
		weights[k] = inverse[k] / math.Sqrt(variance)
		if largest[k] == 0 {
			weights[k] = 1
		}
	}
}

// placeAnchor takes the mean of a few evenly spaced rows. In a constant column
// it is exactly that constant.
func (p *problem[T]) placeAnchor() {
	count := min(16, p.sampleRows)
	p.anchor = resized(p.anchor, p.cols)
	for from := 0; from < p.cols; from += columnBlock {
		first := p.row(0)[from:min(from+columnBlock, p.cols)]
		var offsets [columnBlock]float64
		for i := 1; i < count; i++ {
			for k, v := range p.row(p.sampleRows / count * i)[from:][:len(first)] {
				offsets[k] += float64(v) - float64(first[k])
			}
		}
		for k, v := range first {
			p.anchor[from+k] = T(float64(v) + offsets[k]/float64(count))
		}
		p.caller.pace(count * len(first))
	}
}
