package table

import (
	"context"
	"math"
	"slices"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/inspect"
	"github.com/martingale-mmd/mmd/internal/notice"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/internal/work"
)

// unlimitedLevel is how often a gate may say that a column moved, which has not.
const unlimitedLevel = 0.01

// noticeUnlimited looks at the labels that a gate has not tested: an outcome that moved, and a mix
// of rows that takes a limited number with it.
func (r *Report) noticeUnlimited(ctx context.Context, w *work.Worker, c *counter, x, y *Table, opt *Options) {
	var labels, numbers, outcomes []*column
	for _, col := range y.columns {
		isOnColumn := func(l Check) bool { return l.Column == col.Name }
		isLimited := slices.ContainsFunc(r.Limits, isOnColumn)
		inX := x.column(col.Name)
		switch {
		case inX == nil || inX.Categorical != col.Categorical || slices.Contains(opt.Cluster, col.Name):
		case inspect.HintsOf(col.Name).Outcome && (col.Categorical || col.hasFewValues()):
			outcomes = append(outcomes, col)
		case isLimited && !col.Categorical:
			numbers = append(numbers, col)
		case !isLimited && col.Categorical:
			labels = append(labels, col)
		}
		w.Pace(hintSteps + len(r.Limits))
	}
	hasMoved := func(col *column) bool {
		_, moved := compareAlone(ctx, w, x, y, col.Name, opt)
		return moved
	}
	if len(opt.Within) == 0 {
		r.Notices = append(r.Notices, mixNotices(w, c, labels, numbers, hasMoved)...)
	}
	if !slices.ContainsFunc(r.Limits, func(l Check) bool { return l.Broken && l.Label != "" }) {
		r.noticeMovedOutcome(ctx, w, c, x, y, outcomes[:min(len(outcomes), mixLabels)], opt)
	}
}

// noticeMovedOutcome points out outcomes, such as a status, that got worse in a way that no limit
// caught.
func (r *Report) noticeMovedOutcome(
	ctx context.Context, w *work.Worker, c *counter, x, y *Table, outcomes []*column, opt *Options,
) {
	for _, col := range outcomes {
		p, moved := compareAlone(ctx, w, x, y, col.Name, opt)
		if !moved {
			continue
		}
		inX, inY := c.countX(w, p.x[0].values, nil), c.countY(w, p.y[0].values, nil)
		change := describe(w, p.x[0].Field, inX, inY, p.y[0].label)
		if usualOutcomeFell(inX, inY) && !r.limitsCover(&change) {
			text := spell.Column(col.Name) + " moved, and no limit caught it: " + change.Text
			r.noticeColumn(notice.Moved, col.Name, text, "if that matters, put a limit on the share of bad rows")
		}
	}
}

// usualOutcomeFell reports whether y has less of what x has most of. That is taken for success, and may
// be a missing value, as in a column of error messages.
func usualOutcomeFell(x, y distribution) bool {
	before, after := x.missing, y.missing
	for _, p := range x.points {
		if p.count > before {
			before, after = p.count, y.countOf(p.value)
		}
	}
	return after/y.rows() < before/x.rows()
}

// limitsCover reports whether the limits on a column have seen most of its change, and so have allowed it.
func (r *Report) limitsCover(change *Change) bool {
	largest := 0.0
	for _, s := range change.Shares {
		largest = max(largest, s.Y-s.X)
	}
	return slices.ContainsFunc(r.Limits, func(c Check) bool {
		return c.Column == change.Name && (c.Label == "" || math.Abs(c.SeenShare) >= largest/2)
	})
}

// compareAlone tests one column as labels, and returns it matched.
func compareAlone(ctx context.Context, w *work.Worker, x, y *Table, name string, opt *Options) (p pair, moved bool) {
	p, err := match(w, x, y, []string{name})
	if err != nil { // its units do not convert, which is no concern of the gate's
		return p, false
	}
	mx := matrixOf(w, p.x, x.rows)
	my := matrixOf(w, p.y, y.rows)
	result, err := mmd.Compare(ctx, mx, my, mmd.CompareOptions{Categorical: []int{0}, Workers: opt.Workers})
	if err != nil {
		work.Abort(err)
	}
	return p, result.PValue <= unlimitedLevel
}

// hasFewValues reports whether numbers seem to be codes.
func (c *column) hasFewValues() bool {
	const mostCodes = 32
	values := slices.DeleteFunc(inspect.Probe(len(c.values), inspect.ProbeRows, c.at), inspect.IsFraction)
	probed := len(values)
	slices.Sort(values)
	codes := len(slices.Compact(values))
	return codes <= min(mostCodes, probed/4) && probed > 0
}
