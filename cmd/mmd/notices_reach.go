package main

import (
	"cmp"
	"fmt"
	"math"

	"github.com/martingale-mmd/mmd/internal/rules"
	"github.com/martingale-mmd/mmd/internal/tail"
)

// noticeUnreachableLevel keeps "no difference found" from passing for a finding
// when no data of this size could have given another answer.
func (a *analysis[T]) noticeUnreachableLevel() {
	bySize, byResamples := a.lowestPValues(a.report)
	switch {
	case bySize > a.alpha:
		a.con.notice(fmt.Sprintf("the samples are too small: with %d and %d rows this test can never reach level %g, as its p-value stays at or above %.3g",
			a.x.Rows, a.y.Rows, a.alpha, bySize))
	case byResamples > a.alpha:
		a.con.notice(fmt.Sprintf("the resamples are too few: this test can never reach level %g, as its p-value stays at or above %.3g; raise -resamples",
			a.alpha, byResamples))
	default:
		return
	}
	a.report.unreachable = true
}

// lowestPValues returns the floors that the sample sizes and the number of
// resamples put under the p-value.
func (c *config) lowestPValues(r *report) (bySize, byResamples float64) {
	n := min(r.X.Rows, r.Y.Rows)
	resamples := c.options.Resamples
	if c.options.Landmarks > 0 {
		n = rules.Bins(n)
	}
	switch {
	case c.test == "permutation":
		return shareOfOneSplit(r.X.Rows, r.Y.Rows), 1 / (1 + float64(cmp.Or(resamples, rules.DefaultResamples)))
	case resamples > 0:
		return math.Ldexp(1, 1-n), 1 / (1 + float64(resamples)) // swapping every pair changes nothing
	}
	// A self-normalised sum of k terms is at most √k.
	switch c.test {
	case "martingale", "gamma":
		return tail.Normal(math.Sqrt(float64(n - 1))), 0
	case "linear":
		return tail.Normal(math.Sqrt(float64(n / 2))), 0
	case "multi":
		return tail.ChiSquared(float64(n-1), max(*r.DF, 1)), 0
	case "stream":
		return math.Ldexp(1, -max(n-rules.PairsWithoutBet, 0)), 0 // a bet at most doubles the wealth
	}
	return 0, 0
}

// shareOfOneSplit is the chance that a relabelling gives back the same two samples.
func shareOfOneSplit(m, n int) float64 {
	share := 1.0
	if m == n {
		share = 2
	}
	for i := 1; i <= min(m, n); i++ {
		share *= float64(i) / float64(max(m, n)+i)
	}
	return share
}
