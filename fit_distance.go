package mmd

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/work"
)

// A ruler takes the distances between single rows of the input. They inform the
// choices that must be made before the rows can be packed.
type ruler[T Float] struct {
	weights []float64 // by column; empty without Standardize
}

// A pairBatch collects pairs of rows, a[i] and b[i], to be measured together.
type pairBatch[T Float] struct {
	a, b               [batchPairs][]T
	squares, distances [batchPairs]float64
	mayTie             bool // some distance could be zero
}

const (
	batchPairs = 32
	// measuredValues bounds the pairs × columns in one stretch of assembly.
	measuredValues  = 1 << 13
	measuredColumns = measuredValues / distancePairs
)

var unitWeights = slices.Repeat([]float64{1}, measuredColumns)

// weightsFrom returns the weights of the next stretch of columns.
func (r ruler[T]) weightsFrom(from, cols int) []float64 {
	count := min(measuredColumns, cols-from)
	if len(r.weights) == 0 {
		return unitWeights[:count]
	}
	return r.weights[from:][:count]
}

// measure returns the distance of each of the first count pairs.
func (r ruler[T]) measure(w *work.Worker, batch *pairBatch[T], count int) []float64 {
	cols := len(batch.a[0])
	padded := count
	for ; padded%distancePairs != 0; padded++ {
		batch.a[padded] = batch.a[0]
		batch.b[padded] = batch.b[0]
	}
	atOnce := batchPairs
	if cols > measuredValues/batchPairs {
		atOnce = distancePairs
	}
	clear(batch.squares[:])
	batch.mayTie = false
	for i := 0; i < padded; i += atOnce {
		pairs := min(atOnce, padded-i)
		squares := batch.squares[i:]
		distances := batch.distances[i:]
		for from := 0; from < cols; from += measuredColumns {
			weights := r.weightsFrom(from, cols)
			rowDistances(squares, distances, batch.a[i:], batch.b[i:], weights, pairs, from, len(weights))
			w.Pace(pairs * (len(weights)/2 + 8))
		}
	}
	for i, sum := range batch.squares[:count] {
		if !isSafeSquare(sum) {
			batch.distances[i] = r.extremeDistance(w, batch.a[i], batch.b[i])
			batch.mayTie = true
		}
	}
	return batch.distances[:count]
}

// distance returns ‖a−b‖ after Standardize, without overflow or underflow on
// the way. It is not finite if one of the values is not.
func (r ruler[T]) distance(w *work.Worker, a, b []T) float64 {
	sum := 0.0
	for from := 0; from < len(a); from += measuredColumns {
		weights := r.weightsFrom(from, len(a))
		sum += squaredDistance(a[from:], b[from:], weights)
		w.Pace(len(weights) + 8)
	}
	if isSafeSquare(sum) {
		return math.Sqrt(sum)
	}
	return r.extremeDistance(w, a, b)
}

// isSafeSquare reports a sum from 2⁻⁹⁰⁰ to 2⁹⁰⁰, in one comparison.
func isSafeSquare(sum float64) bool {
	const (
		exponentOfOne = 1023
		fractionBits  = 52
	)
	exponent := math.Float64bits(sum) >> fractionBits
	return exponent-(exponentOfOne-900) < 2*900
}

// extremeDistance is the slow way to a distance whose square would overflow or underflow.
func (r ruler[T]) extremeDistance(w *work.Worker, a, b []T) (length float64) {
	for k := range a {
		if a[k] != b[k] {
			length = math.Hypot(length, (float64(a[k])-float64(b[k]))*r.weight(k))
			w.Pace(8)
		}
		w.Pace(1)
	}
	return length
}

func (r ruler[T]) weight(k int) float64 {
	if len(r.weights) == 0 {
		return 1
	}
	return r.weights[k]
}
