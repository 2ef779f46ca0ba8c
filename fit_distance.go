package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/work"
)

// A ruler takes the distances between single rows of the input. They inform the
// choices that must be made before the rows can be packed.
type ruler[T Float] struct {
	weights []float64 // by column; empty without Standardize
}

// A pairBatch collects pairs of rows. Finding, summing and rooting each in a loop
// of its own lets the processor overlap many of them.
type pairBatch[T Float] struct {
	pairs     [batchPairs]rowPair[T]
	distances [batchPairs]float64
}

type rowPair[T Float] struct{ a, b []T }

const batchPairs = 32

// measure returns the distance of each of the first count pairs.
func (r ruler[T]) measure(w *work.Worker, batch *pairBatch[T], count int) []float64 {
	pairs, distances, cols := batch.pairs[:count], batch.distances[:count], len(batch.pairs[0].a)
	if len(r.weights) > 0 || cols > work.PaceSteps/batchPairs {
		for i, pair := range pairs {
			distances[i] = r.distance(w, pair.a, pair.b)
		}
		return distances
	}
	squaredDistances(distances, pairs)
	for i, sum := range distances {
		if distances[i] = math.Sqrt(sum); !isSafeSquare(sum) {
			distances[i] = r.extremeDistance(w, pairs[i].a, pairs[i].b)
		}
	}
	w.Pace(count * (cols + 8))
	return distances
}

// distance returns ‖a−b‖ after Standardize, without overflow or underflow on
// the way. It is not finite if one of the values is not.
func (r ruler[T]) distance(w *work.Worker, a, b []T) float64 {
	sum := 0.0
	for from := 0; from < len(a); from += work.PaceSteps {
		to := min(from+work.PaceSteps, len(a))
		var part [1]float64
		if len(r.weights) == 0 {
			squaredDistances(part[:], []rowPair[T]{{a[from:to], b[from:to]}})
		} else {
			part[0] = weightedSquaredDistance(a[from:to], b[from:to], r.weights[from:to])
		}
		sum += part[0]
		w.Pace(to - from + 8)
	}
	if isSafeSquare(sum) {
		return math.Sqrt(sum)
	}
	return r.extremeDistance(w, a, b)
}

func isSafeSquare(sum float64) bool { return sum > 0x1p-900 && sum < 0x1p900 }

func squaredDistances[T Float](out []float64, pairs []rowPair[T]) {
	for i := range pairs {
		a := pairs[i].a
		b := pairs[i].b[:len(a)]
		var s0, s1, s2, s3 float64
		k := 0
		for ; k < len(a)-3; k += 4 {
			d0, d1 := float64(a[k])-float64(b[k]), float64(a[k+1])-float64(b[k+1])
			d2, d3 := float64(a[k+2])-float64(b[k+2]), float64(a[k+3])-float64(b[k+3])
			s0, s1, s2, s3 = s0+d0*d0, s1+d1*d1, s2+d2*d2, s3+d3*d3
		}
		for ; k < len(a); k++ {
			d := float64(a[k]) - float64(b[k])
			s0 += d * d
		}
		out[i] = (s0 + s1) + (s2 + s3)
	}
}

func weightedSquaredDistance[T Float](a, b []T, weights []float64) (sum float64) {
	for k, weight := range weights {
		d := (float64(a[k]) - float64(b[k])) * weight
		sum += d * d
	}
	return sum
}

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
