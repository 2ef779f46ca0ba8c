package table

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// A Report is the outcome of [Compare] or [Gate]. It is plain data: its text and its
// page are made from these fields alone, and it survives a round trip through JSON.
// No number in it is NaN or infinite.
type Report struct {
	// Verdict is the outcome in a sentence or two.
	Verdict string `json:"verdict"`
	// Reject says that PValue is at most Alpha: the samples differ, or a limit is broken.
	Reject bool `json:"reject"`
	// NoVerdict says that the test could not have rejected, whatever the values. For a gate
	// it is also set if any one limit could not have been broken, or if most of a sample's
	// rows were not tested.
	NoVerdict bool    `json:"no_verdict"`
	Alpha     float64 `json:"alpha"`
	// PValue, Floor, Changed, Unmatched and Absent are as in [mmd.Report]. A gate has no Changed.
	PValue    float64 `json:"p_value"`
	Floor     float64 `json:"floor"`
	Changed   float64 `json:"changed"`
	Unmatched float64 `json:"unmatched,omitempty"`
	Absent    float64 `json:"absent,omitempty"`

	X Sample `json:"x"`
	Y Sample `json:"y"`
	// Tested is the number of columns that were tested.
	Tested int `json:"columns"`
	// Columns come most suspect first. There are none for a gate, or with SharedUnit.
	Columns []Column `json:"by_column"`
	// Limits are a gate's, in the order given.
	Limits []Check `json:"limits,omitempty"`
	// Groups, with Within, are those that both samples have, the most suspect first.
	Groups []Group `json:"groups,omitempty"`
	// OnlyX and OnlyY have the labels of each group that just that sample has. Those were not tested.
	OnlyX [][]string `json:"only_x,omitempty"`
	OnlyY [][]string `json:"only_y,omitempty"`

	LeftOut []LeftOut `json:"left_out"`
	Notices []Notice  `json:"notices"`
}

// A Sample is one side of a [Report].
type Sample struct {
	// Name is empty until you set it. The report's text and page then call the sample by it.
	Name string `json:"name"`
	Rows int    `json:"rows"`
}

// A Column is what a [Report] says of one column by itself. With Within, its Change is
// over the groups that both samples have, with x weighted to y's mix of them.
type Column struct {
	Change
	// PValue, Distance and Above are as in [mmd.Column].
	PValue   float64 `json:"p_value"`
	Distance float64 `json:"distance"`
	Above    float64 `json:"above"`
}

// A LeftOut is a column that was not tested, though nobody asked to skip it.
type LeftOut struct {
	Name string `json:"name"`
	Why  string `json:"why"`
}

func newReport(opt *Options, pValue, floor float64, rowsX, rowsY int, leftOut ...[]LeftOut) *Report {
	r := &Report{
		Alpha:   opt.alpha(),
		PValue:  pValue,
		Floor:   floor,
		X:       Sample{Rows: rowsX},
		Y:       Sample{Rows: rowsY},
		Columns: []Column{},
		LeftOut: []LeftOut{},
		Notices: []Notice{},
	}
	r.Reject = pValue <= r.Alpha
	r.NoVerdict = !r.Reject && floor > r.Alpha
	for _, l := range slices.Concat(leftOut...) {
		if !slices.Contains(r.LeftOut, l) {
			r.LeftOut = append(r.LeftOut, l)
		}
	}
	return r
}

// conclude sorts the columns, and adds what follows from the figures alone.
func (r *Report) conclude(opt *Options) {
	slices.SortStableFunc(r.Columns, func(a, b Column) int {
		return cmp.Or(cmp.Compare(a.PValue, b.PValue), cmp.Compare(b.Distance, a.Distance))
	})
	r.noticeSampleNames()
	r.noticeUnmatched(opt)
	r.noticeFloor(opt)
	r.Verdict = spell.Outcome(r.Reject, r.NoVerdict, r.Alpha) + spell.LoneGroups(r.OnlyX, r.OnlyY)
	var untested []string
	for _, l := range r.LeftOut {
		untested = append(untested, l.Name)
	}
	if untested != nil {
		r.Verdict += fmt.Sprintf(" Not tested: %s.", listColumns(untested))
	}
}
