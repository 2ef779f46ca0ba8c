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

func (f fingerprint) add(distance float64) fingerprint {
	// The odd factor and the margin keep rounding from deciding ties in discrete data.
	step := math.Abs(distance - f.distance)
	longer := step > f.step*(math.Pi/3)+distance*1e-5
	return fingerprint{hash: f.hash*0x9e3779b97f4a7c15 + uint64(oneIf(longer)), distance: distance, step: step}
}
