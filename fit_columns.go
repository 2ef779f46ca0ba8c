package mmd

import (
	"math"
	"slices"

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

// weighColumnBlock sets the weights of some columns, from column from on. It works on offsets from
// the first row, so that a constant column has a deviation of exactly 0. If their squares would
// overflow or vanish, it goes through them again in units of the largest.
func weighColumnBlock[T Float](w *work.Worker, rows *pooledRows[T], from int, weights []float64) {
	factors := weights // until they are turned into the weights
	copy(factors, unitWeights)
	var m columnSums
	sumColumns(w, &m, rows, from, factors)
	isExtreme := func(v float64) bool { return v != 0 && !isSafeSquare(v*v) }
	if slices.ContainsFunc(m.largest[:len(weights)], isExtreme) {
		for k := range factors {
			factors[k] = 1 / powerOfTwoNear(m.largest[k])
		}
		m = columnSums{}
		sumColumns(w, &m, rows, from, factors)
	}
	count := float64(rows.sampleRows)
	for k, factor := range factors {
		// No row is more than √rows deviations from the mean, so this cancels little.
		variance := (m.squares[k] - m.sums[k]*m.sums[k]/count) / count
		weights[k] = factor / math.Sqrt(variance)
		if m.largest[k] == 0 {
			weights[k] = 1
		}
	}
}

// The columnSums of a block of columns are those of the values' offsets from the first row.
type columnSums struct{ sums, squares, largest [columnBlock]float64 }

// sumColumns adds both samples' offsets, times the factors, to m.
func sumColumns[T Float](w *work.Worker, m *columnSums, rows *pooledRows[T], from int, factors []float64) {
	// Each pass down the rows takes a few columns, so they must stay in the L1 cache.
	atOnce := max(1024/len(factors), 8)
	origin := rows.row(0)[from:]
	for _, sample := range rows.matrices[:2] {
		stride := max(sample.Stride, sample.Cols)
		for first := 0; first < sample.Rows; first += atOnce {
			count := min(atOnce, sample.Rows-first)
			data := sample.Data[first*stride+from:]
			columnMoments(m.sums[:], m.squares[:], m.largest[:], data, origin, factors, count, stride, len(factors))
			w.Pace(count * (len(factors)/2 + 2))
		}
	}
}

// placeAnchor returns a point amid the rows: a mean of a few evenly spaced ones. In a constant
// column it is exactly that constant. The weights are uneven, because halfway between the two
// values of a flag all rows would be equally far, and leave no fingerprint.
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
