package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/num"
)

// A Kernel measures how alike two rows are. The zero value is Gaussian(Median).
// An invalid one is reported by the test that is given it.
type Kernel struct {
	kind      kernelKind
	bandwidth float64
	factor    float64 // only if scaled
	scaled    bool
	radial    func(float64) float64
}

// A kernelKind says which formula a Kernel has. Its number is part of a saved Stream.
type kernelKind uint8

const (
	gaussian kernelKind = iota
	laplace
	energy
	radial
)

// Median, as a bandwidth, stands for the median of the non-zero distances
// between the rows of both samples together.
const Median = 0

// Gaussian returns the kernel exp(−‖a−b‖²/2σ²) with bandwidth σ.
func Gaussian(bandwidth float64) Kernel { return Kernel{kind: gaussian, bandwidth: bandwidth} }

// Laplace returns the kernel exp(−‖a−b‖/σ) with bandwidth σ and the Euclidean
// norm. It is more sensitive than Gaussian to differences on a small scale.
func Laplace(bandwidth float64) Kernel { return Kernel{kind: laplace, bandwidth: bandwidth} }

// Energy returns the kernel (‖a‖ + ‖b‖ − ‖a−b‖)/2, with which MMD² is half the
// energy distance of Székely and Rizzo, in the data's units. It has no
// bandwidth. It is unbounded, so far rows weigh heavily: it finds a
// rare slow tail that the default misses, and loses power beside outliers that both
// samples share.
func Energy() Kernel { return Kernel{kind: energy} }

// Radial returns the kernel f(‖a−b‖²). The distance is in the data's units, or
// in standard deviations with Standardize. f should be positive definite, must
// return finite values, and must be safe for concurrent use if Workers is above
// 1. It is called for every pair of rows, which is several times slower than
// the built-in kernels. If it panics, the test panics in its caller.
func Radial(f func(sqdist float64) float64) Kernel { return Kernel{kind: radial, radial: f} }

// Scale returns k with its bandwidth multiplied by factor, also if that is
// Median. Energy and Radial have no bandwidth to scale.
func (k Kernel) Scale(factor float64) Kernel {
	if k.multiplier() > 0 { // an invalid factor stays, to be reported
		k.factor = k.multiplier() * factor
		k.scaled = true
	}
	return k
}

// MinimaxBandwidth returns the Gaussian bandwidth with which the test is
// minimax optimal, by Chatterjee and Ramdas, for n rows in d dimensions whose
// densities have the given Sobolev smoothness β: σ = 1/√(2ν) with
// ν = n^(4/(d+4β)). It assumes data on a unit scale, and is too narrow to be
// of use beyond a few columns. Unless all three arguments are positive it returns
// −1, which every test refuses.
func MinimaxBandwidth(n, d int, smoothness float64) float64 {
	if n <= 0 || d <= 0 || !(smoothness > 0) {
		return -1
	}
	return 1 / math.Sqrt(2*math.Pow(float64(n), 4/(float64(d)+4*smoothness)))
}

func (k Kernel) multiplier() float64 {
	if k.scaled {
		return k.factor
	}
	return 1
}

func (k Kernel) hasBandwidth() bool { return k.kind == gaussian || k.kind == laplace }

func (k Kernel) usesMedian() bool { return k.hasBandwidth() && k.bandwidth == Median }

func (k Kernel) isDefault() bool {
	return k.kind == gaussian && k.usesMedian() && k.multiplier() == 1
}

// sigma returns the bandwidth for data with the given median distance, or 0 if
// there is none.
func (k Kernel) sigma(median float64) float64 {
	if k.usesMedian() {
		return median * k.multiplier()
	}
	return k.bandwidth * k.multiplier()
}

// check reports what is wrong with k whatever the data. A bad bandwidth waits
// for the fit, which can say what a good one would be.
func (k Kernel) check() error {
	switch {
	case k.kind == radial && k.radial == nil:
		return fault.Errorf(ErrOption, "the Radial function is nil")
	case !k.hasBandwidth() && k.multiplier() != 1:
		return fault.Errorf(ErrOption, "Energy and Radial kernels have no bandwidth to scale")
	}
	return nil
}

// exponent returns log₂ of a Gaussian or Laplace kernel at a distance.
func (f kernelKind) exponent(distance, sigma float64) float64 {
	if f == gaussian {
		return -math.Log2E / 2 * (distance / sigma) * (distance / sigma)
	}
	return -math.Log2E * (distance / sigma)
}

// checkSetting reports a bandwidth that suits no data.
func (k Kernel) checkSetting() error {
	sigma := k.sigma(1)
	switch {
	case !k.hasBandwidth():
		return nil
	case !(k.multiplier() > 0 && num.IsFinite(k.multiplier())):
		return fault.Errorf(ErrBandwidth, "the scale factor %g is not a positive number", k.multiplier())
	case !(sigma > 0 && num.IsFinite(sigma)):
		return fault.Errorf(ErrBandwidth, "%g is not a positive number", sigma)
	}
	return nil
}
