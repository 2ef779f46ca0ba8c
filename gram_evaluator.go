package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// An evaluator is a Kernel fitted to the data and to the units of its tiles.
type evaluator struct {
	shape  int
	rate   float64
	radial func(float64) float64 // comes before the shape, if set
	length float64               // of one packed unit, in the data's units

	bandwidth  float64 // as reported
	unit       float64 // of the computed values, in the kernel's own units
	magnitude  float64 // of the larger computed values
	noise      float64 // a generous bound on the float64 rounding error of one H
	resolution float64 // the least typical H for which the frame's float32 panels will do
}

// evaluatorFor returns an evaluator with all that follows from the bandwidth and the arithmetic.
func evaluatorFor(k Kernel, sigma float64, f arithmetic) evaluator {
	e := evaluator{length: 1 / f.scale, bandwidth: sigma, unit: 1, magnitude: 1}
	switch k.kind {
	case gaussian:
		e.shape = shapeExp
		e.rate = gaussian.exponent(1, sigma*f.scale)
		if f.normForm {
			e.rate *= -2
		}
		if math.Abs(e.rate-1) < 0x1p-48 { // the scale was chosen for that
			e.rate = 1
		}
	case laplace:
		e.shape = shapeExpRoot
		e.rate = laplace.exponent(1, sigma*f.scale)
	case energy:
		// The two norms cancel from every statistic, which leaves −‖a−b‖/2.
		e.shape = shapeRoot
		e.rate = -0.5
		e.unit = e.length
	case radial:
		e.shape = shapeLinear
		e.radial = k.radial
	}
	return e
}

func (e evaluator) isEnergy() bool   { return e.shape == shapeRoot }
func (e evaluator) isGaussian() bool { return e.shape == shapeExp }

// perSigma returns how many bandwidths of a Gaussian kernel make one packed unit.
func (e *evaluator) perSigma(f arithmetic) float64 {
	if f.normForm {
		return math.Sqrt(e.rate * math.Ln2)
	}
	return math.Sqrt(-2 * e.rate * math.Ln2)
}

func (e *evaluator) callRadial(sqdist float64) float64 {
	value := e.radial(sqdist)
	if !num.IsFinite(value) {
		work.Abort(fault.Errorf(ErrNotFinite, "the Radial function returned %g at squared distance %g", value, sqdist))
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
