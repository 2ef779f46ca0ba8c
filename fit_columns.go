package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/work"
)

// columnBlock is how many columns have their running sums on the stack at once.
const columnBlock = 256

// weighColumns returns the weights that Standardize asks for: 1/standard deviation.
func weighColumns[T Float](w *work.Worker, rows *pooledRows[T], reuse []float64) []float64 {
	weights := work.Resized(reuse, rows.cols)
	for from := 0; from < rows.cols; from += columnBlock {
		weighColumnBlock(w, rows, from, weights[from:min(from+columnBlock, rows.cols)])
	}
	return weights
}

// weighColumnBlock works on offsets from the first row, in units of the largest,
// so that nothing overflows and a constant column has a deviation of exactly 0.
func weighColumnBlock[T Float](w *work.Worker, rows *pooledRows[T], from int, weights []float64) {
	first, count := rows.row(0)[from:], float64(rows.sampleRows)
	eachOffset := func(visit func(k int, offset float64)) {
		for i := range rows.sampleRows {
			for k, v := range rows.row(i)[from:][:len(weights)] {
				visit(k, float64(v)-float64(first[k]))
			}
			w.Pace(len(weights) + 4)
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
		variance := (squares[k] - sums[k]*sums[k]/count) / count
		weights[k] = inverse[k] / math.Sqrt(variance)
		if largest[k] == 0 {
			weights[k] = 1
		}
	}
}

// placeAnchor takes a mean of a few evenly spaced rows. In a constant column it
// is exactly that constant. The weights are uneven, because halfway between the
// two values of a flag all rows would be equally far, and leave no fingerprint.
func placeAnchor[T Float](w *work.Worker, rows *pooledRows[T], reuse []T) []T {
	count := min(16, rows.sampleRows)
	anchor := work.Resized(reuse, rows.cols)
	for from := 0; from < rows.cols; from += columnBlock {
		first := rows.row(0)[from:min(from+columnBlock, rows.cols)]
		var offsets [columnBlock]float64
		total := 1.0
		for i := 1; i < count; i++ {
			weight := 1 + float64(i*i)/(100*math.Pi)
			total += weight
			for k, v := range rows.row(rows.sampleRows / count * i)[from:][:len(first)] {
				offsets[k] += weight * (float64(v) - float64(first[k]))
			}
		}
		for k, v := range first {
			anchor[from+k] = T(float64(v) + offsets[k]/total)
		}
		w.Pace(count * len(first))
	}
	return anchor
}
