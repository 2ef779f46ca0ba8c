package gate

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A stratifiedSum adds up one limit's gaps over the groups, as van Elteren's test does. It finds a breach
// that is too small for any one group to show, and serves groups that are mere pairs.
type stratifiedSum struct {
	gap gap
	// tallies give the variance by cluster, if there are any. A row counts by its weight in the gap.
	tallies []tally
}

// pools reports whether the groups are pooled. A few clusters, such as runs or hosts, are not: the
// sum would say little that each group does not, and the groups need all of the level.
func (d *design) pools() bool {
	return d.groups > 1 && (d.Clusters == nil || min(d.XClusters, d.YClusters) >= rank.OrderedRuns)
}

func (s *stratifiedSum) reset(w *work.Worker, d *design) {
	s.gap = gap{}
	s.tallies = s.tallies[:0]
	if d.pools() && d.Clusters != nil {
		s.tallies = work.Zeroed(w, s.tallies, d.XClusters+d.YClusters)
	}
}

// farInsideLevel is the chance that any group is left out of the sum if all are just at their limit.
const farInsideLevel = 0.01

// add adds a group's gap to the sum. It leaves out a group that is far inside its limit, as that
// would hide a breach in the others.
func (s *stratifiedSum) add(w *work.Worker, r *ranking, d *design, g gap, pInside float64, c *clusterTester) {
	if !d.pools() || g.variance == 0 || pInside <= farInsideLevel/float64(d.groups) {
		return
	}
	s.gap.add(g)
	if d.Clusters == nil {
		return
	}
	// Centring on the group's mean has drawn its clusters together.
	widening := math.Sqrt(float64(len(c.ids)) / float64(len(c.ids)-1))
	for i, id := range c.ids {
		inGroup := c.body[i]
		total := &s.tallies[id]
		weight := float64(r.y) / float64(r.size())
		if inGroup.isY {
			weight = 1 - weight
		}
		total.rows += weight * inGroup.rows
		total.sum += weight * inGroup.sum * widening
		total.isY = inGroup.isY
		w.Pace(8)
	}
}

// pValue is for the sum of the gaps being above 0.
func (s *stratifiedSum) pValue(w *work.Worker, d *design) float64 {
	if s.gap.variance == 0 {
		return 1
	}
	pValue := s.gap.pWorse()
	if d.Clusters != nil {
		x, y := weighClusters(w, s.tallies, 0)
		pValue = max(pValue, studentTail(s.gap.sum/y.weight, &x, &y, estimateEffects(w, s.tallies, 0)))
	}
	return roundOff(pValue)
}
