package main

import (
	"fmt"
	"math"

	"github.com/martingale-mmd/mmd"
)

// minimaxRegime shrinks the difference and the bandwidth together as n grows.
func minimaxRegime(l lab) error {
	shrinking := func(root float64) sweep {
		title := fmt.Sprintf("Δ = n^(−1/%g)", root)
		at := func(n int) (source, []method) {
			delta := math.Pow(float64(n), -1/root)
			kernel := mmd.Gaussian(mmd.MinimaxBandwidth(n, 1, 1))
			return shifted(n, 1, 1, shiftAtDistance(delta)), quadraticTests(kernel)
		}
		return sweep{title, "n", []int{100, 200, 300, 400, 500}, ticksAt(0.7, 0.8, 0.9, 1), at}
	}
	panels, err := l.sweeps("Minimax regime", shrinking(5), shrinking(4))
	if err != nil {
		return err
	}
	return l.save(legend(quadraticTests(atMedian)), panels)
}

// shiftAtDistance returns the μ at which the densities of N(0,1) and N(μ,1) are delta apart in L².
func shiftAtDistance(delta float64) float64 {
	return 2 * math.Sqrt(-math.Log1p(-delta*delta*math.SqrtPi))
}
