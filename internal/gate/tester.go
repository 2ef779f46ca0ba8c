package gate

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A test is a p-value that does not yet allow for other groups and limits.
type test struct {
	p float64
	// attainable is the least that p could be if the rows, as they are, had fallen otherwise to x and y.
	// A test need not be counted against p-values below that (Tarone).
	attainable float64
}

// noTest never counts.
var noTest = test{p: 1, attainable: math.Inf(1)}

// tests are those of one limit in one group: of the body, and of the tail.
type tests [2]test

// A judgement is what a tester says of one ranking.
type judgement struct {
	tests      tests
	unadjusted float64 // the least p-value, whether its test counts or not
}

// A view is the evidence in one set of scores: the ranks, or the indicator of a cut.
type view struct {
	test
	// pInside is the p-value for y being inside its limit.
	pInside float64

	// These two are only set for clusters. pOfOrder is the p-value that their order alone gives,
	// and attainableByClusters the least that p could be if whole clusters had fallen otherwise to x and y.
	pOfOrder, attainableByClusters float64
}

// insideLevel is the level at which a view that is inside its limit is no longer counted. The views that
// remain pay for that choice, as Zhao, Small and Su show: their p-values are divided by 1 − insideLevel.
const insideLevel = 0.1

// A tester judges rankings.
type tester struct {
	counter  rankSumCounter
	clusters clusterTester
	cuts     []view
}

// test judges a ranking, and adds it to the sum over the groups.
func (t *tester) test(w *work.Worker, r *ranking, d *design, share float64, stratified *stratifiedSum) judgement {
	g, squares := gapOf(w, r, share)
	body := view{test: t.testBody(w, r, g, share), pInside: g.pInside()}
	isDependent := false
	if d.Clusters != nil {
		isDependent = t.clusters.begin(w, r, d)
	}
	if isDependent {
		t.clusters.temperBody(w, &body, squares, share)
	}
	stratified.add(w, r, d, g, body.pInside, &t.clusters)

	t.testCuts(w, r, share, isDependent)
	if (share > 0 || isDependent) && r.hasCommonBest() {
		body = either(body, t.testCut(w, r, r.allButBest(), share, isDependent))
	}
	tail := noTest
	for _, cut := range t.cuts {
		tail = test{p: min(tail.p, cut.p), attainable: min(tail.attainable, cut.attainable)}
	}
	tail.p = min(tail.p*t.cutsThatReach(tail.p), 1)

	j := judgement{unadjusted: roundOff(min(body.p, tail.p))}
	if isDependent {
		j.tests = tests{t.joinViews(body, d), noTest}
	} else {
		j.tests = tests{body.ifCounted(d), tail}
	}
	return j
}

// testBody is Wilcoxon's test. If there are only two distinct values, it tests the cut
// between them.
func (t *tester) testBody(w *work.Worker, r *ranking, g gap, share float64) test {
	if share == 0 {
		return t.counter.test(w, r, g)
	}
	// With a Share, what is attainable does not depend on the ties. So the test takes its
	// part of the level even if there is no bad row.
	if len(r.ties) <= 2 {
		return test{p: pOfCut(r.ties[0], r.count, share)}
	}
	least := chanceOfSeparation(r.count)
	return test{p: max(g.pWorse(), least), attainable: least}
}

// ifCounted returns the view's test, unless the view is clearly inside its limit and there are
// other tests that gain by leaving it out.
func (v *view) ifCounted(d *design) test {
	switch {
	case d.isAlone:
		return v.test
	case v.pInside <= insideLevel:
		return noTest
	}
	return test{p: min(v.p/(1-insideLevel), 1), attainable: v.attainable / (1 - insideLevel)}
}

// leastOutside is the fewest rows that a cut beyond the worst quarter leaves out. In smaller groups
// such cuts would only repeat the body, and would count against the other groups.
const leastOutside = 32

