package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/work"
)

// When the sizes differ and the data is mostly ties, the smaller sample often
// holds none of the rare rows. Its terms then all have one sign and show none of
// that sample's variance, so a self-normalised statistic raises a false alarm a
// third of the time. The larger sample does show the variance. The guards here
// pool it, and only ever raise a p-value.

// commonTies is the share of equal pairs from which the guards apply.
const commonTies = 1.0 / 16

func mayMissRareRows[T Float](rows *pooledRows[T], s *survey) bool {
	return rows.xRows != rows.yRows() && s.tieShare >= commonTies
}

// pooledVariance takes the sums by row, and returns the variance of Σwᵢ if any
// row of a group could as well have been the smaller sample's.
func pooledVariance(w *work.Worker, rows []placedRow, sums, decay []float64) (total float64) {
	group, first := 0, 0
	for i := range rows {
		if !rows[i].endsGroup {
			continue
		}
		// One side has one row and the other s, so 1 + 1/s scales the rows' variance.
		_, variance := meanAndVariance(w, sums[first:i+1])
		s := float64(i - first)
		total += variance * square((1+1/s)*decayAt(decay, group))
		group, first = group+1, i+1
	}
	return total
}

// guardGroups is for the tests that sum one kernel's results over groups.
func guardGroups(w *work.Worker, sums *layoutSums, decay []float64, kernel int, pValue float64) float64 {
	m, variance := momentsOf(w, sums.groupsOf(kernel), decay), pooledVariance(w, sums.rows, sums.rowsOf(kernel), decay)
	if variance <= m.squares {
		return pValue
	}
	_, pooled := normalScore(m.total, math.Sqrt(variance))
	return max(pValue, pooled)
}

// guardJoint lets MultiTest claim no more than its best guarded kernel.
func guardJoint(kernels []Result, pValue float64) float64 {
	best := 1.0
	for _, k := range kernels {
		best = min(best, k.PValue)
	}
	return max(pValue, best)
}

// guardCross takes the scores of both halves, of which the first m are x's.
func guardCross(w *work.Worker, scores []float64, m int, mmd2, pValue float64) float64 {
	_, variance := meanAndVariance(w, scores)
	n := float64(len(scores))
	_, pooled := normalScore(mmd2, math.Sqrt(variance*n/(n-1)*(1/float64(m)+1/(n-float64(m)))))
	return max(pValue, pooled)
}
