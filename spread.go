package mmd

import "math"

// moments are Σwᵢ and Σwᵢ².
type moments struct{ total, squares float64 }

func (m *moments) add(w float64) { m.total, m.squares = m.total+w, m.squares+w*w }

func (m moments) statistic() float64 {
	if m.squares == 0 {
		return 0
	}
	return m.total / math.Sqrt(m.squares)
}

// momentsOf sums one kernel's results, each with the layout's decay.
func (e *engine) momentsOf(kernel int) (m moments) {
	for g, sum := range e.resultsOf(kernel) {
		m.add(sum * e.layout.decayOf(g))
		e.caller.pace(2)
	}
	return m
}

// meanAndVariance divides by the count. It works on offsets from the first
// value, so that equal values have a variance of exactly zero.
func (e *engine) meanAndVariance(values []float64) (mean, variance float64) {
	offset := 0.0
	for _, v := range values {
		offset += v - values[0]
		e.caller.pace(1)
	}
	mean = values[0] + offset/float64(len(values))
	for _, v := range values {
		variance += (v - mean) * (v - mean)
		e.caller.pace(1)
	}
	return mean, variance / float64(len(values))
}

// orSignError stands in for a standard error of zero, which would make a few
// tied values look like certainty. It makes the statistic √count: the evidence
// in that many terms that all have one sign.
func (e *engine) orSignError(stdErr, estimate float64, count int) float64 {
	if stdErr*math.Sqrt(float64(count)) > e.kernels[0].noise {
		return stdErr
	}
	return math.Abs(estimate) / math.Sqrt(float64(count))
}