// nextCutSize returns the least rows of the cut after one of some size, or 0 if there is none.
// The cuts hold the worst 2, 4, 8, … rows, up to a quarter. Then they leave out the best half, quarter,
// eighth and so on, to see a y that has lost its best rows.
func nextCutSize(size, rows int) int {
	for next := 2; next <= rows/4; next *= 2 {
		if next > size {
			return next
		}
	}
	for outside := rows / 2; outside >= leastOutside; outside /= 2 {
		if rows-outside > size {
			return rows - outside
		}
	}
	return 0
}

// testCuts sets t.cuts. A cut takes in the whole of the tie in which it would end, except for the last tie.
func (t *tester) testCuts(w *work.Worker, r *ranking, share float64, isDependent bool) {
	t.cuts = t.cuts[:0]
	if len(r.ties) <= 2 {
		return
	}
	rows := r.size()
	isLarge := rows >= 2*leastOutside
	wanted := nextCutSize(0, rows)
	var inside count
	for i := 0; wanted > 0 && i < len(r.ties)-1; i++ {
		w.Pace(2)
		inside = inside.plus(r.ties[i])
		if inside.size() < wanted && !(isLarge && i == len(r.ties)-2) {
			continue
		}
		if !isLarge && inside.size() > rows/4 {
			return
		}
		t.cuts = append(t.cuts, t.testCut(w, r, inside, share, isDependent))
		wanted = nextCutSize(inside.size(), rows)
	}
}

// testCut returns the view of the cut that has the rows inside.
func (t *tester) testCut(w *work.Worker, r *ranking, inside count, share float64, isDependent bool) view {
	cut := view{
		test:    test{p: pOfCut(inside, r.count, share)},
		pInside: gapOfCut(inside, r.count, share).pInside(),
	}
	if share == 0 { // only Fisher's test goes by the size of the cut
		cut.attainable = leastPOfFisher(inside.size(), r.count)
		cut.p = max(cut.p, cut.attainable)
	}
	if isDependent {
		t.clusters.temperCut(w, &cut, inside.size(), share)
	}
	w.Pace(300)
	return cut
}

// either joins two views of the body.
func either(a, b view) view {
	joined := a
	if max(2*b.p, b.pOfOrder) < max(2*a.p, a.pOfOrder) {
		joined = b
	}
	joined.p = min(2*joined.p, 1)
	joined.attainable = min(a.attainable, b.attainable)
	joined.attainableByClusters = min(a.attainableByClusters, b.attainableByClusters)
	joined.pInside = max(a.pInside, b.pInside)
	return joined
}

// cutsThatReach counts the cuts that could have given a p-value, but at least 1.
func (t *tester) cutsThatReach(p float64) float64 {
	cuts := 0
	for _, cut := range t.cuts {
		cuts += num.OneIf(cut.attainable <= p*nearly)
	}
	return float64(max(cuts, 1))
}

// joinViews makes one test of the body and the cuts, for rows in clusters. A few clusters can say no more than
// their order does, and that must be enough for one host against thirty. So the order is a bound on the
// result, and is not multiplied by the number of views.
func (t *tester) joinViews(body view, d *design) test {
	parts := float64(1 + min(len(t.cuts), 1))
	joined := noTest
	join := func(v view, p float64) {
		v.test = test{p: p * parts, attainable: v.attainableByClusters}
		if counted := v.ifCounted(d); counted != noTest {
			joined.p = min(joined.p, max(roundOff(counted.p), v.pOfOrder))
			joined.attainable = min(joined.attainable, max(roundOff(counted.attainable), t.clusters.leastPOfOrder()))
		}
	}
	join(body, body.p)
	for _, cut := range t.cuts {
		cut.attainableByClusters *= parts * t.cutsThatReach(cut.attainableByClusters)
		join(cut, cut.p*t.cutsThatReach(cut.p))
	}
	joined.attainable = min(joined.attainable, joined.p)
	return joined
}

// nearly lets an attainable p-value count as equal to a p-value that was computed in another way.
const nearly = 1 + 1e-6

// roundOff drops the bits of a p-value that could depend on the order in which groups or
// clusters were added up.
func roundOff(p float64) float64 {
	const dropped = 1<<24 - 1
	return math.Float64frombits((math.Float64bits(p) + dropped/2) &^ dropped)
}
