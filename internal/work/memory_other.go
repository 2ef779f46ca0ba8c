//go:build !linux

package work

import "math"

// installedMemory is unknown here, which leaves the address space as the limit.
func installedMemory() float64 { return math.Inf(1) }
