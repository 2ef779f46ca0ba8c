package mmd

import (
	"cmp"
	"math"

	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

// These decide when Coarse rounds. None of them looks at which sample a row is in.

// coarsePays reports whether rounding saves more time than it takes, for rows that
// each meet so many others.
func coarsePays(cols, others int) bool {
	return multipliesBytes() && min(cols, others) >= 64 && max(cols, others) >= 128
}

// withCoarse turns rounding on if it pays, and stays small beside the lengths that
// matter. It moves a row in proportion to its distance from the anchor.
func withCoarse(a arithmetic, k Kernel, s *survey, rows, cols int, opt *Options) arithmetic {
	const reach = 4
	a.coarse = a.single && a.normForm && s.extent <= reach*min(s.median, k.sigma(s.median)) &&
		coarsePays(cols, cmp.Or(min(opt.Landmarks, rows), rows/2))
	// Resampling sums in float64, and would not notice that pairs are near copies.
	a.coarseDoubles = opt.Resamples > 0 && opt.Landmarks == 0 && !opt.KeepOrder
	return a
}

// coarseResolution is a quarter of the H between independent rows whose columns are
// uncorrelated and alike, which is as small as it gets. It is smaller only if the
// rows that are paired are near copies, and their difference is lost in rounding.
func coarseResolution(k Kernel, s *survey, cols int) float64 {
	sigma := k.sigma(s.median)
	return math.Exp2(gaussian.exponent(s.median, sigma)) * square(s.median/sigma) / math.Sqrt(float64(cols)) / 4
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
