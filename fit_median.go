package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/selection"
	"github.com/martingale-mmd/mmd/internal/work"
)

// An exactMedian finds the median distance over all pairs of rows.
type exactMedian[T Float] struct {
	frame  frame[T]
	order  orderer
	search medianSearch
}

// find returns the median of the non-zero distances. It starts from the sampled ones, which it
// reorders.
func (m *exactMedian[T]) find(w *work.Worker, p *packer[T], rows *pooledRows[T], c *geometry[T]) float64 {
	// A distance must not underflow into a tie, but one above the median may overflow.
	a := differenceArithmetic(c.nearest, max(c.median, min(c.farthest, 0x1p600*c.nearest)), c.extent)
	m.frame = frameFor(w, rows, c, a, m.frame)
	pairs := m.order.inPairs(w, rows.sampleRows)

	// The sample's median is off by √n/2 ranks at one standard deviation.
	n := len(c.distances)
	margin := int(1.75*math.Sqrt(float64(n))) + 1
	low := selection.Rank(c.distances, max(n/2-margin, 0)) * a.scale * (1 - 1e-9)
	high := selection.Rank(c.distances, min(n/2+margin, n-1)) * a.scale * (1 + 1e-9)
	lower, upper := m.search.search(w, p.pack64(w, rows, &pairs, &m.frame), low*low, high*high)
	return (math.Sqrt(lower) + math.Sqrt(upper)) / 2 / a.scale
}
