package gate

import (
	"cmp"
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/group"
	"github.com/martingale-mmd/mmd/internal/work"
)

// An Outcome is what a gate has found. It lasts until the Judge is used again.
type Outcome struct {
	// Result has the least p-value and the least floor of any limit.
	Result
	Limits []LimitResult
	// Groups, with Within, come most suspect first.
	Groups []GroupResult
	// IsPooled says that each limit was also tested on the sum of its groups.
	IsPooled bool
	// Grouping says which rows were tested.
	Grouping group.Grouping
}

// A Result is a p-value that allows for all the other tests, and the least that it could have been.
type Result struct{ PValue, Floor float64 }

// least returns the lower p-value and the lower floor of two results.
func (r Result) least(other Result) Result {
	return Result{PValue: min(r.PValue, other.PValue), Floor: min(r.Floor, other.Floor)}
}

// A LimitResult is the outcome for one limit.
type LimitResult struct {
	Result
	// Findings has one for each group, or without Within one for all rows.
	Findings []Finding

	// pooled is for the sum of the groups, and does not yet allow for the other tests.
	pooled Result
}

// A Finding is the outcome for one limit in one group.
type Finding struct {
	Evidence
	seen, atWorst tests
}

// Evidence is what is known against a group.
type Evidence struct {
	Result
	// Unadjusted is the group's least p-value, as if there were no other groups or limits.
	Unadjusted float64
	// Above is the chance that a value of y exceeds one of x, before the allowance and
	// without missing values. PMoved is the p-value for that not being one half, as if there were no
	// other groups and the rows were independent. Both are only measured with Within.
	Above, PMoved float64
}

// Compare orders evidence from the strongest to the weakest. Where both are inside their limits,
// the one that moved more comes first.
func (e *Evidence) Compare(other *Evidence) int {
	switch {
	case e.PValue != other.PValue:
		return cmp.Compare(e.PValue, other.PValue)
	case min(e.Unadjusted, other.Unadjusted) < 0.5:
		return cmp.Compare(e.Unadjusted, other.Unadjusted)
	}
	return cmp.Compare(math.Abs(other.Above-0.5), math.Abs(e.Above-0.5))
}

// A GroupResult is the outcome for one group. Its evidence is that of the limit with the
// strongest, and its floor the least of any limit.
type GroupResult struct {
	Evidence
	Number, Limit int
}

// sumUpGroups returns a result for each group, the most suspect first, in reuse's memory if they fit.
func sumUpGroups(w *work.Worker, reuse []GroupResult, limits []LimitResult) []GroupResult {
	groups := work.Resized(reuse, len(limits[0].Findings))
	for g := range groups {
		worst := GroupResult{Evidence: limits[0].Findings[g].Evidence, Number: g}
		floor := 1.0
		for i := range limits {
			evidence := &limits[i].Findings[g].Evidence
			if evidence.Compare(&worst.Evidence) < 0 {
				worst = GroupResult{Evidence: *evidence, Number: g, Limit: i}
			}
			floor = min(floor, evidence.Floor)
		}
		worst.Floor = floor
		groups[g] = worst
		w.Pace(10 * len(limits))
	}
	slices.SortFunc(groups, func(a, b GroupResult) int {
		w.Pace(10)
		return cmp.Or(a.Compare(&b.Evidence), a.Number-b.Number)
	})
	return groups
}
