package mmd

import (
	"github.com/martingale-mmd/mmd/internal/tail"
	"github.com/martingale-mmd/mmd/internal/work"
)

// normalScore returns signal/spread and its upper tail under the standard normal
// law. Without any spread there is no evidence, so the p-value is 1.
func normalScore(signal, spread float64) (score, pValue float64) {
	mustBeFinite(spread)
	if spread == 0 {
		return 0, 1
	}
	return signal / spread, tail.Normal(signal / spread)
}

// resampledPValue ranks the observed statistic among the resampled ones, and
// counts those within tolerance of it as ties.
func resampledPValue(w *work.Worker, observed, tolerance float64, resamples int, resampled func(b int) float64) float64 {
	atLeast := 0
	for b := range resamples {
		if resampled(b) >= observed-tolerance {
			atLeast++
		}
		w.Pace(64)
	}
	return float64(1+atLeast) / float64(1+resamples)
}

// inKernelUnits finishes a result that was worked out in an evaluator's units.
func inKernelUnits(r Result, e *evaluator) Result {
	r.MMD2, r.StdErr, r.Bandwidth = r.MMD2*e.unit, r.StdErr*e.unit, e.bandwidth
	mustBeFinite(r.Statistic)
	mustBeFinite(r.MMD2)
	mustBeFinite(r.StdErr)
	return r
}
