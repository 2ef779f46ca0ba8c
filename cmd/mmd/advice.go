package main

import (
	"errors"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/notice"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/table"
)

// The library speaks of its options, and the command's user has flags. This file says in those terms
// what the library's errors and notices mean.

var flagOfOption = map[fault.Option]string{
	fault.Ordered:    "-ordered",
	fault.Within:     "-within",
	fault.Cluster:    "-cluster",
	fault.SharedUnit: "-shared-unit",
}

// inCommandTerms returns the message for an error, with flags in place of options.
func inCommandTerms(err error) string {
	text := fault.Message(fault.WithOptions(err, flagOfOption))
	if errors.Is(err, mmd.ErrBandwidth) {
		text += "; see -bandwidth, -scale and -standardize"
	}
	return text
}

const adviceOnSerial = "use -test compare -ordered for a time series, -cluster for runs or users, " +
	"or -within for kinds of row"

// adviceOn returns what to do about a notice: the flag that helps, or else what the library advises.
func adviceOn(n table.Notice) string {
	switch n.Kind {
	case notice.Serial:
		return adviceOnSerial
	case notice.Dominant:
		return "without -shared-unit the columns weigh alike"
	case notice.FewResamples:
		return "raise -resamples"
	case notice.Moved:
		return "if that matters, add a limit such as -limit 'status>=500:+0.5%'"
	case notice.Constant:
		return "if such a column only names the sample, leave it out with -ignore"
	case notice.Disjoint:
		return "if it holds dates or identifiers, leave it out with -ignore"
	case notice.Recurring:
		return "to count them as one observation, pass -cluster " + spell.Argument(n.Columns[0])
	case notice.Mix, notice.Groups:
		return "to compare like with like, pass -within " + spell.Argument(n.Columns[0])
	case notice.NoValues, notice.MissingDecided:
		return "if a missing value means none, pass -missing-as-zero " + spell.Argument(n.Columns[0])
	}
	return n.Advice
}
