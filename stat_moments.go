package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/work"
)

// moments are Σwᵢ and Σwᵢ².
type moments struct{ total, squares float64 }

func (m *moments) add(w float64) { m.total, m.squares = m.total+w, m.squares+w*w }

func (m moments) statistic() float64 {
	if m.squares == 0 {
		return 0
	}
	return m.total / math.Sqrt(m.squares)
}

// decayAt reads no decay as all ones.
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

// meanAndVariance divides by the count. It works on offsets from the first
// value, so that equal values have a variance of exactly zero.
func meanAndVariance(w *work.Worker, values []float64) (mean, variance float64) {
	offset := 0.0
	for _, v := range values {
		offset += v - values[0]
		w.Pace(1)
	}
	mean = values[0] + offset/float64(len(values))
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
