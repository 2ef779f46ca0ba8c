package table

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/gate"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Gate asks whether y, such as a canary, is worse than x by more than the limits allow.
// It is [mmd.Gate] with names and labels. Only the columns that the limits and options
// name must be in both tables.
//
// Fail y if the report has Reject or NoVerdict. There is no verdict if some limit could not have
// been broken, or if most of either sample's rows were not tested. A pass shows only that no
// breach was proved, and its Verdict names the groups that were left out.
func Gate(ctx context.Context, x, y *Table, limits []Limit, opt Options) (*Report, error) {
	if err := cmp.Or(x.check("x"), y.check("y")); err != nil {
		return nil, err
	}
	var g *gated
	var matrices operands
	err := paced(ctx, func(w *work.Worker) (err error) {
		if g, err = newGated(w, x, y, limits, &opt); err != nil {
			return err
		}
		matrices, err = g.tested.operands(w, x.rows, y.rows, &opt)
		return err
	})
	if err != nil {
		return nil, err
	}
	numbered := matrices.options
	serial, err := findSerial(ctx, &numbered, notMeasured, matrices.x, matrices.y)
	if err != nil {
		return nil, err
	}

	var r *Report
	call := work.Call{Workers: opt.Workers, Progress: opt.Progress, Bytes: gate.Bytes(x.rows + y.rows)}
	err = work.Do(ctx, call, func(w *work.Worker, s *gateScratch) {
		input := matrices.pair()
		outcome := s.judge.Test(w, input, g.numbered, gate.Options(numbered))
		r = newReport(&opt, outcome.PValue, outcome.Floor, x.rows, y.rows)
		groups := newGrouping(w, g.whole, numbered.Within, &outcome.Grouping)
		g.describe(w, &s.counter, r, &outcome, groups)
		doubts := r.doubtsOfGate(w, g.limits, outcome.IsPooled, &opt)

		r.noticeInputs(w, &s.counter, inputs{x: x, y: y, opt: &opt, tested: g.tested, serial: serial})
		r.noticeUnlimited(ctx, w, &s.counter, x, y, &opt)
		r.noticeRate(x, y)
		if g.mayRestOnMissing(r) {
			g.forgiveMissing(w, &input)
			r.noticeMissingDecided(s.judge.Test(w, input, g.numbered, gate.Options(numbered)))
		}
		r.concludeGate(doubts, &opt)
	})
	if err != nil {
		return nil, withNames(fault.OfWork(err), g.tested.x)
	}
	return r, nil
}

// A gateScratch is the working memory of Gate.
type gateScratch struct {
	judge   gate.Judge[float64]
	counter counter
}

// gated are the columns that a gate reads: those of Within and Cluster, and then one for each limit.
type gated struct {
	whole    pair
	tested   pair // for a limit with a Label, 1 in the rows that count and 0 in all others
	limits   []limited
	numbered []gate.Limit
}

// A limited is a limit with its column in each sample.
type limited struct {
	Limit
	x, y  *column
	holds condition // nil without a Label
}

// newGated matches the columns that a gate reads, and checks the limits against them.
func newGated(w *work.Worker, x, y *Table, limits []Limit, opt *Options) (*gated, error) {
	names, err := namesToGate(x, y, limits, opt)
	if err != nil {
		return nil, err
	}
	whole, err := match(w, x, y, names)
	if err != nil {
		return nil, err
	}
	g := &gated{whole: whole, tested: pair{slices.Clone(whole.x), slices.Clone(whole.y)}}
	for i, limit := range limits {
		k := len(names) - len(limits) + i
		l := limited{Limit: limit, x: whole.x[k], y: whole.y[k]}
		if err := l.check(l.x); err != nil {
			return nil, err
		}
		if l.Label != "" {
			if l.holds, err = l.conditionOn(w, l.x); err != nil {
				return nil, err
			}
			g.tested.x[k] = l.x.indicator(w, l.holds)
			g.tested.y[k] = l.y.indicator(w, l.holds)
		}
		g.limits = append(g.limits, l)
		g.numbered = append(g.numbered, gate.Limit{
			Column: k,
			Lower:  l.Lower,
			Ratio:  l.Ratio,
			Share:  l.Share,
			Amount: l.Amount,
			IsFlag: l.Label != "",
		})
	}
	return g, nil
}

