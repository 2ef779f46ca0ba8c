package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

const dropAdvice = "pass -drop-missing to drop such rows"

// A Sample is some rows and columns of a table, all of them finite numbers.
type Sample struct {
	Name    string // safe to print
	table   *Table
	columns []*column
	rows    []int
}

// Pair makes samples with matching columns from two tables.
func Pair(x, y *Table, opt Options) (*Sample, *Sample, error) {
	inX, inY, err := matchColumns(x, y, opt)
	if err != nil {
		return nil, nil, err
	}
	if err := cmp.Or(x.checkCells(inX, opt), y.checkCells(inY, opt)); err != nil {
		return nil, nil, err
	}
	if err := settlePair(part{x, inX}, part{y, inY}, opt); err != nil {
		return nil, nil, err
	}
	first, err := x.settledSample(inX, opt)
	if err != nil {
		return nil, nil, err
	}
	second, err := y.settledSample(inY, opt)
	return first, second, err
}

// Split makes a sample of each group in a table that was read with Options.By.
// The group of the earlier row comes first.
func Split(t *Table, opt Options) (*Sample, *Sample, error) {
	if t.groups == nil {
		return nil, nil, errors.New("the table was read without a column to split by")
	}
	ch, err := newChoice([]*Table{t}, nil, opt)
	if err = cmp.Or(err, t.checkGroups(opt)); err != nil {
		return nil, nil, err
	}
	columns, err := ch.numericOnly(t, ch.candidates(t, opt), (*column).isNumeric, opt)
	if err != nil {
		return nil, nil, err
	}
	all, err := t.sample(columns, opt)
	if err != nil {
		return nil, nil, err
	}
	return all.group(0), all.group(1), nil
}

func (s *Sample) group(i int8) *Sample {
	g := s.table.groups
	rows := slices.DeleteFunc(slices.Clone(s.rows), func(row int) bool { return g.ofRow[row] != i })
	return &Sample{fmt.Sprintf("group %s", quote(g.labels[i])), s.table, s.columns, rows}
}

// sample checks and settles the cells of a table that stands alone.
func (t *Table) sample(columns []*column, opt Options) (*Sample, error) {
	if err := t.checkCells(columns, opt); err != nil {
		return nil, err
	}
	if err := t.settleNumbers(columns, opt); err != nil {
		return nil, err
	}
	return t.settledSample(columns, opt)
}

// settledSample looks the final values over, and keeps the complete rows.
func (t *Table) settledSample(columns []*column, opt Options) (*Sample, error) {
	if err := t.checkTotals(columns, opt); err != nil {
		return nil, err
	}
	t.noticeCounters(columns, opt)
	t.noticeRounding(columns, opt)
	rows := t.completeRows(columns)
	if dropped := t.rows - len(rows); dropped > 0 {
		opt.notify("%s: dropped %d of %s for a missing value", t.name, dropped, plural(t.rows, "row"))
	}
	return &Sample{t.name, t, columns, rows}, nil
}

func (t *Table) checkCells(columns []*column, opt Options) error {
	if c := earliestWith(columns, word); c != nil {
		return t.errorAtFirst(c, word, "is not a number"+wordHint(c.seen[word].text)+"; correct it, or leave the column out with -ignore")
	}
	if c := earliestWith(columns, infinite); c != nil {
		return t.errorAtFirst(c, infinite, "is not a finite number")
	}
	if i := slices.IndexFunc(columns, (*column).isEmpty); i >= 0 {
		return t.errorAt(0, columns[i], "the value is missing, as in every row, so -drop-missing cannot help; leave the column out with -ignore")
	}
	c := earliestWith(columns, missing)
	switch {
	case c == nil || opt.DropMissing:
		return nil
	case c.seen[missing].text == "":
		return t.errorAt(c.seen[missing].row, c, "the value is missing; %s", dropAdvice)
	}
	return t.errorAtFirst(c, missing, "marks a missing value; "+dropAdvice)
}

func (t *Table) completeRows(columns []*column) []int {
	gappy := slices.DeleteFunc(slices.Clone(columns), func(c *column) bool { return c.seen[missing].count == 0 })
	rows := make([]int, 0, t.rows)
	for row := range t.rows {
		hasGap := slices.ContainsFunc(gappy, func(c *column) bool { return math.IsNaN(*t.cell(row, c)) })
		if !hasGap && (t.groups == nil || t.groups.ofRow[row] != noGroup) {
			rows = append(rows, row)
		}
	}
	return rows
}

// Rows returns the number of rows.
func (s *Sample) Rows() int { return len(s.rows) }

// Cols returns the number of columns.
func (s *Sample) Cols() int { return len(s.columns) }

// Float32 reports whether the file holds single precision or less.
func (s *Sample) Float32() bool { return s.table.float32 }

// Column describes the sample's column j for a message.
func (s *Sample) Column(j int) string { return s.columns[j].String() }

// Origin says where the sample's row i stands in the file: its place among the
// rows of data, and its line, which is 0 in an array. Both count from 1.
func (s *Sample) Origin(i int) (row, line int) { return s.rows[i] + 1, s.table.line(s.rows[i]) }

// Values returns a copy of the sample, row by row.
func Values[T float32 | float64](s *Sample) []T {
	values := make([]T, 0, len(s.rows)*len(s.columns))
	for _, row := range s.rows {
		for _, c := range s.columns {
			values = append(values, T(*s.table.cell(row, c)))
		}
	}
	return values
}
