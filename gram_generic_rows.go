package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/num"
)

// These are the twins of the routines that read the caller's rows. Where they take
// from and cols, they read so many columns of each row from there on. The slices
// that go by column begin at that column.

// packLinesGeneric sets lane i of line k to z = (rows[i][from+k] − origin[k])·factors[k],
// and takes ½z² off that lane of norms. It computes in the wider of A and T.
func packLinesGeneric[A, T Float](lines, norms []A, rows [][]T, origin []T, factors []float64, from, cols int) {
	for lane := 0; lane < lanes[A](); lane += 4 {
		norms := (*[4]A)(norms[lane:])
		rows := (*[4][]T)(rows[lane:])
		if isFloat32[A]() && isFloat32[T]() {
			packFourRows[float32](lines[lane:], norms, rows, origin[:cols], factors, from)
		} else {
			packFourRows[float64](lines[lane:], norms, rows, origin[:cols], factors, from)
		}
	}
}

// packFourRows is packLinesGeneric for four lanes, computing in W.
func packFourRows[W, A, T Float](lines []A, norms *[4]A, rows *[4][]T, origin []T, factors []float64, from int) {
	cols := len(origin)
	r0 := rows[0][from:][:cols]
	r1 := rows[1][from:][:cols]
	r2 := rows[2][from:][:cols]
	r3 := rows[3][from:][:cols]
	factors = factors[:cols]
	var n0, n1, n2, n3 W
	for k := range origin {
		centre := W(origin[k])
		factor := W(factors[k])
		z0 := (W(r0[k]) - centre) * factor
		z1 := (W(r1[k]) - centre) * factor
		z2 := (W(r2[k]) - centre) * factor
		z3 := (W(r3[k]) - centre) * factor
		out := (*[4]A)(lines[k*lanes[A]():])
		out[0], out[1], out[2], out[3] = A(z0), A(z1), A(z2), A(z3)
		n0, n1, n2, n3 = n0+z0*z0, n1+z1*z1, n2+z2*z2, n3+z3*z3
	}
	for i, squares := range [4]W{n0, n1, n2, n3} {
		norms[i] = A(W(norms[i]) - squares/2)
	}
}

// distancePairs divides the count of pairs that rowDistances takes.
const distancePairs = 4

// rowDistancesGeneric adds ‖(a[i] − b[i])·weights‖² to squares[i], and sets roots[i]
// to the root of that sum.
func rowDistancesGeneric[T Float](squares, roots []float64, a, b [][]T, weights []float64, pairs, from, cols int) {
	for i := range pairs {
		squares[i] += squaredDistance(a[i][from:], b[i][from:], weights[:cols])
		roots[i] = math.Sqrt(squares[i])
	}
}

func squaredDistance[T Float](a, b []T, weights []float64) float64 {
	a, b = a[:len(weights)], b[:len(weights)]
	var even, odd float64
	k := 0
	for ; k < len(weights)-1; k += 2 {
		even += num.Square((float64(a[k]) - float64(b[k])) * weights[k])
		odd += num.Square((float64(a[k+1]) - float64(b[k+1])) * weights[k+1])
	}
	if k < len(weights) {
		even += num.Square((float64(a[k]) - float64(b[k])) * weights[k])
	}
	return even + odd
}

// columnMomentsGeneric takes z = (value − origin[k])·factors[k] in each of some rows
// that lie stride apart, and brings Σz, Σz² and the largest |z| of each column up to date.
func columnMomentsGeneric[T Float](
	sums, squares, largest []float64, data, origin []T, factors []float64, rows, stride, cols int,
) {
	for k := range cols {
		centre := float64(origin[k])
		factor := factors[k]
		sum := sums[k]
		squared := squares[k]
		widest := largest[k]
		for i := range rows {
			z := (float64(data[i*stride+k]) - centre) * factor
			sum += z
			squared += z * z
			if math.Abs(z) > widest {
				widest = math.Abs(z)
			}
		}
		sums[k] = sum
		squares[k] = squared
		largest[k] = widest
	}
}
