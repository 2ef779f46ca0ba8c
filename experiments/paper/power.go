package main

import (
	"fmt"
	"math/rand/v2"

	"github.com/martingale-mmd/mmd/experiments/internal/sample"
)

// powerAgainstShift compares the tests when five of the means move.
func powerAgainstShift(l lab) error {
	against := func(d int, shift float64) sweep {
		return sweep{fmt.Sprintf("d = %d, ε = %g", d, shift), "n", sizes, allRates, func(n int) (source, []method) {
			return shifted(n, d, 5, shift), compared
		}}
	}
	panels, err := l.sweeps("Power against a shift", against(10, 0.3), against(50, 0.4), against(100, 0.5))
	if err != nil {
		return err
	}
	return l.save(legend(compared), panels)
}

// shifted draws N(0,I) against the same with the first cols means at shift.
func shifted(n, d, cols int, shift float64) source {
	return func(rng *rand.Rand) (x, y sample.Matrix) {
		return sample.Normal(rng, n, d), sample.Shifted(rng, n, d, cols, shift)
	}
}
