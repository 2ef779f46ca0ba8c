package mmd

import "math"

// When the sizes differ and the data is mostly ties, the smaller sample often
// holds none of the rare rows. Its terms then all have one sign and show none of
// that sample's variance, so a self-normalised statistic raises a false alarm a
// third of the time. The larger sample does show the variance. The guards here
// pool it, and only ever raise a p-value.

// commonTies is the share of equal pairs from which the guards apply.
const commonTies = 1.0 / 16

func (p *problem[T]) mayMissRareRows() bool {
	return 2*p.xRows != p.sampleRows && p.survey.tieShare >= commonTies
}

// pooledVariance takes the sums by row, and returns the variance of Σwᵢ if any
// row of a group could as well have been the smaller sample's.
func (e *engine) pooledVariance(sums []float64) (total float64) {
	group, first := 0, 0
	for i := range e.layout.rows {
		if !e.layout.rows[i].endsSum {
			continue
		}
		// One side has one row and the other s, so 1 + 1/s scales the rows' variance.
		_, variance := e.meanAndVariance(sums[first : i+1])
		s := float64(i - first)
		total += variance * square((1+1/s)*e.layout.decayOf(group))
		group, first = group+1, i+1
	}
	return total
}

// guard is for the tests that sum one kernel's results over groups.
func (e *engine) guard(kernel int, pValue float64) float64 {
	if len(e.pooled) == 0 {
		return pValue
	}
	m := e.momentsOf(kernel)
	if e.pooled[kernel] <= m.squares {
		return pValue
	}
	_, pooled := normalScore(m.total, math.Sqrt(e.pooled[kernel]))
	return max(pValue, pooled)
}

// guardJoint lets MultiTest claim no more than its best guarded kernel. That
// costs power, so it waits until one sample is twice the other.
func (p *problem[T]) guardJoint(r *MultiResult) float64 {
	if !p.mayMissRareRows() || p.sampleRows < 3*p.groups() {
		return r.PValue
	}
	best := 1.0
	for _, k := range r.Kernels {
		best = min(best, k.PValue)
	}
	return max(r.PValue, best)
}

// guardCross takes the scores of both halves, of which the first m are x's.
func (e *engine) guardCross(scores []float64, m int, mmd2, pValue float64) float64 {
	_, variance := e.meanAndVariance(scores)
	n := float64(len(scores))
	_, pooled := normalScore(mmd2, math.Sqrt(variance*n/(n-1)*(1/float64(m)+1/(n-float64(m)))))
	return max(pValue, pooled)
}
