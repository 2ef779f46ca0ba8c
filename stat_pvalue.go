package mmd

import (
	"math"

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

// inKernelUnits finishes a result that was worked out in an evaluator's units.
func inKernelUnits(r Result, e *evaluator) Result {
	r.MMD2 *= e.unit
	r.StdErr *= e.unit
	r.Bandwidth = e.bandwidth
	mustBeFinite(r.Statistic)
	mustBeFinite(r.MMD2)
	mustBeFinite(r.StdErr)
	return r
}

// moments are Σwᵢ and Σwᵢ².
type moments struct{ total, squares float64 }

func (m *moments) add(w float64) {
	m.total += w
	m.squares += w * w
}

func (m moments) statistic() float64 {
	if m.squares == 0 {
		return 0
	}
	return m.total / math.Sqrt(m.squares)
}

// decayAt returns the decay of group g, which is 1 if there are none.
func decayAt(decay []float64, g int) float64 {
	if len(decay) == 0 {
		return 1
	}
	return decay[g]
}

func momentsOf(w *work.Worker, sums, decay []float64) (m moments) {
	for g, sum := range sums {
		m.add(sum * decayAt(decay, g))
		w.Pace(2)
	}
	return m
}

// meanOf returns the mean. It works on offsets from the first value, so that it is exact for equal
// values.
func meanOf(w *work.Worker, values []float64) float64 {
	offset := 0.0
	for _, v := range values {
		offset += v - values[0]
		w.Pace(1)
	}
	return values[0] + offset/float64(len(values))
}

// meanAndVariance returns the mean, and the mean of the squared deviations from it.
func meanAndVariance(w *work.Worker, values []float64) (mean, variance float64) {
	mean = meanOf(w, values)
	for _, v := range values {
		variance += (v - mean) * (v - mean)
		w.Pace(1)
	}
	return mean, variance / float64(len(values))
}

// orSignError stands in for a standard error of zero, which would make a few
// tied values look like certainty. It makes the statistic √count: the evidence
// in that many terms that all have one sign.
func orSignError(stdErr, estimate float64, count int, noise float64) float64 {
	if stdErr*math.Sqrt(float64(count)) > noise {
		return stdErr
	}
	return math.Abs(estimate) / math.Sqrt(float64(count))
}
