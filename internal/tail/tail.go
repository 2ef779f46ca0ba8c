// Package tail gives the upper tails of distributions, as p-values.
package tail

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Min is the smallest normal float64. A p-value is never 0, so that its logarithm
// is finite.
const Min = 0x1p-1022

// Normal returns P(Z ≥ z) under the standard normal law.
func Normal(z float64) float64 { return max(math.Erfc(z/math.Sqrt2)/2, Min) }

// NormalScore is the inverse of [Normal], for p from 10⁻¹⁵ to ½.
func NormalScore(p float64) float64 { return math.Sqrt2 * math.Erfcinv(2*max(p, 1e-15)) }

// Student returns about P(T ≥ t) under Student's law with df degrees of freedom. It is Wallace's
// approximation (1959), which errs on the high side for a positive t.
func Student(t, df float64) float64 {
	z := math.Sqrt(df*math.Log1p(t*t/df)) * (8*df + 1) / (8*df + 3)
	return Normal(math.Copysign(z, t))
}

// StudentScore returns about the quantile of Student's law that has the tail of the normal
// score z. It inverts Wallace's approximation (1959), and errs on the high side.
func StudentScore(z, df float64) float64 {
	ratio := (8*df + 3) / (8*df + 1)
	return math.Sqrt(df * math.Expm1(min(z*z*ratio*ratio/df, 600)) * (1 + z*z/(8*df*df)))
}

// ChiSquared returns P(χ² ≥ x). For whole degrees of freedom that is a finite sum
// of positive terms (Abramowitz and Stegun, 26.4.4 and 26.4.5).
func ChiSquared(x float64, df int) float64 {
	if x <= 0 {
		return 1
	}
	half := x / 2
	tail := 0.0
	if df%2 == 1 {
		tail = math.Erfc(math.Sqrt(half))
	}
	for power := float64(df)/2 - 1; power >= 0; power-- {
		logFactorial, _ := math.Lgamma(power + 1)
		tail += math.Exp(power*math.Log(half) - half - logFactorial)
	}
	return min(max(tail, Min), 1)
}

// Resampled returns the share of some resampled statistics, and the observed one, that
// reach a value. The observed one always counts.
func Resampled[T float32 | float64](w *work.Worker, resampled []T, reach T) float64 {
	count := 1
	for piece := range slices.Chunk(resampled, work.PaceSteps) {
		for _, v := range piece {
			count += num.OneIf(v >= reach)
		}
		w.Pace(len(piece))
	}
	return float64(count) / float64(1+len(resampled))
}
