package main

import (
	"fmt"
	"slices"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// verdict is the outcome, and whatever keeps it from being the whole truth.
func (r *report) verdict() string {
	text := r.outcome()
	if r.Reject && r.suspects != nil {
		text += fmt.Sprintf(" But %s, which may be all that differs.", spell.List(r.suspects))
	}
	if r.Reject && r.serial {
		text += " Neighbouring rows vary together, so this may be a false alarm; see -ordered and -cluster."
	}
	var untested []string
	for _, l := range r.LeftOut {
		untested = append(untested, spell.Column(l.Name))
	}
	if r.dropped > 0 {
		untested = slices.Insert(untested, 0, fmt.Sprintf("rows with a missing value (%d)", r.dropped))
	}
	if untested != nil {
		text += fmt.Sprintf(" Not tested: %s.", spell.List(untested))
	}
	if r.KernelResult != nil && (untested != nil || r.Reject && r.suspects != nil) {
		text += " Use -test compare, which takes text and missing values, and leaves out clocks and identifiers."
	}
	return text
}

func (r *report) withhold(why string) {
	if r.withheld, r.Reject = why, false; r.Report != nil {
		r.Report.NoVerdict = true
	}
}

func (r *report) outcome() string {
	switch {
	case r.withheld != "":
		return "No verdict: " + r.withheld
	case r.Test == "gate":
		return r.Report.Verdict
	case r.X.RejectedAt != nil:
		return fmt.Sprintf("The samples differ: the test first rejects at level %g after %d pairs of rows.", r.Alpha, r.Pairs)
	case r.Tolerance != nil && r.Reject:
		return fmt.Sprintf("The samples differ: the share of rows that changed is above the tolerance of %s.", spell.Percent(*r.Tolerance))
	case !r.Reject && r.PValue <= r.Alpha:
		return fmt.Sprintf("Within tolerance: the samples differ, but the share of rows that changed is not shown to be above %s.", spell.Percent(*r.Tolerance))
	}
	return spell.Outcome(r.Reject, r.unreachable, r.Alpha)
}
