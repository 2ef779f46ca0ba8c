package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/martingale-mmd/mmd/cmd/mmd/internal/table"
)

// A page is a text report in the making.
type page struct{ strings.Builder }

func (p *page) field(label, format string, args ...any) {
	fmt.Fprintf(p, "  %-10s %s\n", label, fmt.Sprintf(format, args...))
}

func (r *report) writeText(w io.Writer) error {
	var p page
	fmt.Fprintf(&p, "%s\n\n", r.Verdict)
	p.field("test", "%s", r.Test)
	p.field("p-value", "%.3g", r.PValue)
	if r.KernelResult != nil {
		p.kernelFields(r.KernelResult)
	} else if r.Changed > 0 {
		p.field("changed", "at least %s of the rows", percent(r.Changed))
	} else if r.PValue <= r.Alpha {
		p.field("changed", "more than 0%% of the rows; it takes more rows to say how much")
	} else {
		p.field("changed", "0%% of the rows, as far as can be shown")
	}
	p.field("x", "%v", r.X)
	p.field("y", "%v", r.Y)
	p.field("columns", "%d", r.Columns)
	if r.KernelResult != nil {
		p.field("back end", "%s, %s", r.Backend, r.Precision)
	} else if len(r.ByColumn) > 0 {
		p.columns(r)
	}
	p.unlikeRows(r.X, r.Y)
	p.unlikeRows(r.Y, r.X)
	_, err := io.WriteString(w, p.String())
	return err
}

func (p *page) kernelFields(r *KernelResult) {
	if r.DF != nil {
		p.field("statistic", "%.4g (degrees of freedom: %d)", r.Statistic, *r.DF)
	} else {
		p.field("statistic", "%.4g", r.Statistic)
	}
	if r.Interval != nil {
		p.field("MMD²", "%.4g (%g%% interval %.4g to %.4g)", *r.MMD2, 100*intervalLevel, r.Interval[0], r.Interval[1])
	} else if r.MMD2 != nil && r.Kernels == nil {
		p.field("MMD²", "%.4g", *r.MMD2)
	}
	for _, k := range r.Kernels {
		p.field("kernel", "%s: MMD² %.4g, statistic %.4g", describeKernel(k.Kernel, k.Bandwidth), k.MMD2, k.Statistic)
	}
	if r.Kernels == nil {
		p.field("kernel", "%s", describeKernel(r.Kernel, r.Bandwidth))
	}
}

// columns draws histograms for the first few that differ, or if none does for the first that has one.
func (p *page) columns(r *report) {
	const longestName, mostHistograms = 40, 4
	var names []string
	width := len("column")
	for _, c := range r.ByColumn {
		if c.summary == nil {
			break
		}
		name := []rune(table.Printable(c.Name))
		if len(name) > longestName { // the end tells paths apart
			name = slices.Concat(name[:longestName/2-1], []rune("…"), name[len(name)-longestName/2:])
		}
		names, width = append(names, string(name)), max(width, len(name))
	}
	fmt.Fprintf(p, "\n  %-*s  %-7s  %s\n", width, "column", "p-value", "x → y")
	drawn := 0
	for i, name := range names {
		c := r.ByColumn[i]
		fmt.Fprintf(p, "  %-*s  %-7.3g  %s\n", width, name, c.PValue, strings.Join(c.summary.changes, ", "))
		if h := c.summary.histogram; h[0] != nil && drawn < mostHistograms && (c.PValue <= r.Alpha || drawn == 0 && r.ByColumn[0].PValue > r.Alpha) {
			drawn++
			tallest := max(slices.Max(h[0]), slices.Max(h[1]))
			fmt.Fprintf(p, "%*s |%s|\n", width+14, "x", bars(h[0], tallest))
			fmt.Fprintf(p, "%*s |%s| %s\n", width+14, "y", bars(h[1], tallest), c.summary.axis)
		}
	}
	if rest := r.ByColumn[len(names):]; len(rest) > 0 {
		differ := sort.Search(len(rest), func(i int) bool { return rest[i].PValue > r.Alpha })
		fmt.Fprintf(p, "  and %d more columns, of which %d differ; -json lists them all\n", len(rest), differ)
	}
	if r.PValue <= r.Alpha && r.ByColumn[0].PValue > r.Alpha {
		p.WriteString("\nNo single column stands out: several have moved a little, or they vary together in another way.\n")
	}
}

// bars gives the lowest bar to any share above 0, so that a thin tail shows.
func bars(shares []float64, tallest float64) string {
	heights := []rune(" ▁▂▃▄▅▆▇█")
	line := make([]rune, len(shares))
	for i, share := range shares {
		line[i] = heights[int(math.Ceil(share/tallest*float64(len(heights)-1)))]
	}
	return string(line)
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
