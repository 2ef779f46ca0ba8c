package mmd

import (
	"math"
	"unsafe"
)

func valueSize[T Float]() int  { return int(unsafe.Sizeof(T(0))) }
func isFloat32[T Float]() bool { return unsafe.Sizeof(T(0)) == 4 }

// powerOfTwoNear returns a power of two within a factor of two of v, as far as
// both it and its inverse stay well inside float64's range. For 0 it returns 1.
func powerOfTwoNear(v float64) float64 {
	_, exponent := math.Frexp(v)
	return math.Ldexp(1, min(max(exponent, -1000), 1000))
}
