package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/martingale-mmd/mmd/cmd/mmd/internal/table"
)

func (r *report) writeText(w io.Writer) error {
	var b strings.Builder
	field := func(label, format string, args ...any) {
		fmt.Fprintf(&b, "  %-10s %s\n", label, fmt.Sprintf(format, args...))
	}
	fmt.Fprintf(&b, "%s\n\n", r.Verdict)
	field("test", "%s", r.Test)
	field("p-value", "%.3g", r.PValue)
	if r.DF != nil {
		field("statistic", "%.4g (degrees of freedom: %d)", r.Statistic, *r.DF)
	} else {
		field("statistic", "%.4g", r.Statistic)
	}
	if r.Interval != nil {
		field("MMD²", "%.4g (%g%% interval %.4g to %.4g)", *r.MMD2, 100*intervalLevel, r.Interval[0], r.Interval[1])
	} else if r.MMD2 != nil && r.Kernels == nil {
		field("MMD²", "%.4g", *r.MMD2)
	}
	for _, k := range r.Kernels {
		field("kernel", "%s: MMD² %.4g, statistic %.4g", describeKernel(k.Kernel, k.Bandwidth), k.MMD2, k.Statistic)
	}
	if r.Kernels == nil {
		field("kernel", "%s", describeKernel(r.Kernel, r.Bandwidth))
	}
	field("x", "%v", r.X)
	field("y", "%v", r.Y)
	field("columns", "%d", r.Columns)
	field("back end", "%s, %s", r.Backend, r.Precision)
	writeUnlikeRows(&b, r.X, r.Y)
	writeUnlikeRows(&b, r.Y, r.X)
	_, err := io.WriteString(w, b.String())
	return err
}

// verdict is the outcome, and whatever keeps it from being the whole truth.
func (r *report) verdict() string {
	text := r.outcome()
	if r.Reject && r.suspects != nil {
		text += fmt.Sprintf(" But %s, which may be all that differs.", table.List(r.suspects))
	}
	var untested []string
	for _, l := range r.LeftOut {
		untested = append(untested, table.Label(l.Name))
	}
	if r.dropped > 0 {
		untested = slices.Insert(untested, 0, fmt.Sprintf("rows with a missing value (%d)", r.dropped))
	}
	if untested != nil {
		text += fmt.Sprintf(" Not tested: %s.", table.List(untested))
	}
	if r.KernelResult != nil && (untested != nil || r.Reject && r.suspects != nil) {
		text += " Use -test compare, which takes text and missing values, and leaves out clocks and identifiers."
	}
	return text
}

func (r *report) outcome() string {
	switch {
	case r.X.RejectedAt != nil:
		return fmt.Sprintf("The samples differ: the test first rejects at level %g after %d pairs of rows.", r.Alpha, r.Pairs)
	case r.Reject:
		return fmt.Sprintf("The samples differ: the test rejects at level %g.", r.Alpha)
	case r.heldBack:
		return "No verdict: the rows ran out before the stream's warm-up ended."
	case r.unreachable:
		return fmt.Sprintf("No verdict: as it is set up, the test can never reject at level %g.", r.Alpha)
	}
	return fmt.Sprintf("No difference found: the test does not reject at level %g.", r.Alpha)
}

func describeKernel(family string, bandwidth float64) string {
	if bandwidth == 0 {
		return family
	}
	return fmt.Sprintf("%s, bandwidth %.4g", family, bandwidth)
}

func writeUnlikeRows(b *strings.Builder, s, other sampleReport) {
	if s.Unlike != nil {
		fmt.Fprintf(b, "\nRows of %s least like %s:\n", s.Name, other.Name)
	}
	for _, row := range s.Unlike {
		fmt.Fprintf(b, "  %-22s witness %.4g\n", row.origin.describe(), row.Witness)
	}
}

func (s sampleReport) String() string {
	text := fmt.Sprintf("%s, %d rows", s.Name, s.Rows)
	if s.RejectedAt != nil {
		text += "; rejects at " + s.RejectedAt.describe()
	}
	return text
}

func (o origin) describe() string {
	if o.Line == 0 {
		return fmt.Sprintf("row %d", o.Row)
	}
	return fmt.Sprintf("row %d (line %d)", o.Row, o.Line)
}
