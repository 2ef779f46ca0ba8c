package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/martingale-mmd/mmd/cmd/mmd/internal/input"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/table"
)

// adviceByKind has flags in place of the library's options, by the kind of notice.
var adviceByKind = map[string]string{
	"serial":        "use -test compare -ordered for a time series, -cluster for runs or users, or -within for kinds of row",
	"dominant":      "without -shared-unit the columns weigh alike",
	"few-resamples": "raise -resamples",
	"moved":         "if that matters, add a limit such as -limit 'status>=500:+0.5%'",
	"constant":      "if such a column only names the sample, leave it out with -ignore",
	"disjoint":      "if it holds dates or identifiers, leave it out with -ignore",
}

// runCompare is -test compare, which is a gate if there are limits.
func runCompare(ctx context.Context, cfg *config, s *input.Samples, con console, r *report) error {
	x, y, names, err := s.Tables()
	if err != nil {
		return err
	}
	opt, err := cfg.tableOptions(s, names, con)
	switch {
	case cfg.reference != nil:
		r.Report, err = cfg.reference.Compare(ctx, x)
		r.X.Name, r.Y.Name = spell.Printable(cfg.files[0]), s.X.Name
	case err != nil:
	case cfg.limits != nil:
		var limits []table.Limit
		if limits, err = cfg.limitsOn(s, names); err == nil {
			r.Test = "gate"
			r.Report, err = table.Gate(ctx, x, y, limits, opt)
		}
	default:
		r.Report, err = table.Compare(ctx, x, y, opt)
	}
	if err != nil {
		return err
	}
	found := r.Report
	r.Alpha = found.Alpha
	r.PValue = found.PValue
	r.Reject = found.Reject
	r.unreachable = found.NoVerdict
	r.X.Rows, r.Y.Rows = found.X.Rows, found.Y.Rows
	r.Columns = found.Tested
	r.LeftOut = append(r.LeftOut, found.LeftOut...)
	r.relayNotices(cfg, con)
	spelt := map[string]string{} // a name that comes twice has a mark in the tables
	for j, name := range names {
		spelt[name] = s.Columns[j].Name
	}
	for i, c := range found.Columns {
		found.Columns[i].Name = spelt[c.Name]
	}
	if cfg.given["tolerance"] {
		r.applyTolerance(cfg.tolerance, con)
	}
	return nil
}

// tableOptions takes the names that the columns have in the samples' tables.
func (c *config) tableOptions(s *input.Samples, names []string, con console) (opt table.Options, err error) {
	named := func(specs []string) (found []string) {
		for _, spec := range specs {
			if s.Find(spec) == nil {
				err = fmt.Errorf("%s cannot be left out, as -within or -cluster needs it", spell.Column(spec))
			}
			for _, j := range s.Find(spec) {
				found = append(found, names[j])
			}
		}
		return found
	}
	opt = table.Options{
		Within:     named(c.input.Within),
		Cluster:    named(c.input.Cluster),
		Alpha:      c.alpha,
		SharedUnit: c.sharedUnit,
		Ordered:    c.ordered,
		Resamples:  c.options.Resamples,
		Seed:       c.options.Seed,
		Workers:    c.options.Workers,
		Progress:   con.bar.phase("testing"),
	}
	return opt, err
}

// relayNotices gives the library's notices in the command's terms.
func (r *report) relayNotices(cfg *config, con console) {
	for _, n := range r.Report.Notices {
		if n.Kind == "bookkeeping" || n.Kind == "counts" || cfg.input.Count != "" && (n.Kind == "duplicates" || n.Kind == "recurring") {
			continue // the reader has judged these, or -count made the rows repeat
		} else if n.Kind == "recurring" {
			n.Advice = "to count them as one observation, pass -cluster " + spell.Argument(n.Columns[0])
		} else if n.Kind == "mix" || n.Kind == "groups" {
			n.Advice = "to compare like with like, pass -within " + spell.Argument(n.Columns[0])
		} else if n.Kind == "no-values" || n.Kind == "missing-decided" {
			n.Advice = "if a missing value means none, pass -missing-as-zero " + spell.Argument(n.Columns[0])
		} else if advice, ok := adviceByKind[n.Kind]; ok {
			n.Advice = advice
		}
		con.notice(n.String())
		r.serial = r.serial || n.Kind == "serial"
		alsoDiffers := func(c table.Column) bool { return c.PValue <= r.Alpha && !slices.Contains(n.Columns, c.Name) }
		if (n.Kind == "constant" || n.Kind == "disjoint") && !slices.ContainsFunc(r.Report.Columns, alsoDiffers) {
			r.suspects = append(r.suspects, n.Text)
		}
	}
}

// applyTolerance keeps a sample too small to bound the change from passing for a small change.
func (r *report) applyTolerance(tolerance float64, con console) {
	r.Tolerance = &tolerance
	r.Reject = r.Reject && r.Changed > tolerance
	columns := r.Report.Columns
	if !r.Reject && len(columns) > 0 && columns[0].PValue <= r.Alpha && columns[0].Distance > tolerance {
		con.notice(fmt.Sprintf("%s has moved by %s of the rows, which is above the tolerance, but the rows are too few to be sure of that",
			spell.Column(columns[0].Name), spell.Percent(columns[0].Distance)))
	}
}
