package gate

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/tail"
	"github.com/martingale-mmd/mmd/internal/work"
)

// An adjuster allows for the number of tests.
//
// The level is shared evenly among all the tests that count, of all limits. Within a limit, Simes'
// rule lets them support each other: if k tests have a p-value of t or less, that is worth t·K/k,
// where K counts the tests that could have been as low. A group gets the best such value among the
// thresholds that it meets, as in Benjamini and Hochberg's method, and a limit gets that of its
// best group.
type adjuster struct {
	// These are ascending. The first is of all limits' tests, and the others of one limit's.
	allAttainable, attainable, pValues sorted
	worstAttainable, worstPValues      sorted
	// By position in pValues, for the thresholds from there on: their best value, and the one that
	// would be best if one more test met it.
	best, bestWithOneMore []float64

	// recent spares most searches, as groups of one size have the same thresholds at their worst.
	recent  [256]standing
	orderer radix.Orderer
}

// A standing says where a threshold lies among one limit's tests.
type standing struct {
	threshold     float64
	meeting, able int
	// next is the best threshold from this one on, if one more test met it.
	next float64
}

func (a *adjuster) standingOf(threshold float64) *standing {
	hash := math.Float64bits(threshold) * 0x9e3779b97f4a7c15
	s := &a.recent[hash>>56]
	if s.threshold != threshold {
		*s = standing{
			threshold: threshold,
			meeting:   a.pValues.upTo(threshold),
			able:      a.allAttainable.upTo(threshold * nearly),
			next:      a.bestWithOneMore[a.pValues.below(threshold)],
		}
	}
	return s
}

// groupsShare is the part of the level that is left for single groups if they are also pooled.
const groupsShare = 2.0 / 3

// adjust sets the Result of every limit and finding.
func (a *adjuster) adjust(w *work.Worker, limits []LimitResult, pooled bool) {
	a.allAttainable = a.list(w, a.allAttainable, limits, seenTests, attainableOf)
	share := 1.0
	if pooled {
		share = groupsShare
	}
	for i := range limits {
		a.adjustLimit(w, limits[i:i+1], share)
		l := &limits[i]
		if pooled {
			factor := float64(len(limits)) / (1 - groupsShare)
			l.Result = l.least(Result{PValue: factor * l.pooled.PValue, Floor: factor * l.pooled.Floor})
			l.Floor = min(l.Floor, l.PValue)
		}
	}
}

// adjustLimit sets the results of a single limit, whose groups have a share of the level.
func (a *adjuster) adjustLimit(w *work.Worker, limit []LimitResult, share float64) {
	a.attainable = a.list(w, a.attainable, limit, seenTests, attainableOf)
	a.pValues = a.list(w, a.pValues, limit, seenTests, pOf)
	a.worstAttainable = a.list(w, a.worstAttainable, limit, testsAtWorst, attainableOf)
	a.worstPValues = a.list(w, a.worstPValues, limit, testsAtWorst, pOf)
	a.findBestThresholds(w)
	clear(a.recent[:])

	l := &limit[0]
	l.Result = Result{PValue: 1, Floor: min(a.floorOfLimit(w)/share, 1)}
	for g := range l.Findings {
		f := &l.Findings[g]
		f.PValue = 1
		if p := f.seen.leastP(); p < share {
			f.PValue = min(a.best[a.pValues.below(p)]/share, 1)
		}
		f.Floor = min(a.floorOfGroup(f)/share, f.PValue)
		l.Result = l.least(f.Result)
		w.Pace(300)
	}
}

// EnoughRows returns the fewest rows of each sample with which any one group can break a limit without
// a Share, even if all other groups are near theirs.
func EnoughRows(groups, limits int, level float64) int {
	for rows := 1; ; rows++ {
		tests := float64(groups) * float64(limits)
		if rows >= leastOutside/2 { // from about here on the tails count too
			tests *= 2
		}
		factor := tests
		if groups > 1 {
			factor /= groupsShare
		}
		if groups > 1 || limits > 1 {
			factor /= 1 - insideLevel
		}
		p := chanceOfSeparation(count{x: int32(rows), y: int32(rows)})
		if factor*p <= level || p == tail.Min {
			return rows
		}
	}
}

// simes returns what a threshold is worth if so many tests meet it, and so many could have.
func simes(threshold float64, meeting, able int) float64 {
	return threshold * max(float64(able)/float64(meeting), 1)
}

