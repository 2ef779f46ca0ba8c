package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/martingale-mmd/mmd/cmd/mmd/internal/input"
	"github.com/martingale-mmd/mmd/internal/gate"
	"github.com/martingale-mmd/mmd/internal/inspect"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/table"
)

// This file has what only the command knows about a gate's files, and that keeps the gate from
// passing what it did not test.

// doubtGate withholds a gate's pass, or adds remarks to it, for what only the files show.
func (r *report) doubtGate(cfg *config, s *input.Samples, con console) {
	for _, sample := range []*input.Sample{s.X, s.Y} {
		if sample.Dropped > sample.Rows() {
			share := float64(sample.Dropped) / float64(sample.Dropped+sample.Rows())
			r.withhold(fmt.Sprintf("-drop-missing dropped %s of the rows of %s.", spell.Percent(share), sample.Name))
		}
	}
	if text := inspect.DescribeRate(s.X.Period, s.Y.Period); text != "" {
		con.notice(text + "; check that the load was the same")
	}
	if text := inspect.DescribeShortRun(s.X.Period, s.Y.Period); text != "" {
		r.remarks = append(r.remarks, "Note that "+text+".")
	}
	if cfg.input.By != "" && cfg.input.Groups == nil {
		con.notice(fmt.Sprintf("the baseline is %s, as its row comes first; -groups BASELINE,CANARY says otherwise", s.X.Name))
		r.remarks = append(r.remarks, fmt.Sprintf("The baseline is %s.", s.X.Name))
	}
	if cfg.runs != nil {
		r.requireEveryBenchmark()
		r.doubtRuns(cfg.runs, con)
	}
}

var (
	baselineNames = strings.Fields("baseline base control old before main master stable prod production primary reference ref")
	canaryNames   = strings.Fields("canary candidate treatment new after head pr branch experiment test")
)

// checkBaseline refuses to take a group for the baseline whose name says that it is not.
func checkBaseline(s *input.Samples) error {
	namedAs := func(names []string, sample *input.Sample) bool {
		words := strings.FieldsFunc(strings.ToLower(sample.Label), func(r rune) bool { return r < 'a' || r > 'z' })
		return slices.ContainsFunc(words, func(word string) bool { return slices.Contains(names, word) })
	}
	looksNew := func(sample *input.Sample) int {
		return num.OneIf(namedAs(canaryNames, sample)) - num.OneIf(namedAs(baselineNames, sample))
	}
	if looksNew(s.X) > looksNew(s.Y) {
		return fmt.Errorf("%s would be the baseline, as its row comes first, but its name says otherwise; pass -groups %s,%s",
			s.X.Name, spell.Argument(s.Y.Label), spell.Argument(s.X.Label))
	}
	return nil
}

// A namedRun is a file of benchmarks.
type namedRun struct {
	name string
	*input.Run
}

// doubtRuns withholds a pass if a run failed or was cut short.
func (r *report) doubtRuns(runs []namedRun, con console) {
	someEnd := slices.ContainsFunc(runs, func(run namedRun) bool { return run.Ended > 0 })
	for _, run := range runs {
		why := ""
		switch {
		case run.Failure != "":
			why = fmt.Sprintf("%s: %s", run.name, run.Failure)
		case run.Cut != "":
			why = fmt.Sprintf("%s is cut short: %s", run.name, run.Cut)
		case run.Begun > 0 && run.Ended == 0 && someEnd:
			why = fmt.Sprintf("%s is cut short: it has no PASS or ok, as the other file has", run.name)
		default:
			continue
		}
		con.notice(why)
		r.withhold(why + ".")
	}
	if !someEnd && !r.Reject && r.withheld == "" && runs[0].Begun > 0 {
		r.remarks = append(r.remarks, "Neither file has PASS or ok, so either may be cut short.")
	}
	if r.Reject && slices.ContainsFunc(runs, func(run namedRun) bool { return run.InRow }) && r.breaksATime() {
		con.notice("each benchmark ran several times in a row, and such runs share the machine's drift, which can pass for a change; " +
			"let the two builds take turns, one run at a time, as docs/recipes.md shows")
	}
}

// breaksATime reports whether a broken limit is on a time. It is false if only counts broke, such
// as allocations, which do not drift.
func (r *report) breaksATime() bool {
	return slices.ContainsFunc(r.Limits, func(c table.Check) bool {
		return c.Broken && c.Column != "B/op" && c.Column != "allocs/op"
	})
}

// hadTooFewRuns reports whether a benchmark could not have broken a limit. It is false of one that
// does not report the unit in x, which is like one that was added.
func (r *report) hadTooFewRuns(c table.Check) bool {
	return c.Floor > r.Alpha && c.Change.X.Missing < 1
}

// requireEveryBenchmark withholds a pass if some benchmark had too few runs to break a limit.
func (r *report) requireEveryBenchmark() {
	weak := 0
	for _, g := range r.Groups {
		weak += num.OneIf(slices.ContainsFunc(g.Limits, r.hadTooFewRuns))
		for i, c := range g.Limits {
			whole := &r.Limits[i]
			if r.hadTooFewRuns(c) && !whole.Broken {
				whole.Result = c.Result
			}
		}
	}
	if weak > 0 {
		const format = "%d of %s had too few runs to break a limit; -count %d would do, in both files."
		enough := gate.EnoughRows(len(r.Groups), len(r.Limits), r.Alpha)
		r.withhold(fmt.Sprintf(format, weak, spell.Plural(len(r.Groups), "benchmark"), enough))
	}
}
