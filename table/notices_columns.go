package table

import (
	"math"
	"slices"
	"strings"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/inspect"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/spell"
)

// This file looks for columns that are not what the test takes them for.

// noticeRecurring points out an identifier or a run that has several rows in each sample.
func (r *Report) noticeRecurring(opt *Options, x, y *Table) {
	const fewCodes = 32 // an id of no more values is a code, as of a region
	first := func(c *column) []float64 {
		return slices.DeleteFunc(slices.Clone(c.values[:min(len(c.values), inspect.RecurrenceRows)]), math.IsNaN)
	}
	for _, c := range y.columns {
		name, inX := inspect.HintsOf(c.Name), x.find(c.Name)
		if !name.Run && !name.ID || inX == nil || len(opt.Cluster) > 0 || opt.isKey(c.Name) {
			continue
		}
		inY := first(c)
		values := slices.Compact(slices.Sorted(slices.Values(inY)))
		if name.Run && !slices.ContainsFunc(values, inspect.IsFraction) || name.ID && len(values) > fewCodes {
			if text := inspect.DescribeRecurrence(c.Name, first(inX), inY); text != "" {
				r.noticeColumn("recurring", c.Name, text, "to count them as one observation, put "+spell.Column(c.Name)+" in Options.Cluster")
			}
		}
	}
}

// noticeBookkeeping takes a column that moved, and reports whether it is a clock or a row counter.
func (r *Report) noticeBookkeeping(c *column) bool {
	const leastCounted = 10
	name, what := inspect.HintsOf(c.Name), ""
	switch {
	case c.Categorical && len(c.labels) > 0 && inspect.DatePattern().MatchString(c.labels[0]) && inspect.DatePattern().MatchString(c.labels[len(c.labels)-1]),
		!c.Categorical && c.Unit == "" && name.MayBeClock(c.values[0]) && name.IsClock(c.shape()):
		what = "a clock"
	case !c.Categorical && c.Unit == "" && !name.Measure && len(c.values) >= leastCounted && inspect.IsCounter(len(c.values), c.at):
		what = "a row counter"
	default:
		return false
	}
	r.noticeColumn("bookkeeping", c.Name, spell.Column(c.Name)+" seems to be "+what+", which can make any two samples differ", "leave it out")
	return true
}

func (c *column) at(row int) float64 { return c.values[row] }

func (c *column) shape() inspect.Shape {
	return inspect.ShapeOf(slices.DeleteFunc(inspect.Probe(len(c.values), inspect.ProbeRows, c.at), math.IsNaN))
}

// noticeCounts points out a table of counts, whose rows are not its observations.
func (r *Report) noticeCounts(p pair) {
	k := slices.IndexFunc(p.x, func(c *column) bool { return !c.Categorical && inspect.HintsOf(c.Name).Count })
	if k < 0 || slices.ContainsFunc(p.x[k].values, inspect.IsFraction) {
		return
	}
	keys := [2][]*column{slices.Concat(p.x[:k], p.x[k+1:]), slices.Concat(p.y[:k], p.y[k+1:])}
	if inspect.IsTally([2]int{r.X.Rows, r.Y.Rows}, len(keys[0]), func(sample, row, j int) float64 { return keys[sample][j].at(row) }) {
		r.noticeColumn("counts", p.x[k].Name, spell.Column(p.x[k].Name)+" seems to count observations, but each row is taken for one", "give each observation a row")
	}
}

// noticeAccents points out labels that look the same and are not, as when one sample comes
// from macOS. The standard library cannot normalise them.
func (r *Report) noticeAccents(x, y *Table) {
	isCombining := func(r rune) bool { return r >= 0x300 && r < 0x370 }
	decomposed := func(c *column) bool {
		return slices.ContainsFunc(c.labels, func(label string) bool { return strings.ContainsFunc(label, isCombining) })
	}
	for _, c := range y.columns {
		if inX := x.find(c.Name); inX != nil && decomposed(inX) != decomposed(c) {
			text := "only one sample writes the accents in " + spell.Column(c.Name) + " as separate characters (Unicode NFD), so equal names may count as different labels"
			r.noticeColumn("accents", c.Name, text, "convert both to NFC")
		}
	}
}

// noticeDominant points out a column whose size hides the others in a shared unit.
func (r *Report) noticeDominant(opt *Options, columns []*column, x, y mmd.Matrix[float64]) {
	if !opt.SharedUnit || len(opt.keys()) > 0 {
		return
	}
	const enoughRows = 256
	x.Rows, y.Rows = min(x.Rows, enoughRows), min(y.Rows, enoughRows)
	spreads, _ := inspect.Spreads(matrix.Dense[float64](x), matrix.Dense[float64](y))
	if k, text := inspect.DescribeDominant(spreads, func(k int) string { return columns[k].Name }); text != "" {
		r.noticeColumn("dominant", columns[k].Name, text, "without Options.SharedUnit the columns weigh alike")
	}
}
