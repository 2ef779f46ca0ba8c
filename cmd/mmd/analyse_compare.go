package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/cmd/mmd/internal/input"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/table"
)

// adviceByKind has flags in place of the library's options, by the kind of notice.
var adviceByKind = map[string]string{
	"serial":        "use -test compare -ordered; if they are only sorted or grouped, it does no harm",
	"few-resamples": "raise -resamples",
	"constant":      "if such a column only names the sample, leave it out with -ignore",
}

// runCompare is -test compare.
func runCompare(ctx context.Context, cfg *config, s *input.Samples, con console, r *report) error {
	x, y, names, err := s.Tables()
	if err != nil {
		return err
	}
	spelt := map[string]string{}
	for j, name := range names {
		spelt[name] = s.Columns[j].Name
	}
	c, err := table.Compare(ctx, x, y, table.Options{
		Alpha: cfg.alpha, SharedUnit: cfg.sharedUnit, Ordered: cfg.ordered, Progress: con.bar.phase("testing"),
		Resamples: cfg.options.Resamples, Seed: cfg.options.Seed, Workers: cfg.options.Workers,
	})
	if errors.Is(err, mmd.ErrTooFewRows) {
		return errors.New(strings.ReplaceAll(err.Error(), "Ordered", "-ordered"))
	} else if err != nil {
		return err
	}
	r.Report, r.PValue, r.Reject, r.unreachable = c, c.PValue, c.Reject, c.NoVerdict
	r.relayNotices(con)
	for i := range c.Columns {
		c.Columns[i].Name = spelt[c.Columns[i].Name]
	}
	if cfg.given["tolerance"] {
		r.applyTolerance(cfg.tolerance, con)
	}
	return nil
}

// relayNotices gives the library's notices in the command's terms.
func (r *report) relayNotices(con console) {
	for _, n := range r.Report.Notices {
		n.Advice = adviceByKind[n.Kind]
		con.notice(n.String())
		r.serial = r.serial || n.Kind == "serial"
		alsoDiffers := func(c table.Column) bool { return c.PValue <= r.Alpha && !slices.Contains(n.Columns, c.Name) }
		if n.Kind == "constant" && !slices.ContainsFunc(r.Report.Columns, alsoDiffers) {
			r.suspects = append(r.suspects, n.Text)
		}
	}
}

// applyTolerance keeps a sample too small to bound the change from passing for a small change.
func (r *report) applyTolerance(tolerance float64, con console) {
	r.Tolerance, r.Reject = &tolerance, r.Reject && r.Changed > tolerance
	if columns := r.Report.Columns; !r.Reject && len(columns) > 0 && columns[0].PValue <= r.Alpha && columns[0].Distance > tolerance {
		con.notice(fmt.Sprintf("%s has moved by %s of the rows, which is above the tolerance, but the rows are too few to be sure of that",
			spell.Column(columns[0].Name), spell.Percent(columns[0].Distance)))
	}
}
