package table

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Gate asks whether y, such as a canary, is worse than x by more than the limits allow.
// It is [mmd.Gate] with names and labels. Only the columns that the limits and options
// name must be in both tables.
//
// Fail y if the report has Reject or NoVerdict. A pass shows only that no breach was proved.
func Gate(ctx context.Context, x, y *Table, limits []Limit, opt Options) (*Report, error) {
	if err := cmp.Or(x.check("x"), y.check("y")); err != nil {
		return nil, err
	}
	g, err := newGate(x, y, limits, &opt)
	if err != nil {
		return nil, err
	}
	numbered, err := opt.numbered(g.tested.x)
	if err != nil {
		return nil, err
	}
	mx, my, err := g.tested.matrices(ctx)
	if err != nil {
		return nil, err
	}
	verdict, err := mmd.Gate(ctx, mx, my, g.numbered, numbered)
	if err != nil {
		return nil, withNames(err, g.tested.x)
	}
	serial, err := findSerial(ctx, &numbered, notMeasured, mx, my)
	if err != nil {
		return nil, err
	}
	r := newReport(&opt, verdict.PValue, verdict.Floor, x.rows, y.rows)
	r.Unmatched, r.Notices = verdict.Unmatched, append(r.Notices, serialNotices(serial, g.tested.x)...)
	r.noticeRecurring(&opt, x, y)
	r.noticeAccents(x, y)
	return r.fill(ctx, &opt, func(w *work.Worker, c *counter) {
		groups := g.tested.groupBy(w, numbered.Within)
		for i, l := range limits {
			if !slices.ContainsFunc(limits[:i], func(earlier Limit) bool { return earlier.Column == l.Column }) {
				r.Tested++
			}
			g.addCheck(w, c, r, &groups, Check{Limit: l, PValue: verdict.Limits[i], Broken: verdict.Limits[i] <= r.Alpha}, g.numbered[i].Column)
		}
		r.noticeDuplicates(w, c, &opt, x.columns, y.columns)
		if r.Groups = groups.describe(w, c, g.whole, verdict.Groups); len(opt.Within) == 0 {
			r.Notices = append(r.Notices, gateMixNotices(ctx, w, c, x, y, limits, &opt)...)
		}
	})
}

// A gate has the columns of Within and Cluster, and then one for each limit.
type gate struct {
	whole    pair
	tested   pair // with a limit on a label, 1 in the rows that have it and 0 in all others
	numbered []mmd.Limit
}

func newGate(x, y *Table, limits []Limit, opt *Options) (g gate, err error) {
	if len(limits) == 0 {
		return g, fault.Errorf(mmd.ErrOption, "Gate needs at least one limit")
	}
	names := opt.keys()
	keys := len(names)
	for _, l := range limits {
		if names = append(names, l.Column); opt.isKey(l.Column) {
			return g, fault.Errorf(mmd.ErrOption, "%s is in Within or Cluster, and cannot have a limit", spell.Column(l.Column))
		}
	}
	for i, name := range names {
		if x.find(name) != nil || y.find(name) != nil {
			continue
		} else if i < keys {
			return g, errNoColumn("Within or Cluster", name, x.columns)
		}
		return g, errNoColumn("a limit", name, x.columns)
	}
	if g.whole, err = match(x, y, names, false); err != nil {
		return g, err
	}
	g.tested = pair{slices.Clone(g.whole.x), slices.Clone(g.whole.y)}
	for i, l := range limits {
		k := keys + i
		value, err := l.labelIn(g.whole.x[k])
		if err != nil {
			return g, err
		}
		if l.Label != "" {
			g.tested.x[k], g.tested.y[k] = g.whole.x[k].indicator(value), g.whole.y[k].indicator(value)
		}
		g.numbered = append(g.numbered, mmd.Limit{Column: k, Lower: l.Lower, Ratio: l.Ratio, Share: l.Share})
	}
	return g, nil
}

// labelIn checks that the limit suits its column, and returns the value that its label has
// there, or NaN.
func (l *Limit) labelIn(c *column) (float64, error) {
	name := spell.Column(l.Column)
	switch {
	case l.Label == "" && c.Categorical:
		return 0, fault.Errorf(mmd.ErrOption, "%s has labels, so its limit needs a Label, to say which is the bad one", name)
	case l.Label != "" && l.Ratio != 0:
		return 0, fault.Errorf(mmd.ErrOption, "the limit on %s has a Label, so it takes a Share and no Ratio", name)
	case l.Label != "" && !c.Categorical:
		value, err := strconv.ParseFloat(l.Label, 64)
		if err != nil || math.IsNaN(value) {
			return 0, fault.Errorf(mmd.ErrOption, "%s has numbers, and the Label %s is none", name, spell.Quote(l.Label))
		}
		return value, nil
	}
	if code, found := slices.BinarySearch(c.labels, l.Label); found {
		return float64(code), nil
	}
	return math.NaN(), nil
}

// indicator does not count a missing value as the worst. In a column such as an error
// message most are missing, and a rise of the label would hide among them.
func (c *column) indicator(value float64) *column {
	out := &column{Field: Field{Name: c.Name}, values: make([]float64, len(c.values))}
	for i, v := range c.values {
		if v == value {
			out.values[i] = 1
		}
	}
	return out
}

func (g *gate) addCheck(w *work.Worker, c *counter, r *Report, groups *grouping, check Check, k int) {
	x, y := c.countX(w, g.whole.x[k].values, groups.x), c.countY(w, g.whole.y[k].values, groups.y)
	check.Change = describe(g.whole.x[k].Field, x, y, g.whole.y[k].label)
	if check.Label == "" {
		if check.seeNumbers(x, y); check.Broken {
			r.noticeRecording(g.whole.y[k], x, y)
		} else if x.present()+y.present() == 0 {
			r.noticeColumn("no-values", check.Column, spell.Column(check.Column)+" has no values, so its limit cannot be broken", "")
		}
	} else {
		value, _ := check.labelIn(g.whole.x[k])
		check.seeLabel(x.countOf(value)/x.rows(), y.countOf(value)/y.rows())
		r.noticeLabel(&check, x.countOf(value)+y.countOf(value) > 0)
	}
	r.Limits = append(r.Limits, check)
}

// noticeLabel points out a limit on a label that may pass for the wrong reason.
func (r *Report) noticeLabel(c *Check, occurs bool) {
	name, before, after := spell.Column(c.Column), c.Change.X.Missing, c.Change.Y.Missing
	if !occurs {
		text := fmt.Sprintf("no tested row has %s in %s, so its limit cannot be broken", spell.Quote(c.Label), name)
		r.Notices = append(r.Notices, Notice{"absent-label", []string{c.Column}, text, "check its spelling"})
	}
	const deviations = 3
	pooled := (before + after) / 2
	if after-before > c.Share+deviations*math.Sqrt(pooled*(1-pooled)*(1/float64(r.X.Rows)+1/float64(r.Y.Rows))) {
		text := fmt.Sprintf("%s is missing in more rows, %s, and those count as not having %s", name, shift(before, after), spell.Quote(c.Label))
		r.Notices = append(r.Notices, Notice{Kind: "missing", Columns: []string{c.Column}, Text: text})
	}
}
