package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/martingale-mmd/mmd/cmd/mmd/internal/input"
	"github.com/martingale-mmd/mmd/internal/notice"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/table"
)

// runCompare is -test compare, which is a gate if there are limits.
func runCompare(ctx context.Context, cfg *config, s *input.Samples, con console, r *report) error {
	x, y, names, err := s.Tables()
	if err != nil {
		return err
	}
	opt, err := cfg.tableOptions(s, names, con)
	switch {
	case cfg.reference != nil: // whose options were fixed when it was saved
		r.Report, err = cfg.reference.Compare(ctx, x)
		r.X.Name, r.Y.Name = spell.Printable(cfg.files[0]), s.X.Name
	case err != nil:
		return err
	case cfg.limits != nil:
		var limits []table.Limit
		if limits, err = cfg.limitsOn(s, names); err != nil {
			return err
		}
		r.Test = "gate"
		r.Report, err = table.Gate(ctx, x, y, limits, opt)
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

// tableOptions returns the flags as options of package table. names are those that the columns have
// in the samples' tables.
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

// relayNotices passes the library's notices on, and notes those that bear on the verdict.
func (r *report) relayNotices(cfg *config, con console) {
	for _, n := range r.Report.Notices {
		if isRedundant(n, cfg) {
			continue
		}
		n.Advice = adviceOn(n)
		con.notice(n.String())
		switch n.Kind {
		case notice.Serial:
			r.serial = true
		case notice.Constant, notice.Disjoint:
			if !r.differsBeyond(n.Columns) {
				r.suspects = append(r.suspects, n.Text)
			}
		}
	}
}

// isRedundant reports whether the command knows better than a notice.
func isRedundant(n table.Notice, cfg *config) bool {
	switch n.Kind {
	case notice.Bookkeeping, notice.Counts: // the reader has judged these
		return true
	case notice.Duplicates, notice.Recurring: // -count makes the rows repeat
		return cfg.input.Count != ""
	}
	return false
}

// differsBeyond reports whether any column differs besides some.
func (r *report) differsBeyond(columns []string) bool {
	return slices.ContainsFunc(r.Report.Columns, func(c table.Column) bool {
		return c.PValue <= r.Alpha && !slices.Contains(columns, c.Name)
	})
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
