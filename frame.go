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
	f, allGaussian, reach := frameForKernels(kernels, s), true, s.extent/s.typicalDistance()
	for _, k := range kernels {
		if k.hasBandwidth() {
			reach = max(reach, s.extent/k.sigma(s.typicalDistance()))
		}
		// The others take a root, which magnifies the error between equal rows.
		allGaussian = allGaussian && k.family == gaussian
	}
	f.normForm = allGaussian && reach <= normFormReach64
	f.single = len(kernels) == 1 && kernels[0].suitsSingle(s) && reach <= singleReach &&
		(!f.normForm || reach <= normFormReach32)
	return f
}

// frameForKernels is the differenceFrame for the lengths that the kernels work at.
func frameForKernels(kernels []Kernel, s *survey) frame {
	shortest, longest := math.Inf(1), 0.0
	for _, k := range kernels {
		length := s.typicalDistance()
		switch {
		case k.hasBandwidth():
			length = k.sigma(length)
		case k.family == radial:
			length = 1 // it takes squares in the data's units
		}
		shortest, longest = min(shortest, length), max(longest, length)
	}
	return differenceFrame(shortest, longest, s.extent)
}

// differenceFrame keeps the squares of a range of distances within float64. It
// gives up some scale to keep a far outlier finite. The outlier's squared
// distances may still overflow, which only makes it as unlike the rest as it is.
func differenceFrame(shortest, longest, extent float64) frame {
	f := frame{scale: 1 / powerOfTwoNear(max(math.Sqrt(shortest)*math.Sqrt(longest), extent/maxExtent))}
	if shortest*f.scale < 0x1p-480 || longest*f.scale > 0x1p480 {
		abort(errorf(ErrNotFinite, "lengths from %.3g to %.3g are too wide a range for float64", shortest, max(longest, extent)))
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
	for k := range p.cols {
		factor := p.columnWeight(k) * f.scale
		if !isFinite(factor) {
			abort(errorf(ErrNotFinite, "column %d varies too little to be standardized", k))
		}
		p.origin[k], p.factors[k] = p.columnOrigin(k, f), factor
		f.single = f.single && fitsSingle(factor)
		p.caller.pace(4)
	}
	f.single = f.single && isFloat32[T]()
	p.frame = f
}

func (p *problem[T]) columnOrigin(k int, f frame) T {
	switch {
	case f.normForm:
		return p.anchor[k]
	case p.opt.Standardize:
		// The factor rounds, so the values should be small even beside an outlier.
		return medianOfThree(p.row(0)[k], p.row(p.sampleRows / 2)[k], p.row(p.sampleRows - 1)[k])
	case math.Abs(float64(p.anchor[k])) > 4*p.survey.extent:
		// This is exact, and keeps a huge constant column from overflowing.
		return p.anchor[k]
	}
	return 0 // differences need no centring, and must not be rounded by it
}
