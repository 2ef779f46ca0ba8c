package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/work"
)

const (
	// Below 2^narrowestExponent, the squares of kernel values near underflow.
	narrowestExponent = -400
	// Kernel values within leastFall of 1 keep too few digits of the distance.
	leastFall = 1e-10
	// One row at energyReach times the median distance rounds the others away.
	energyReach = 0x1p46
)

func checkBandwidths(kernels []Kernel, s *survey) {
	for _, k := range kernels {
		if err := checkBandwidth(k, s); err != nil {
			work.Abort(err)
		}
	}
}

// checkBandwidth reports a kernel that would give a p-value near 1 however
// different the surveyed samples are.
func checkBandwidth(k Kernel, s *survey) error {
	if err := k.checkSetting(); err != nil {
		return s.withMedian(err)
	}
	if s.isConstant() {
		return nil
	}
	sigma := k.sigma(s.median)
	switch {
	case k.kind == energy && s.extent > energyReach*s.median:
		return s.withMedian(fault.Errorf(ErrBandwidth,
			"beside a row %.3g from the others, the Energy kernel cannot tell them apart", s.extent))
	case k.kind == radial && s.vanishes(k.radial):
		return s.withMedian(fault.Errorf(ErrBandwidth, "the Radial function is zero at every sampled distance"))
	case !k.hasBandwidth():
		return nil
	case s.isTooNarrow(k.kind, sigma):
		const format = "%g is so narrow that no sampled pair of different rows looks alike"
		return s.withMedian(fault.Errorf(ErrBandwidth, format, sigma))
	case s.isTooWide(k.kind, sigma):
		return s.withMedian(fault.Errorf(ErrBandwidth, "%g is so wide that all rows look alike", sigma))
	}
	return nil
}

// isTooNarrow reports whether a kernel of bandwidth sigma all but vanishes between any two
// different rows.
func (s *survey) isTooNarrow(kind kernelKind, sigma float64) bool {
	// Where rows are either equal or one fixed distance apart, as two constants
	// are, a kernel that only sees equality loses nothing.
	twoValued := s.hasTies && s.nearest == s.farthest && sigma > 0x1p-400*s.nearest
	return !twoValued && kind.exponent(s.nearest, sigma) < narrowestExponent
}

// vanishes is isTooNarrow for a Radial function. One that only sees equality is
// taken as meant where some rows are equal.
func (s *survey) vanishes(f func(float64) float64) bool {
	if s.hasTies {
		return false
	}
	for _, distance := range s.distances {
		if f(distance*distance) != 0 {
			return false
		}
	}
	return f(0) != 0
}

// isTooWide reports whether a kernel of bandwidth sigma is all but 1 between most rows. It goes by
// more than the median, so that a bandwidth may fit the distance between clusters, and by more than
// the farthest pair, which may be an outlier.
func (s *survey) isTooWide(kind kernelKind, sigma float64) bool {
	resolved := func(distance float64) bool { return kind.exponent(distance, sigma) < -leastFall }
	if resolved(s.median) {
		return false
	}
	count := 0
	for _, distance := range s.distances {
		if resolved(distance) {
			count++
		}
	}
	return 16*count < len(s.distances)
}

// roundingNoise is a generous bound on the relative rounding error of one H in float64.
const roundingNoise = 16 * 0x1p-52

// newEvaluator adds what follows from the survey to evaluatorFor.
func newEvaluator(k Kernel, s *survey, a arithmetic) evaluator {
	sigma := k.sigma(s.typicalDistance())
	e := evaluatorFor(k, sigma, a)
	e.bandwidth = k.sigma(s.median)
	switch {
	case k.kind == energy:
		e.magnitude = s.typicalDistance() * a.scale
	case k.kind == radial:
		e.unit = powerOfTwoNear(largestRadial(&e, s))
		e.rate = 1 / e.unit
	case !s.hasTies:
		e.magnitude = math.Exp2(max(k.kind.exponent(s.nearest, sigma), narrowestExponent))
	}
	e.resolution = 0x1p-10 * e.magnitude // which leaves four good digits
	e.noise = roundingNoise * e.magnitude
	if a.normForm {
		e.noise *= 1 + (s.extent/sigma)*(s.extent/sigma)
	}
	return e
}

// largestRadial returns the size of a Radial function's largest value at the sampled distances.
func largestRadial(e *evaluator, s *survey) float64 {
	largest := 0.0
	if s.hasTies {
		largest = math.Abs(e.callRadial(0))
	}
	for _, distance := range s.distances {
		largest = max(largest, math.Abs(e.callRadial(distance*distance)))
	}
	return largest
}
