package main

import (
	"fmt"
	"slices"
)

// crossMinRows is the size from which the cross test's normal limit is fit for use.
const crossMinRows = 30

// noticeCaveats points out a result that does not mean what it seems to.
func (a *analysis[T]) noticeCaveats() {
	notNegative := func(k kernelReport) bool { return k.Statistic >= 0 }
	switch rows := min(a.x.Rows, a.y.Rows); {
	case a.test == "multi" && a.report.Reject && !slices.ContainsFunc(a.report.Kernels, notNegative):
		a.con.say("-test multi is two-sided, and rejects here with every kernel's statistic negative: the samples are more alike than independent ones can be; check whether they share or pair rows")
	case a.test == "cross" && rows < crossMinRows:
		a.con.say(fmt.Sprintf("the p-value of -test cross is too small with fewer than %d rows in a sample, and one has %d; use -test permutation", crossMinRows, rows))
	}
}