// findBestThresholds fills in best and bestWithOneMore, from the highest p-value down.
func (a *adjuster) findBestThresholds(w *work.Worker) {
	tests := len(a.pValues)
	a.best = work.Resized(a.best, tests+1)
	a.bestWithOneMore = work.Resized(a.bestWithOneMore, tests+1)
	a.best[tests] = 1
	a.bestWithOneMore[tests] = 1
	leastWithOneMore := math.Inf(1)
	able := 0
	if tests > 0 {
		able = a.allAttainable.upTo(a.pValues[tests-1] * nearly)
	}
	for i := tests - 1; i >= 0; i-- {
		threshold := a.pValues[i]
		for able > 0 && a.allAttainable[able-1] > threshold*nearly {
			able--
			w.Pace(1)
		}
		a.best[i] = min(a.best[i+1], simes(threshold, i+1, able))
		a.bestWithOneMore[i] = a.bestWithOneMore[i+1]
		if value := simes(threshold, i+2, able); value <= leastWithOneMore {
			leastWithOneMore = value
			a.bestWithOneMore[i] = threshold
		}
		w.Pace(10)
	}
}

// floorOfGroup returns the p-value that a group would have at its worst, with the others as they are.
func (a *adjuster) floorOfGroup(f *Finding) float64 {
	next := a.standingOf(f.atWorst.leastP()).next
	floor := 1.0
	for _, threshold := range [...]float64{f.atWorst[0].p, f.atWorst[1].p, next} {
		if threshold >= floor {
			continue
		}
		wasMeeting, wasAble := f.seen.reaching(threshold)
		meeting, able := f.atWorst.reaching(threshold)
		all := a.standingOf(threshold)
		floor = min(floor, simes(threshold, all.meeting-wasMeeting+meeting, all.able-wasAble+able))
	}
	return floor
}

// floorOfLimit returns the p-value that the limit would have with all its groups at their worst.
func (a *adjuster) floorOfLimit(w *work.Worker) float64 {
	floor := 1.0
	for i, threshold := range a.worstPValues {
		if threshold >= floor {
			break
		}
		if i+1 < len(a.worstPValues) && a.worstPValues[i+1] == threshold {
			w.Pace(1)
			continue
		}
		reach := threshold * nearly
		able := a.allAttainable.upTo(reach) - a.attainable.upTo(reach) + a.worstAttainable.upTo(reach)
		floor = min(floor, simes(threshold, i+1, able))
		w.Pace(150)
	}
	return floor
}

func (t *tests) leastP() float64 { return min(t[0].p, t[1].p) }

// reaching counts the tests that meet a threshold below 1, and those that could have.
func (t *tests) reaching(threshold float64) (meeting, able int) {
	for _, test := range t {
		meeting += num.OneIf(test.p <= threshold)
		able += num.OneIf(test.attainable <= threshold*nearly)
	}
	return meeting, able
}

func seenTests(f *Finding) *tests    { return &f.seen }
func testsAtWorst(f *Finding) *tests { return &f.atWorst }
func pOf(t test) float64             { return t.p }
func attainableOf(t test) float64    { return t.attainable }

// list returns one figure of some limits' tests, as far as it is below 1, in reuse's memory if they fit.
func (a *adjuster) list(
	w *work.Worker, reuse sorted, limits []LimitResult, which func(*Finding) *tests, figure func(test) float64,
) sorted {
	values := reuse[:0]
	for i := range limits {
		for g := range limits[i].Findings {
			for _, t := range which(&limits[i].Findings[g]) {
				if v := figure(t); v < 1 {
					values = append(values, v)
				}
			}
			w.Pace(10)
		}
	}
	ordered, _ := a.orderer.Order(w, values)
	work.Copy(w, values, ordered)
	return values
}

// sorted is numbers in ascending order.
type sorted []float64

// below counts those that are less than v. It has no branch to mispredict, unlike slices.BinarySearch.
func (s sorted) below(v float64) int {
	count := 0
	left := len(s)
	for left > 0 {
		half := (left + 1) / 2
		count += half * num.OneIf(s[count+half-1] < v)
		left -= half
	}
	return count
}

// upTo counts those that are at most v.
func (s sorted) upTo(v float64) int { return s.below(math.Nextafter(v, math.Inf(1))) }
