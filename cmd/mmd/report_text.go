package main

import (
	"fmt"
	"io"
	"slices"

	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/table"
)

type page struct{ spell.Page }

// shown is the library's report under the command's verdict and names, without notices.
func (r *report) shown() *table.Report {
	shown := *r.Report
	shown.Verdict = r.Verdict
	shown.Reject = r.Reject
	shown.X.Name, shown.Y.Name = r.X.Name, r.Y.Name
	shown.Notices = nil
	if r.isBenchmarks { // whose figures mean nothing together
		shown.Columns = slices.Clone(shown.Columns)
		for i := range shown.Columns {
			c := &shown.Columns[i]
			c.Change = table.Change{Field: c.Field, Text: "see each benchmark"}
		}
	}
	return &shown
}

func (r *report) writeText(w io.Writer) error {
	if r.Report != nil {
		_, err := io.WriteString(w, r.shown().String()) // the notices have gone to standard error
		return err
	}
	var p page
	fmt.Fprintf(&p, "%s\n\n", r.Verdict)
	p.Field("test", "%s", r.Test)
	p.Field("p-value", "%.3g", r.PValue)
	p.kernelFields(r.KernelResult)
	p.Field("x", "%v", r.X)
	p.Field("y", "%v", r.Y)
	p.Field("columns", "%d", r.Columns)
	p.Field("back end", "%s, %s", r.Backend, r.Precision)
	p.unlikeRows(r.X, r.Y)
	p.unlikeRows(r.Y, r.X)
	_, err := io.WriteString(w, p.String())
	return err
}

func (p *page) kernelFields(r *KernelResult) {
	if r.DF != nil {
		p.Field("statistic", "%.4g (degrees of freedom: %d)", r.Statistic, *r.DF)
	} else {
		p.Field("statistic", "%.4g", r.Statistic)
	}
	if r.Interval != nil {
		p.Field("MMD²", "%.4g (%g%% interval %.4g to %.4g)", *r.MMD2, 100*intervalLevel, r.Interval[0], r.Interval[1])
	} else if r.MMD2 != nil && r.Kernels == nil {
		p.Field("MMD²", "%.4g", *r.MMD2)
	}
	for _, k := range r.Kernels {
		p.Field("kernel", "%s: MMD² %.4g, statistic %.4g", describeKernel(k.Kernel, k.Bandwidth), k.MMD2, k.Statistic)
	}
	if r.Kernels == nil {
		p.Field("kernel", "%s", describeKernel(r.Kernel, r.Bandwidth))
	}
}

func describeKernel(family string, bandwidth float64) string {
	if bandwidth == 0 {
		return family
	}
	return fmt.Sprintf("%s, bandwidth %.4g", family, bandwidth)
}

func (p *page) unlikeRows(s, other sampleReport) {
	if s.Unlike != nil {
		fmt.Fprintf(p, "\nRows of %s least like %s:\n", s.Name, other.Name)
	}
	for _, row := range s.Unlike {
		fmt.Fprintf(p, "  %-22s witness %.4g\n", row.origin.describe(), row.Witness)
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