// namesToGate returns the columns of the keys, and then those of the limits.
func namesToGate(x, y *Table, limits []Limit, opt *Options) ([]string, error) {
	if len(limits) == 0 {
		return nil, fault.Errorf(mmd.ErrOption, "Gate needs at least one limit")
	}
	isUnknown := func(name string) bool { return !x.has(name) && !y.has(name) }
	names := opt.keys()
	if i := slices.IndexFunc(names, isUnknown); i >= 0 {
		return nil, errNoColumn("%v or %v names", names[i], x.columns, fault.Within, fault.Cluster)
	}
	for _, l := range limits {
		if opt.isKey(l.Column) {
			const format = "%s is in %v or %v, and cannot have a limit"
			return nil, fault.Errorf(mmd.ErrOption, format, spell.Column(l.Column), fault.Within, fault.Cluster)
		}
		if isUnknown(l.Column) {
			return nil, errNoColumn("a limit names", l.Column, x.columns)
		}
		names = append(names, l.Column)
	}
	return names, nil
}

// indicator returns a column that is 1 where a condition holds, and otherwise 0.
func (c *column) indicator(w *work.Worker, holds condition) *column {
	out := &column{Field: Field{Name: c.Name}, values: make([]float64, len(c.values))}
	for i, v := range c.values {
		if holds(v) {
			out.values[i] = 1
		}
		w.Pace(4)
	}
	return out
}

// describe gives the report its limits and groups.
func (g *gated) describe(w *work.Worker, c *counter, r *Report, outcome *gate.Outcome, groups grouping) {
	groups.listLone(w, r)
	for _, found := range outcome.Groups {
		group := groups.newGroup(found.Number)
		group.PValue = found.PValue
		group.Floor = found.Floor
		group.Above = found.Above
		for i := range g.limits {
			l := &g.limits[i]
			finding := &outcome.Limits[i].Findings[found.Number]
			x, y := groups.distributions(w, c, found.Number, l.x, l.y)
			check := newCheck(w, l, finding.Result, r.Alpha, x, y)
			check.noteMove(finding.PMoved <= r.Alpha, finding.Above)
			check.Seen = check.seenInGroup()
			group.Limits = append(group.Limits, check)
			w.Pace(5000)
		}
		group.Change = &group.Limits[found.Limit].Change
		r.Groups = append(r.Groups, group)
	}

	columns := map[string]bool{}
	for i := range g.limits {
		l := &g.limits[i]
		columns[l.Column] = true
		x, y := c.countX(w, l.x.values, groups.x), c.countY(w, l.y.values, groups.y)
		check := newCheck(w, l, outcome.Limits[i].Result, r.Alpha, x, y)
		check.Seen = check.seenInAll()
		if check.Broken && l.Label == "" {
			r.noticeRecording(w, l.y, x, y)
		}
		if r.Groups != nil {
			check = r.sumUpLimit(i, &check)
		}
		r.Limits = append(r.Limits, check)
	}
	r.Tested = len(columns)
}

// sumUpLimit returns the check of limit i with the figures of its worst group.
func (r *Report) sumUpLimit(i int, whole *Check) Check {
	worst := &r.Groups[0]
	broken := 0
	for g := range r.Groups {
		group := &r.Groups[g]
		if compareChecks(&group.Limits[i], &worst.Limits[i]) < 0 {
			worst = group
		}
		if group.Limits[i].Broken {
			broken++
		}
	}
	check := worst.Limits[i]
	check.PValue = whole.PValue
	check.Broken = whole.Broken
	check.Floor = whole.Floor
	groups := spell.Plural(len(r.Groups), "group")
	switch {
	case broken > 0:
		check.Result = resultBroken
		check.Seen = fmt.Sprintf("in %d of %s", broken, groups)
	case check.Broken:
		check.Result = resultBroken
		check.Seen = fmt.Sprintf("in the %s together, though in none alone", groups)
	case check.Floor > r.Alpha:
		check.Result = resultUntested
		check.Seen = "none of " + groups + " could have broken it"
	default:
		check.Result = resultOK
		check.Seen = "broken in none of " + groups
	}
	return check
}

// mayRestOnMissing reports whether a broken limit has missing values in y that count against it.
func (g *gated) mayRestOnMissing(r *Report) bool {
	for i, l := range g.limits {
		if r.Limits[i].Broken && l.mindsMissing() && slices.ContainsFunc(l.y.values, math.IsNaN) {
			return true
		}
	}
	return false
}

// forgiveMissing makes each missing value the best there is, in place of the worst.
func (g *gated) forgiveMissing(w *work.Worker, input *matrix.Pair[float64]) {
	for i, l := range g.limits {
		best := math.Inf(-int(l.worse()))
		if l.Label != "" {
			best = (1 - l.worse()) / 2
		}
		for row, v := range slices.Concat(l.x.values, l.y.values) {
			if math.IsNaN(v) && l.mindsMissing() {
				input.Row(row)[g.numbered[i].Column] = best
			}
			w.Pace(2)
		}
	}
}
