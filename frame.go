package mmd

import "math"

// A frame is how rows are packed so that their distances come out accurately.
type frame struct {
	scale float64 // a power of two that brings the distances that matter near 1
	// normForm takes distances from ‖a‖² + ‖b‖² − 2a·b on centred rows. That is
	// half the work of differences, but it cancels.
	normForm bool
	// single allows float32 arithmetic on float32 input.
	single bool
}

// The limits on reach: the data's extent over the length that the kernels must
// resolve. The norm form loses reach² times the rounding unit.
const (
	normFormReach64 = 64
	normFormReach32 = 8
	singleReach     = 256
)

func chooseFrame(kernels []Kernel, s *survey) frame {
	length, allGaussian := s.typicalDistance(), true
	for _, k := range kernels {
		length = min(length, k.resolution(s))
		// The others take a root, which magnifies the error between equal rows.
		allGaussian = allGaussian && k.family == gaussian
	}
	reach := s.extent / length
	f := differenceFrame(length, s.extent)
	f.normForm = allGaussian && reach <= normFormReach64
	f.single = len(kernels) == 1 && kernels[0].suitsSingle(s) && reach <= singleReach &&
		(!f.normForm || reach <= normFormReach32)
	return f
}

// resolution is the length that must come out accurately for k.
func (k Kernel) resolution(s *survey) float64 {
	if k.hasBandwidth() {
		return min(s.typicalDistance(), k.sigma(s.typicalDistance()))
	}
	return s.typicalDistance()
}

// differenceFrame suits any data. It gives up some scale to keep a far outlier
// finite; the outlier's squared distances may still overflow, which is harmless.
func differenceFrame(length, extent float64) frame {
	f := frame{scale: 1 / powerOfTwoNear(max(length, extent/maxExtent))}
	if length*f.scale < 0x1p-450 {
		abort(errorf(ErrNotFinite, "distances from %.3g to %.3g are too wide a range for float64", length, extent))
	}
	return f
}

// suitsSingle reports whether k's values keep their differences in float32.
func (k Kernel) suitsSingle(s *survey) bool {
	if !k.hasBandwidth() || s.isConstant() {
		return k.family == energy
	}
	sigma := k.sigma(s.median)
	return sigma <= 4*s.median && k.family.exponent(s.nearest, sigma) > -20
}

func fitsSingle(factor float64) bool { return factor > 0x1p-100 && factor < 0x1p100 }

// setFrame works out each column's origin and factor.
func (p *problem[T]) setFrame(f frame) {
	p.origin, p.factors = resized(p.origin, p.cols), resized(p.factors, p.cols)
	for k, centre := range p.anchor {
		// Differences need no centring, and must not be rounded by it. But where the
		// whole column is within a factor of two of the centre, it is exact.
		if !f.normForm && math.Abs(float64(centre))*p.columnWeight(k) <= 4*p.survey.extent {
			centre = 0
		}
		factor := p.columnWeight(k) * f.scale
		if !isFinite(factor) {
			abort(errorf(ErrNotFinite, "column %d varies too little to be standardized", k))
		}
		p.origin[k], p.factors[k] = centre, factor
		f.single = f.single && fitsSingle(factor)
		p.caller.pace(4)
	}
	f.single = f.single && isFloat32[T]()
	p.frame = f
}
