package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/selection"
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/work"
)

// The limits on reach: the data's extent over the length that the kernels must
// resolve. The norm form loses reach² times the rounding unit.
const (
	normFormReach64 = 64
	normFormReach32 = 8
	singleReach     = 256
)

// chooseArithmetic picks the fastest way to compute distances that is accurate enough for the
// kernels.
func chooseArithmetic(kernels []Kernel, s *survey) arithmetic {
	a := arithmeticForKernels(kernels, s)
	allGaussian := true
	reach := s.extent / s.typicalDistance()
	for _, k := range kernels {
		if k.hasBandwidth() {
			reach = max(reach, s.extent/k.sigma(s.typicalDistance()))
		}
		// The others take a root, which magnifies the error between equal rows.
		allGaussian = allGaussian && k.kind == gaussian
	}
	a.normForm = allGaussian && reach <= normFormReach64
	if a.normForm && len(kernels) == 1 {
		// Centring rounds anyway, and at this scale a cell is the kernel's exponent.
		scale := math.Sqrt(math.Log2E) / kernels[0].sigma(s.typicalDistance())
		if scale < 4*a.scale && a.scale < 4*scale {
			a.scale = scale
		}
	}
	isNear := reach <= singleReach && (!a.normForm || reach <= normFormReach32)
	a.single = len(kernels) == 1 && suitsSingle(kernels[0], s) && isNear
	return a
}

// arithmeticForKernels is the differenceArithmetic for the lengths that the kernels work at.
func arithmeticForKernels(kernels []Kernel, s *survey) arithmetic {
	shortest, longest := math.Inf(1), 0.0
	for _, k := range kernels {
		length := s.typicalDistance()
		switch {
		case k.hasBandwidth():
			length = k.sigma(length)
		case k.kind == radial:
			length = 1 // it takes squares in the data's units
		}
		shortest = min(shortest, length)
		longest = max(longest, length)
	}
	return differenceArithmetic(shortest, longest, s.extent)
}

// differenceArithmetic returns a scale that keeps the squares of a range of distances within
// float64. It gives up some scale to keep a far outlier finite. The outlier's squared distances may
// still overflow, which only makes it as unlike the rest as it is.
func differenceArithmetic(shortest, longest, extent float64) arithmetic {
	middle := math.Sqrt(shortest) * math.Sqrt(longest)
	a := arithmetic{scale: 1 / powerOfTwoNear(max(middle, extent/maxExtent))}
	if shortest*a.scale < 0x1p-480 || longest*a.scale > 0x1p480 {
		const format = "lengths from %.3g to %.3g are too wide a range for float64"
		work.Abort(fault.Errorf(ErrNotFinite, format, shortest, max(longest, extent)))
	}
	return a
}

// suitsSingle reports whether k's values keep their differences in float32.
func suitsSingle(k Kernel, s *survey) bool {
	if !k.hasBandwidth() || s.isConstant() {
		return k.kind == energy
	}
	sigma := k.sigma(s.median)
	const widestMedians = 4   // a wider kernel has all its values near 1
	const leastExponent = -20 // a narrower one has them all near 0
	return sigma <= widestMedians*s.median && k.kind.exponent(s.nearest, sigma) > leastExponent
}

func fitsSingle(factor float64) bool { return factor > 0x1p-100 && factor < 0x1p100 }

// frameFor works out each column's origin and factor, in the memory of an earlier frame.
func frameFor[T Float](w *work.Worker, rows *pooledRows[T], g *geometry[T], a arithmetic, reuse frame[T]) frame[T] {
	f := frame[T]{
		arithmetic: a,
		origin:     work.Resized(reuse.origin, rows.cols),
		factors:    work.Resized(reuse.factors, rows.cols),
	}
	for k := range rows.cols {
		factor := g.ruler.weight(k) * a.scale
		if !num.IsFinite(factor) {
			work.Abort(fault.Errorf(ErrNotFinite, "%v varies too little to be standardized", fault.Column(k)))
		}
		f.origin[k] = columnOrigin(rows, g, a, k)
		f.factors[k] = factor
		f.single = f.single && fitsSingle(factor)
		w.Pace(4)
	}
	f.coarse = f.coarse && f.single
	f.single = f.single && (isFloat32[T]() || f.coarse)
	if f.coarse {
		scatterSigns(w, f.factors)
	}
	return f
}

// columnOrigin returns the value that is taken off column k before it is packed.
func columnOrigin[T Float](rows *pooledRows[T], c *geometry[T], a arithmetic, k int) T {
	switch {
	case a.normForm:
		return c.anchor[k]
	case len(c.ruler.weights) > 0:
		// The factor rounds, so the values should be small even beside an outlier.
		first, middle, last := rows.row(0), rows.row(rows.sampleRows/2), rows.row(rows.sampleRows-1)
		return selection.MedianOfThree(first[k], middle[k], last[k])
	case math.Abs(float64(c.anchor[k])) > 4*c.extent:
		// This is exact, and keeps a huge constant column from overflowing.
		return c.anchor[k]
	}
	return 0 // differences need no centring, and must not be rounded by it
}

// These decide when Coarse rounds. None of them looks at which sample a row is in.

// coarsePays reports whether rounding saves more time than it takes, for rows that
// each meet so many others.
func coarsePays(cols, others int) bool {
	return simd.MultipliesBytes() && min(cols, others) >= 64 && max(cols, others) >= 128
}

// withCoarse turns rounding on if it pays, and stays small beside the lengths that
// matter. It moves a row in proportion to its distance from the anchor.
func withCoarse(a arithmetic, k Kernel, s *survey, rows, cols int, opt *Options) arithmetic {
	const reach = 4
	isNear := s.extent <= reach*min(s.median, k.sigma(s.median))
	others := rows / 2 // that a row meets
	if opt.Landmarks > 0 {
		others = min(opt.Landmarks, rows)
	}
	a.coarse = a.single && a.normForm && isNear && coarsePays(cols, others)
	// Resampling sums in float64, and would not notice that pairs are near copies.
	a.coarseDoubles = opt.Resamples > 0 && opt.Landmarks == 0 && !opt.KeepOrder
	return a
}

// coarseResolution is a quarter of the H between independent rows whose columns are
// uncorrelated and alike, which is as small as it gets. It is smaller only if the
// rows that are paired are near copies, and their difference is lost in rounding.
func coarseResolution(k Kernel, s *survey, cols int) float64 {
	sigma := k.sigma(s.median)
	atMedian := math.Exp2(gaussian.exponent(s.median, sigma))
	return atMedian * num.Square(s.median/sigma) / math.Sqrt(float64(cols)) / 4
}

// scatterSigns flips about half of the columns, which changes no distance. Without
// it the Hadamard transform would gather columns that move together into one value.
func scatterSigns(w *work.Worker, factors []float64) {
	draws := random.New(0, random.ForSigns)
	for k := range factors {
		factors[k] *= float64(2*draws.Below(2) - 1)
		w.Pace(2)
	}
}
