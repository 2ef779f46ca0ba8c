package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/cmd/mmd/internal/table"
	"github.com/martingale-mmd/mmd/internal/fault"
)

// A text report shows every column of a narrow table, and the top few of a wide one.
const (
	narrowColumns = 20
	topColumns    = 10
)

func (a *analysis[T]) runCompare(ctx context.Context) error {
	opt := mmd.CompareOptions{
		Categorical: a.categorical(), SharedUnit: a.sharedUnit, Ordered: a.ordered, Progress: a.con.bar.phase("testing"),
		Resamples: a.options.Resamples, Seed: a.options.Seed, Workers: a.options.Workers,
	}
	result, err := mmd.Compare(ctx, a.x, a.y, opt)
	if err != nil {
		return a.withColumnNames(err)
	}
	r := a.report
	r.CompareResult = &CompareResult{Changed: result.Changed, ByColumn: a.rankColumns(result.Columns)}
	r.PValue, r.Reject = result.PValue, result.PValue <= a.alpha
	if a.given["tolerance"] {
		r.Tolerance, r.Reject = &a.tolerance, r.Reject && result.Changed > a.tolerance
		a.noticeLooseBound()
	}
	a.noticeSampleNames()
	if !a.json {
		a.describeColumns()
	}
	return nil
}

func (a *analysis[T]) categorical() (columns []int) {
	for j, c := range a.samples.Columns {
		if c.Categorical {
			columns = append(columns, j)
		}
	}
	return columns
}

// rankColumns puts the most suspect first.
func (a *analysis[T]) rankColumns(columns []mmd.Column) []columnReport {
	ranked := make([]columnReport, len(columns))
	for j, c := range columns {
		ranked[j] = columnReport{Name: a.samples.Columns[j].Name, PValue: c.PValue, Distance: c.Distance, Above: c.Above, place: j}
	}
	slices.SortStableFunc(ranked, func(a, b columnReport) int {
		return cmp.Or(cmp.Compare(a.PValue, b.PValue), cmp.Compare(b.Distance, a.Distance))
	})
	return ranked
}

func (a *analysis[T]) describeColumns() {
	shown := a.report.ByColumn
	if len(shown) > narrowColumns {
		shown = shown[:topColumns]
	}
	var values [2][]float64
	for i := range shown {
		j := shown[i].place
		values = [2][]float64{appendColumn(values[0][:0], a.x, j), appendColumn(values[1][:0], a.y, j)}
		shown[i].summary = summarize(values, a.samples, j)
	}
}

// noticeLooseBound keeps a sample too small to bound the change from passing for a small change.
func (a *analysis[T]) noticeLooseBound() {
	if r := a.report; !r.Reject && len(r.ByColumn) > 0 && r.ByColumn[0].PValue <= a.alpha && r.ByColumn[0].Distance > a.tolerance {
		a.con.notice(fmt.Sprintf("%s has moved by %s of the rows, which is above the tolerance, but the rows are too few to be sure of that",
			table.Label(r.ByColumn[0].Name), percent(r.ByColumn[0].Distance)))
	}
}

// noticeSampleNames points out a column such as version, which only says which sample a row is in.
func (a *analysis[T]) noticeSampleNames() {
	isConstant := func(m mmd.Matrix[T], j int) bool {
		for i := j; i < len(m.Data); i += m.Cols {
			if m.Data[i] != m.Data[j] {
				return false
			}
		}
		return true
	}
	var names []string
	others := false // columns that differ too
	for _, c := range a.report.ByColumn {
		if j := c.place; a.x.Data[j] != a.y.Data[j] && isConstant(a.x, j) && isConstant(a.y, j) {
			names = append(names, table.Label(c.Name)+" has one value in each sample")
		} else {
			others = others || c.PValue <= a.alpha
		}
	}
	if names == nil || len(names) == a.x.Cols {
		return
	}
	a.con.notice(table.List(names) + "; if such a column only names the sample, leave it out with -ignore")
	if !others {
		a.report.suspects = append(a.report.suspects, names...)
	}
}

// withColumnNames rewords the library's error, which counts the tested columns from 0.
func (a *analysis[T]) withColumnNames(err error) error {
	if !errors.Is(err, mmd.ErrTooFewRows) {
		return err
	}
	err = fault.WithNames(err, func(j int) string { return table.Label(a.samples.Columns[j].Name) })
	return errors.New(strings.ReplaceAll(err.Error(), "Ordered", "-ordered"))
}
