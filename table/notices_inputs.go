package table

import (
	"math"
	"slices"
	"strings"

	"github.com/martingale-mmd/mmd/internal/inspect"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/notice"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/internal/work"
)

// This file looks for samples that are not what the test takes them for.

// inputs are the two samples of a call, as the user gave them.
type inputs struct {
	x, y *Table
	opt  *Options
	// tested has the columns that the test read, and serial what was found in those.
	tested pair
	serial inspect.Serial
	// summary is set where x is a reference that has kept no rows.
	summary *baseline
}

// noticeInputs adds all the notices that any call may give about its samples.
func (r *Report) noticeInputs(w *work.Worker, c *counter, in inputs) {
	r.Notices = append(r.Notices, serialNotices(in.serial, in.tested.y)...)
	r.noticeRecurring(w, in)
	r.noticeAccents(w, in)
	r.noticeCounts(w, in)
	r.noticeDominant(w, in)
	r.noticeDuplicates(w, c, in)
}

// valuesOfX returns those of one of x's columns, or nil if they are not known. A reference can only
// give them in ascending order, and without the missing ones.
func (in inputs) valuesOfX(w *work.Worker, name string) []float64 {
	if in.summary == nil {
		return in.x.column(name).values
	}
	if in.summary.distributions == nil {
		return nil
	}
	return in.summary.distributions[in.x.places[name]].values(w, inspect.RecurrenceRows)
}

// noticeRecurring points out an identifier or a run that has several rows in each sample.
func (r *Report) noticeRecurring(w *work.Worker, in inputs) {
	const fewCodes = 32 // an id of no more values is a code, as of a region
	if len(in.opt.Cluster) > 0 {
		return
	}
	first := func(values []float64) []float64 {
		values = values[:min(len(values), inspect.RecurrenceRows)]
		w.Pace(nameSteps * len(values))
		return slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	}
	for _, c := range in.y.columns {
		w.Pace(hintSteps)
		name := inspect.HintsOf(c.Name)
		if !name.Run && !name.ID || in.x.column(c.Name) == nil || in.opt.isKey(c.Name) {
			continue
		}
		inY := first(c.values)
		distinct := slices.Compact(slices.Sorted(slices.Values(inY)))
		isRun := name.Run && !slices.ContainsFunc(distinct, inspect.IsFraction)
		isID := name.ID && len(distinct) > fewCodes
		if !isRun && !isID {
			continue
		}
		inX := inY // where a reference cannot tell, y must do
		if values := in.valuesOfX(w, c.Name); values != nil {
			inX = first(values)
		}
		if text := inspect.DescribeRecurrence(c.Name, inX, inY); text != "" {
			advice := "to count them as one observation, put " + spell.Column(c.Name) + " in Options.Cluster"
			r.noticeColumn(notice.Recurring, c.Name, text, advice)
		}
	}
}

// hintSteps is about the work of inspect.HintsOf, for Pace.
const hintSteps = 1000

// noticeAccents points out labels that look the same and are not, as when one sample comes
// from macOS. The standard library cannot normalise them.
func (r *Report) noticeAccents(w *work.Worker, in inputs) {
	isCombining := func(r rune) bool { return r >= 0x300 && r < 0x370 }
	isDecomposed := func(label string) bool {
		w.Pace(labelSteps + len(label))
		return strings.ContainsFunc(label, isCombining)
	}
	for _, inY := range in.y.columns {
		w.Pace(nameSteps)
		inX := in.x.column(inY.Name)
		if inX == nil {
			continue
		}
		if slices.ContainsFunc(inX.labels, isDecomposed) == slices.ContainsFunc(inY.labels, isDecomposed) {
			continue
		}
		text := "only one sample writes the accents in " + spell.Column(inY.Name) +
			" as separate characters (Unicode NFD), so equal names may count as different labels"
		r.noticeColumn(notice.Accents, inY.Name, text, "convert both to NFC")
	}
}

// noticeCounts points out a table of counts, whose rows are not its observations.
func (r *Report) noticeCounts(w *work.Worker, in inputs) {
	isCount := func(c *column) bool { return !c.Categorical && inspect.HintsOf(c.Name).Count }
	columns := in.y.columns
	if len(columns) > 1+inspect.MostTallyKeys || len(columns) != len(in.x.columns) {
		return
	}
	k := slices.IndexFunc(columns, isCount)
	if k < 0 || slices.ContainsFunc(columns[k].values, inspect.IsFraction) {
		return
	}
	keys, found := in.keysBeside(w, columns[k].Name)
	at := func(sample, row, column int) float64 {
		w.Pace(nameSteps)
		return keys[sample][column][row]
	}
	if found && inspect.IsTally([2]int{len(keys[0][0]), len(keys[1][0])}, len(keys[0]), at) {
		text := spell.Column(columns[k].Name) + " seems to count observations, but each row is taken for one"
		r.noticeColumn(notice.Counts, columns[k].Name, text, "give each observation a row")
	}
}

// keysBeside returns each sample's values in all columns but one, and reports whether they are known.
func (in inputs) keysBeside(w *work.Worker, name string) (keys [2][][]float64, found bool) {
	p := in.tested
	if in.summary == nil {
		var err error
		if p, err = match(w, in.x, in.y, namesOf(in.y.columns)); err != nil { // a gate need not read them all
			return keys, false
		}
	}
	for k, inY := range p.y {
		if inY.Name == name {
			continue
		}
		inX := p.x[k].values
		if in.summary != nil {
			inX = in.valuesOfX(w, inY.Name)
		}
		keys[0] = append(keys[0], inX)
		keys[1] = append(keys[1], inY.values)
	}
	if in.summary != nil { // which knows each column only by itself
		return keys, len(keys[0]) == 1 && keys[0][0] != nil
	}
	return keys, len(keys[0]) > 0
}

// noticeDominant points out a column whose size hides the others in a shared unit.
func (r *Report) noticeDominant(w *work.Worker, in inputs) {
	const enoughRows = 256
	if !in.opt.SharedUnit || len(in.opt.keys()) > 0 {
		return
	}
	columns := in.tested.y
	y := matrix.Dense[float64](matrixOf(w, columns, min(in.y.rows, enoughRows)))
	x := y.Slice(0, 0)
	if in.summary == nil {
		x = matrix.Dense[float64](matrixOf(w, in.tested.x, min(in.x.rows, enoughRows)))
	}
	spreads, _ := inspect.Spreads(x, y)
	k, text := inspect.DescribeDominant(spreads, func(k int) string { return columns[k].Name })
	if text != "" {
		r.noticeColumn(notice.Dominant, columns[k].Name, text, "without Options.SharedUnit the columns weigh alike")
	}
}
