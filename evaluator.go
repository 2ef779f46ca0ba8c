package mmd

import "math"

// An evaluator is a Kernel fitted to the data and to the units of its tiles.
type evaluator struct {
	shape  int
	rate   float64
	radial func(float64) float64 // comes before the shape, if set
	length float64               // of one packed unit, in the data's units

	bandwidth float64 // as reported
	unit      float64 // of the computed values, in the kernel's own units
	magnitude float64 // of the larger computed values
	noise     float64 // a generous bound on the float64 rounding error of one H
}

const roundingNoise = 16 * 0x1p-52

// evaluatorFor sets all that follows from the bandwidth and the frame.
func evaluatorFor(k Kernel, sigma float64, f frame) evaluator {
	e := evaluator{length: 1 / f.scale, bandwidth: sigma, unit: 1, magnitude: 1}
	switch k.family {
	case gaussian:
		e.shape, e.rate = shapeExp, gaussian.exponent(1, sigma*f.scale)
		if f.normForm {
			e.rate *= -2
		}
	case laplace:
		e.shape, e.rate = shapeExpRoot, laplace.exponent(1, sigma*f.scale)
	case energy:
		// The two norms cancel from every statistic, which leaves −‖a−b‖/2.
		e.shape, e.rate, e.unit = shapeRoot, -0.5, e.length
	case radial:
		e.shape, e.radial = shapeLinear, k.radial
	}
	return e
}

// newEvaluator adds what follows from the survey.
func newEvaluator(k Kernel, s *survey, f frame) evaluator {
	sigma := k.sigma(s.typicalDistance())
	e := evaluatorFor(k, sigma, f)
	e.bandwidth = k.sigma(s.median)
	switch {
	case k.family == energy:
		e.magnitude = s.typicalDistance() * f.scale
	case k.family == radial:
		e.unit = powerOfTwoNear(e.largestRadial(s))
		e.rate = 1 / e.unit
	case !s.hasTies:
		e.magnitude = math.Exp2(max(k.family.exponent(s.nearest, sigma), narrowestExponent))
	}
	e.noise = roundingNoise * e.magnitude
	if f.normForm {
		e.noise *= 1 + (s.extent/sigma)*(s.extent/sigma)
	}
	return e
}

func (e *evaluator) largestRadial(s *survey) float64 {
	largest := 0.0
	if s.hasTies {
		largest = math.Abs(e.callRadial(0))
	}
	for _, distance := range s.distances {
		largest = max(largest, math.Abs(e.callRadial(distance*distance)))
	}
	return largest
}

func (e *evaluator) callRadial(sqdist float64) float64 {
	value := e.radial(sqdist)
	if !isFinite(value) {
		abort(errorf(ErrNotFinite, "the Radial function returned %g at squared distance %g", value, sqdist))
	}
	return value
}

// radialAt is the Radial function of a tile's cell.
func (e *evaluator) radialAt(cell float64) float64 { return e.callRadial(cell * e.length * e.length) }

// blank returns the cell whose kernel value is zero.
func (e *evaluator) blank() float64 {
	if e.shape == shapeExp || e.shape == shapeExpRoot {
		return math.Copysign(math.Inf(1), -e.rate)
	}
	return 0
}

// denoise returns 0 for a sum of H that rounding alone could have produced. The
// statistics are self-normalised, so they would take such noise for evidence.
func (e *evaluator) denoise(sum float64, terms int) float64 {
	if math.Abs(sum) <= e.noise*float64(terms) {
		return 0
	}
	return sum
}

// result converts an estimate and its standard error to the kernel's own units.
func (e *evaluator) result(statistic, pValue, mmd2, stdErr float64) Result {
	r := Result{Statistic: statistic, PValue: pValue, MMD2: mmd2 * e.unit, StdErr: stdErr * e.unit, Bandwidth: e.bandwidth}
	mustBeFinite(r.Statistic)
	mustBeFinite(r.MMD2)
	mustBeFinite(r.StdErr)
	return r
}

func mustBeFinite(v float64) {
	if !isFinite(v) {
		abort(errorf(ErrNotFinite, "the sums of the kernel's values overflow"))
	}
}

// powerOfTwoNear returns a power of two within a factor of two of v, as far as
// both it and its inverse stay well inside float64's range. For 0 it returns 1.
func powerOfTwoNear(v float64) float64 {
	_, exponent := math.Frexp(v)
	return math.Ldexp(1, min(max(exponent, -1000), 1000))
}
