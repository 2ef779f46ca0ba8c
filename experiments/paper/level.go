package main

import (
	"slices"

	"github.com/martingale-mmd/mmd/experiments/internal/sample"
)

// typeIError measures how often each test rejects two samples of one distribution.
func typeIError(l lab) error {
	limitLaw := []method{martingale(atMedian), cross(atMedian), block, linear, threeGaussians}
	exact := []method{permutation(atMedian), gamma(0.5, greySquare), stream}
	under := func(title string, methods []method) sweep {
		at := func(n int) (source, []method) { return twice(sample.Normal, n, 10), methods }
		return sweep{title, "n", slices.Concat([]int{30}, sizes), ticksAt(0, alpha, 2*alpha), at}
	}
	panels, err := l.sweeps("Type I error at d = 10", under("by a limit law", limitLaw), under("valid at any n", exact))
	if err != nil {
		return err
	}
	for _, panel := range panels {
		addTheory(panel, func(float64) float64 { return alpha }, 2)
	}
	return l.save(legend(slices.Concat(limitLaw, exact)), panels)
}
