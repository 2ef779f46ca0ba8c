package mmd

import "math"

// minPValue is the smallest normal float64. A p-value is never 0, so that its
// logarithm is finite.
const minPValue = 0x1p-1022

// normalScore returns signal/spread and its upper tail under the standard normal
// law. Without any spread there is no evidence, so the p-value is 1.
func normalScore(signal, spread float64) (score, pValue float64) {
	mustBeFinite(spread)
	if spread == 0 {
		return 0, 1
	}
	score = signal / spread
	return score, max(math.Erfc(score/math.Sqrt2)/2, minPValue)
}

// chiSquaredTail returns P(χ² ≥ x). For whole degrees of freedom that is a
// finite sum of positive terms (Abramowitz and Stegun, 26.4.4 and 26.4.5).
func chiSquaredTail(x float64, df int) float64 {
	if x <= 0 {
		return 1
	}
	half, tail := x/2, 0.0
	if df%2 == 1 {
		tail = math.Erfc(math.Sqrt(half))
	}
	for power := float64(df)/2 - 1; power >= 0; power-- {
		logFactorial, _ := math.Lgamma(power + 1)
		tail += math.Exp(power*math.Log(half) - half - logFactorial)
	}
	return min(max(tail, minPValue), 1)
}

// resampledPValue ranks the observed statistic among the resampled ones, and
// counts those within tolerance of it as ties.
func resampledPValue(w *worker, observed, tolerance float64, resamples int, resampled func(b int) float64) float64 {
	atLeast := 0
	for b := range resamples {
		if resampled(b) >= observed-tolerance {
			atLeast++
		}
		w.pace(64)
	}
	return float64(1+atLeast) / float64(1+resamples)
}
