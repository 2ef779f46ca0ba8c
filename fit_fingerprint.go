package mmd

import "math"

// A fingerprint makes shuffles and labellings depend on the data as well as on the
// seed. Otherwise a service that always sends sorted samples of one size would
// always get the same draws, and the false alarm rate of those.
//
// It hashes whether each step between the rows' distances from the anchor is
// longer than the step before. That varies even between sorted samples, and does
// not change with the data's units, offset or float type.
type fingerprint struct {
	hash           uint64
	distance, step float64
}

// The hash is a polynomial, so it is the sum of those of any stretches of rows.
const hashBase = 0x9e3779b97f4a7c15

// fingerprintAfter begins a stretch, given the two distances before it.
func fingerprintAfter(before []float64) fingerprint {
	return fingerprint{distance: before[1], step: math.Abs(before[1] - before[0])}
}

// followedBy returns a stretch's term of the hash, given how many rows come after it.
func (f fingerprint) followedBy(rows int) uint64 {
	for power := uint64(hashBase); rows > 0; rows, power = rows/2, power*power {
		if rows%2 == 1 {
			f.hash *= power
		}
	}
	return f.hash
}

func (f fingerprint) add(distance float64) fingerprint {
	// The odd factor and the margin keep rounding from deciding ties in discrete data.
	step := math.Abs(distance - f.distance)
	longer := step > f.step*(math.Pi/3)+distance*1e-5
	return fingerprint{hash: f.hash*hashBase + uint64(oneIf(longer)), distance: distance, step: step}
}
