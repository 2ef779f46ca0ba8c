package main

import (
	"fmt"
	"strings"

	"github.com/martingale-mmd/mmd/cmd/mmd/internal/input"
	"github.com/martingale-mmd/mmd/internal/spell"
)

// verdict is the outcome, and whatever keeps it from being the whole truth.
func (r *report) verdict(cfg *config, s *input.Samples) string {
	sentences := []string{r.outcome()}
	if r.Reject && r.suspects != nil {
		sentences = append(sentences, fmt.Sprintf("But %s, which may be all that differs.", spell.List(r.suspects)))
	}
	if r.Reject && r.serial {
		sentences = append(sentences, "Neighbouring rows vary together, so this may be a false alarm; see -ordered and -cluster.")
	}
	var columns []string
	for _, l := range r.LeftOut {
		columns = append(columns, spell.Column(l.Name))
	}
	untested := append(untestedRows(cfg, s), columns...)
	if untested != nil {
		sentences = append(sentences, fmt.Sprintf("Not tested: %s.", spell.List(untested)))
	}
	if r.KernelResult != nil && (columns != nil || s.Dropped > 0 || r.Reject && r.suspects != nil) {
		sentences = append(sentences, "Use -test compare, which takes text and missing values, and leaves out clocks and identifiers.")
	}
	return strings.Join(append(sentences, r.remarks...), " ")
}

// untestedRows says which of the files' rows the samples lack.
func untestedRows(cfg *config, s *input.Samples) (phrases []string) {
	if s.Dropped > 0 {
		phrases = append(phrases, fmt.Sprintf("rows with a missing value (%d)", s.Dropped))
	}
	if s.Filtered > 0 {
		var kept []string
		for _, f := range cfg.input.Where {
			kept = append(kept, spell.Printable(f.String()))
		}
		if cfg.input.Groups != nil {
			kept = append(kept, spell.Printable(input.Filter{Column: cfg.input.By, Values: cfg.input.Groups}.String()))
		}
		phrases = append(phrases, fmt.Sprintf("rows without %s (%d)", strings.Join(kept, " and "), s.Filtered))
	}
	if s.Skipped > 0 {
		phrases = append(phrases, fmt.Sprintf("lines that were skipped (%d)", s.Skipped))
	}
	if s.IsThinned {
		phrases = append(phrases, "what was thinned out of the largest counts")
	}
	return phrases
}

// withhold takes back a result, for a reason that replaces any earlier one. A broken limit stands.
func (r *report) withhold(why string) {
	if r.Test == "gate" && r.Reject {
		return
	}
	r.withheld = why
	r.Reject = false
	if r.Report != nil {
		r.Report.NoVerdict = true
	}
}

// outcome returns the sentence that opens the verdict.
func (r *report) outcome() string {
	loneGroups := ""
	if r.Report != nil {
		loneGroups = spell.LoneGroups(r.OnlyX, r.OnlyY)
	}
	switch {
	case r.withheld != "":
		return "No verdict: " + r.withheld + loneGroups
	case r.Test == "gate":
		return r.Report.Verdict
	case r.X.RejectedAt != nil:
		return fmt.Sprintf("The samples differ: the test first rejects at level %g after %d pairs of rows.", r.Alpha, r.Pairs)
	case r.Tolerance != nil && r.Reject:
		const format = "The samples differ: the share of rows that changed is above the tolerance of %s.%s"
		return fmt.Sprintf(format, spell.Percent(*r.Tolerance), loneGroups)
	case !r.Reject && r.PValue <= r.Alpha:
		const format = "Within tolerance: the samples differ, but the share of rows that changed is not shown to be above %s.%s"
		return fmt.Sprintf(format, spell.Percent(*r.Tolerance), loneGroups)
	}
	return spell.Outcome(r.Reject, r.unreachable, r.Alpha) + loneGroups
}
