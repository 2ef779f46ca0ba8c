package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/martingale-mmd/mmd/cmd/mmd/internal/input"
	"github.com/martingale-mmd/mmd/internal/inspect"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/rules"
	"github.com/martingale-mmd/mmd/internal/spell"
)

// crossMinRows is the size from which the cross test's normal limit is fit for use.
const crossMinRows = 50

// noticeSuspects points out the clocks, counters and identifiers that are tested.
func (r *report) noticeSuspects(s *input.Samples, con console) {
	for _, c := range s.Columns {
		if c.Suspect != "" {
			r.suspects = append(r.suspects, fmt.Sprintf("%s is %s", spell.Column(c.Name), c.Suspect))
		}
	}
	if r.suspects != nil {
		con.notice(spell.List(r.suspects) + "; such a column can make any two samples differ, so leave it out with -ignore unless it is a measurement")
	}
}

// noticeSerialRows points out neighbouring rows that vary together, which the kernel
// tests take for independent.
func (a *analysis[T]) noticeSerialRows(ctx context.Context) error {
	isSuspect := func(j int) bool { return a.samples.Columns[j].Suspect != "" }
	serial, err := inspect.FindSerial(ctx, nil, isSuspect, matrix.Dense[T](a.x), matrix.Dense[T](a.y))
	a.report.serial = serial.Time > 0
	if a.report.serial {
		a.con.notice(serial.Describe(a.samples.Columns[serial.Column].Name) + "; " + adviceOnSerial)
	}
	return err
}

// noticeScales points out columns that the kernel hardly sees.
func (a *analysis[T]) noticeScales() {
	const outlierMinRows = 20 // among fewer, one may well stand that far out by chance
	if a.x.Cols == 1 {
		return
	}
	name := func(j int) string { return a.samples.Columns[j].Name }
	spreads, farthest := inspect.Spreads(matrix.Dense[T](a.x), matrix.Dense[T](a.y))
	dominant, text := inspect.DescribeDominant(spreads, name)
	if text != "" && !a.options.Standardize && a.samples.Columns[dominant].Suspect == "" {
		a.con.notice(text + "; -standardize or -test compare weighs the columns alike")
	}
	j := slices.IndexFunc(farthest, func(c inspect.FarCell) bool { return c.Share >= inspect.DominantShare })
	if !a.options.Standardize || j < 0 || a.x.Rows+a.y.Rows < outlierMinRows {
		return
	}
	s := a.samples.X
	row := farthest[j].Row
	if row >= a.x.Rows {
		s = a.samples.Y
		row -= a.x.Rows
	}
	const format = "one cell sets the scale of %s: the outlier %g in %s of %s carries %.1f%% of its variance, " +
		"so under -standardize the test hardly sees that column; correct the cell, or use -test compare"
	cell := farthest[j]
	place := originOf(s, row).describe()
	a.con.notice(fmt.Sprintf(format, spell.Column(name(j)), cell.Value, place, s.Name, 100*cell.Share))
}

// longRun is about ten seconds of one core, in multiply-adds.
const longRun = 1e11

// noticeLongRun warns of a test whose time is quadratic in the rows, when it need not be.
func (a *analysis[T]) noticeLongRun() {
	const costOfExp = 12
	work := float64(a.x.Rows) * float64(a.y.Rows) * float64(a.x.Cols+costOfExp)
	if work > longRun && !a.isLinear() && slices.Contains(testsOfFlag["landmarks"], a.test) {
		a.con.notice(fmt.Sprintf("the time grows with the square of the rows, so this may take long; with -landmarks %d or -test compare it is linear",
			min(max(2*a.x.Cols, 128), 1024)))
	}
}

// isLinear reports whether the test's time grows only in proportion to the rows.
func (a *analysis[T]) isLinear() bool {
	isGaussian := !slices.ContainsFunc(a.families, func(family string) bool { return family != "gaussian" })
	resamples := a.options.Resamples > 0 || a.test == "permutation"
	takesLattice := isGaussian && a.x.Cols <= rules.MaxLatticeCols && !resamples && !a.options.ExactMedian
	return takesLattice || a.options.Landmarks > 0
}

// noticeCaveats points out a result that does not mean what it seems to.
func (a *analysis[T]) noticeCaveats() {
	notNegative := func(k kernelReport) bool { return k.Statistic >= 0 }
	switch rows := min(a.x.Rows, a.y.Rows); {
	case a.test == "multi" && a.report.Reject && !slices.ContainsFunc(a.report.Kernels, notNegative):
		a.con.notice("-test multi is two-sided, and rejects here with every kernel's statistic negative: the samples are more alike than independent ones can be; check whether they share or pair rows")
	case a.test == "cross" && rows < crossMinRows:
		a.con.notice(fmt.Sprintf("the p-value of -test cross is too small with fewer than %d rows in a sample, and one has %d; use -test permutation", crossMinRows, rows))
	}
}
