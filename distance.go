package mmd

import "math"

// These are the distances between single rows of the input. They inform the
// choices that must be made before the rows can be packed.

// distance returns ‖a−b‖ after Standardize, without overflow or underflow on
// the way. It is not finite if one of the values is not.
func (p *problem[T]) distance(a, b []T) float64 {
	sum := 0.0
	for from := 0; from < len(a); from += paceSteps {
		to := min(from+paceSteps, len(a))
		if len(p.columnWeights) == 0 {
			sum += squaredDistance(a[from:to], b[from:to])
		} else {
			sum += weightedSquaredDistance(a[from:to], b[from:to], p.columnWeights[from:to])
		}
		p.caller.pace(to - from + 8)
	}
	if sum > 0x1p-900 && sum < 0x1p900 {
		return math.Sqrt(sum)
	}
	return p.extremeDistance(a, b)
}

func squaredDistance[T Float](a, b []T) float64 {
	var s0, s1, s2, s3 float64
	b = b[:len(a)]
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
	return (s0 + s1) + (s2 + s3)
}

func weightedSquaredDistance[T Float](a, b []T, weights []float64) (sum float64) {
	for k, weight := range weights {
		d := (float64(a[k]) - float64(b[k])) * weight
		sum += d * d
	}
	return sum
}

func (p *problem[T]) extremeDistance(a, b []T) (length float64) {
	for k := range a {
		if a[k] != b[k] {
			length = math.Hypot(length, (float64(a[k])-float64(b[k]))*p.columnWeight(k))
			p.caller.pace(8)
		}
		p.caller.pace(1)
	}
	return length
}

func (p *problem[T]) columnWeight(k int) float64 {
	if len(p.columnWeights) == 0 {
		return 1
	}
	return p.columnWeights[k]
}
