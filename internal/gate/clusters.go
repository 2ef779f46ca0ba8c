package gate

import (
	"cmp"
	"slices"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A clusterTester tempers the tests of one ranking, whose rows vary together within clusters. A view is
// only as strong as the weakest of three tests: of the rows, of the clusters' sums, and of their order.
type clusterTester struct {
	// ids are the clusters that the ranking has rows of, and clusters counts them by sample.
	ids      []int32
	clusters count
	index    []int32 // by cluster: 1 more than its position in ids, or 0
	ofRow    []int32 // by row of the ranking: that position

	body    []tally // of the rows' scores
	cut     []tally // of the rows in the latest cut
	cutRows int

	byMean  []tally
	order   ranking
	counter rankSumCounter
}

// begin readies c for a new ranking, and reports whether any two of its rows share a cluster.
func (c *clusterTester) begin(w *work.Worker, r *ranking, d *design) bool {
	c.listClusters(w, r, d)
	c.body = append(c.body[:0], c.cut...)
	c.cutRows = 0
	scorer := r.scorer()
	ofRow := c.ofRow
	for _, tie := range r.ties {
		score := scorer.score(tie)
		for _, i := range ofRow[:tie.size()] {
			c.body[i].sum += score
			w.Pace(3)
		}
		ofRow = ofRow[tie.size():]
	}
	return len(c.ids) < r.size()
}

// listClusters finds the clusters that a ranking has rows of, and starts an empty cut.
func (c *clusterTester) listClusters(w *work.Worker, r *ranking, d *design) {
	for _, id := range c.ids {
		c.index[id] = 0
	}
	c.index = work.AtLeast(c.index, d.XClusters+d.YClusters)
	c.ids = c.ids[:0]
	c.cut = c.cut[:0]
	c.clusters = count{}
	c.ofRow = work.Resized(c.ofRow, len(r.rows))
	for i, row := range r.rows {
		id := d.Clusters[row]
		if c.index[id] == 0 {
			isY := int(id) >= d.XClusters
			c.ids = append(c.ids, id)
			c.cut = append(c.cut, tally{isY: isY})
			c.clusters = c.clusters.plus(oneOf(isY))
			c.index[id] = int32(len(c.ids))
		}
		c.ofRow[i] = c.index[id] - 1
		c.cut[c.ofRow[i]].rows++
		w.Pace(8)
	}
}

func oneOf(isY bool) count { return count{x: int32(num.OneIf(!isY)), y: int32(num.OneIf(isY))} }

// areFew reports whether one sample has so few clusters that their order says less than their sums may.
func (c *clusterTester) areFew() bool { return min(c.clusters.x, c.clusters.y) <= fewRows }

// leastPOfOrder is the chance that y's clusters are the worst of all.
func (c *clusterTester) leastPOfOrder() float64 { return chanceOfSeparation(c.clusters) }

// temperBody weakens the view of the body to what the clusters support. squares is the sum of the
// rows' squared scores.
func (c *clusterTester) temperBody(w *work.Worker, body *view, squares, share float64) {
	body.attainableByClusters = body.attainable
	c.temper(w, body, c.body, squares, share)
}

// temperCut weakens the view of the cut with so many rows. A ranking's cuts must come from the
// smallest to the largest.
func (c *clusterTester) temperCut(w *work.Worker, cut *view, rows int, share float64) {
	for _, i := range c.ofRow[c.cutRows:rows] {
		c.cut[i].sum++
		w.Pace(3)
	}
	c.cutRows = rows
	cut.attainableByClusters = cut.attainable
	c.temper(w, cut, c.cut, float64(rows), share)
	if c.areFew() && share == 0 {
		cut.attainableByClusters = min(c.pIfYWereWorst(w, float64(rows)), cut.p)
	}
}

// temper raises a view's p-values to those of Student's test on the clusters, and sets that of
// their order.
func (c *clusterTester) temper(w *work.Worker, v *view, tallies []tally, squares, share float64) {
	p := student(w, tallies, squares, share)
	v.p = max(v.p, p)
	v.pInside = max(v.pInside, 1-p)
	v.pOfOrder = c.leastPOfOrder()
	if c.areFew() {
		v.pOfOrder = c.testOrder(w, tallies)
	}
}

// testOrder is Wilcoxon's test on the clusters' mean scores. It leaves them sorted in c.byMean.
func (c *clusterTester) testOrder(w *work.Worker, tallies []tally) float64 {
	c.byMean = append(c.byMean[:0], tallies...)
	slices.SortFunc(c.byMean, func(a, b tally) int {
		w.Pace(8)
		return cmp.Or(cmp.Compare(b.mean(), a.mean()), cmp.Compare(b.rows, a.rows))
	})
	const rounding = 1e-12
	c.order.count = c.clusters
	c.order.ties = c.order.ties[:0]
	for i, t := range c.byMean {
		if i == 0 || c.byMean[i-1].mean()-t.mean() > rounding {
			c.order.ties = append(c.order.ties, count{})
		}
		last := &c.order.ties[len(c.order.ties)-1]
		*last = last.plus(oneOf(t.isY))
		w.Pace(8)
	}
	g, _ := gapOf(w, &c.order, 0)
	return c.counter.test(w, &c.order, g).p
}

// pIfYWereWorst returns the p-value of the cut in c.byMean if y had the clusters that have most of it.
func (c *clusterTester) pIfYWereWorst(w *work.Worker, cutRows float64) float64 {
	var inside, all count
	for i := range c.byMean {
		t := &c.byMean[i]
		t.isY = i < int(c.clusters.y)
		if t.isY {
			inside.y += int32(t.sum)
			all.y += int32(t.rows)
		} else {
			inside.x += int32(t.sum)
			all.x += int32(t.rows)
		}
		w.Pace(4)
	}
	ofRows := pOfCut(inside, all, 0)
	return max(ofRows, student(w, c.byMean, cutRows, 0))
}
