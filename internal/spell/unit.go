package spell

import "slices"

// dimensions lists the units that convert into each other, with their sizes.
// A unit such as m may be in several.
var dimensions = []map[string]float64{
	{
		"ns": 1,
		"us": 1e3, "µs": 1e3, "μs": 1e3,
		"ms": 1e6, "msec": 1e6,
		"s": 1e9, "sec": 1e9, "secs": 1e9, "second": 1e9, "seconds": 1e9, TimeUnit: 1e9,
		"m": 6e10, "min": 6e10, "mins": 6e10, "minute": 6e10, "minutes": 6e10,
		"h": 36e11, "hr": 36e11, "hour": 36e11, "hours": 36e11,
		"d": 864e11, "day": 864e11, "days": 864e11,
	},
	{
		"B": 1, "bytes": 1, "kB": 1e3, "KB": 1e3, "MB": 1e6, "GB": 1e9, "TB": 1e12,
		"KiB": 1 << 10, "MiB": 1 << 20, "GiB": 1 << 30, "TiB": 1 << 40,
		"Ki": 1 << 10, "Mi": 1 << 20, "Gi": 1 << 30, "Ti": 1 << 40,
	},
	{
		"B/s": 1, "kB/s": 1e3, "KB/s": 1e3, "MB/s": 1e6, "GB/s": 1e9,
		"KiB/s": 1 << 10, "MiB/s": 1 << 20, "GiB/s": 1 << 30,
	},
	{"b/s": 1, "kb/s": 1e3, "Mb/s": 1e6, "Gb/s": 1e9, "bps": 1, "kbps": 1e3, "Kbps": 1e3, "Mbps": 1e6, "Gbps": 1e9},
	{"req/s": 1, "K req/s": 1e3, "ops/s": 1, "K ops/s": 1e3, "rps": 1},
	{"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "Mil": 1e6, "Bil": 1e9},
	{"mm": 1, "cm": 10, "m": 1e3, "km": 1e6},
	{"mg": 1, "g": 1e3, "kg": 1e6},
	{"%": 1}, {"°C": 1}, {"°F": 1}, {"$": 1}, {"€": 1}, {"£": 1}, {"¥": 1}, {DateUnit: 1},
}

// Dimension returns the sizes of units that convert into each other, or nil.
func Dimension(units ...string) map[string]float64 {
	for _, sizes := range dimensions {
		if !slices.ContainsFunc(units, func(u string) bool { return sizes[u] == 0 }) {
			return sizes
		}
	}
	return nil
}
