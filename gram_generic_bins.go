package mmd

import "math"

// kernelBinsGeneric applies a shape to count lines of a tile, and adds line s to
// line slots[s] of out. Each further rung adds the fourth power of the one before
// to the next line: for a Gaussian kernel, the same at half the bandwidth.
func kernelBinsGeneric[T Float](out, tile []T, slots []uint16, count, shape, rungs int, rate T) {
	n, floor, one := lanes[T](), T(math.Ldexp(1, int(flushExponent[T]())/2)), [1]T{1}
	var values [maxLanes]T
	for s, slot := range slots[:count] {
		kernelValuesGeneric(values[:], tile[s*n:], one[:], 1, shape, rate)
		for rung := range rungs {
			sums := out[(int(slot)+rung)*n:][:n]
			for t, v := range values[:n] {
				sums[t] += v
				values[t] = square(v*v + floor) // the floor keeps clear of subnormal numbers
			}
		}
	}
}
