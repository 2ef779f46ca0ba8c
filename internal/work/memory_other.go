//go:build !linux

package work

import "math"

// memoryLimit is unknown here, which leaves the address space as the limit.
func memoryLimit() float64 { return math.Inf(1) }
