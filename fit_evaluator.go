package mmd

import "math"

const roundingNoise = 16 * 0x1p-52

// newEvaluator adds what follows from the survey to evaluatorFor.
func newEvaluator(k Kernel, s *survey, f arithmetic) evaluator {
	sigma := k.sigma(s.typicalDistance())
	e := evaluatorFor(k, sigma, f)
	e.bandwidth = k.sigma(s.median)
	switch {
	case k.family == energy:
		e.magnitude = s.typicalDistance() * f.scale
	case k.family == radial:
		e.unit = powerOfTwoNear(largestRadial(&e, s))
		e.rate = 1 / e.unit
	case !s.hasTies:
		e.magnitude = math.Exp2(max(k.family.exponent(s.nearest, sigma), narrowestExponent))
	}
	e.resolution = 0x1p-10 * e.magnitude // which leaves four good digits
	e.noise = roundingNoise * e.magnitude
	if f.normForm {
		e.noise *= 1 + (s.extent/sigma)*(s.extent/sigma)
	}
	return e
}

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
