package work

import (
	"math"
	"syscall"
)

// installedMemory returns the bytes of memory and swap. By default Linux refuses
// any one request for more.
func installedMemory() float64 {
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) != nil || info.Totalram == 0 {
		return math.Inf(1)
	}
	return (float64(info.Totalram) + float64(info.Totalswap)) * float64(max(info.Unit, 1))
}
