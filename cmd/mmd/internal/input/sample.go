package input

import (
	"fmt"
	"slices"

	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/table"
)

const dropAdvice = "pass -drop-missing to drop such rows"

// Samples are two samples with the same columns. Of a single table, only X has rows.
type Samples struct {
	X, Y    *Sample
	Columns []Column
	LeftOut []table.LeftOut
	Dropped int    // rows, for a missing value
	Counts  string // a column that plainly says how many rows each stands for, though no option does
}

// A Column describes a column that is tested.
type Column struct {
	Name        string // as in the file, or its number from 1
	Unit        string
	Categorical bool
	Suspect     string // such as "a clock", if it seems to be no observation
}

// A Sample is some rows and columns of a table.
type Sample struct {
	Name    string // safe to print
	table   *Table
	columns []*column
	rows    []int
}

// Pair makes samples with matching columns from two tables, which it uses up.
func Pair(x, y *Table, opt Options) (*Samples, error) {
	s := &Samples{X: x.allRows(), Y: y.allRows()}
	return s, s.fill([]*Table{x, y}, matchingKeys(x, y, opt), opt)
}

// Split makes a sample of each of two groups in a table that was read with
// Options.By. Unless Options.Groups says, the group of the earlier row is X.
func Split(t *Table, opt Options) (*Samples, error) {
	groups, err := t.groups(opt)
	if err != nil {
		return nil, err
	}
	s := &Samples{X: groups[0], Y: groups[1]}
	if opt.Groups == nil {
		s.Dropped = t.rows - s.X.Rows() - s.Y.Rows()
	}
	return s, s.fill([]*Table{t}, nil, opt)
}

// Single makes X of a whole table. Its odd and even rows stand in for two samples while the
// columns are judged.
func Single(t *Table, opt Options) (*Samples, error) {
	if t.rows < 2 {
		return nil, fmt.Errorf("%s has too few rows: %d, and a test needs at least 2", t.name, t.rows)
	}
	s := &Samples{X: t.allRows(), Y: t.allRows()}
	s.X.rows = slices.DeleteFunc(s.X.rows, func(row int) bool { return row%2 == 1 })
	s.Y.rows = slices.DeleteFunc(s.Y.rows, func(row int) bool { return row%2 == 0 })
	err := s.fill([]*Table{t}, nil, opt)
	s.X.rows, s.Y.rows = slices.Sorted(slices.Values(append(s.X.rows, s.Y.rows...))), nil
	return s, err
}

func (t *Table) allRows() *Sample {
	rows := make([]int, t.rows)
	for i := range rows {
		rows[i] = i
	}
	return &Sample{Name: t.name, table: t, rows: rows}
}

// fill chooses the samples' columns, and settles them.
func (s *Samples) fill(tables []*Table, keys map[*column]string, opt Options) error {
	ch, err := newChoice(tables, keys, opt)
	if err != nil {
		return err
	}
	// What a column is shows in the rows that the counts stand for, but each cell is settled once.
	x, y := s.X.rows, s.Y.rows
	if err := s.Expand(Options{Count: opt.Count, Decimal: opt.Decimal}, recurrenceRows); err != nil {
		return err
	} else if s.X.Rows() == 0 || s.Y.Rows() == 0 {
		s.X.rows, s.Y.rows = x, y
	}
	fields, err := s.match(ch, keys, opt)
	if s.X.rows, s.Y.rows = x, y; err != nil {
		return err
	}
	for _, f := range fields {
		f.sides[0].rows, f.sides[1].rows = s.X.rows, s.Y.rows
		if c := f.sides[0].column; ch.keys[c] || opt.Mixed && (f.text || ch.categorical[c]) {
			f.kind = category
		} else if f.kind == category {
			f.kind = measurement // which it fails to be, at its first word
		}
	}
	return s.settle(fields, len(tables), opt)
}

// settle gives the samples their columns, with final values, and drops rows if asked to.
func (s *Samples) settle(fields []*field, tables int, opt Options) error {
	var numeric []*field
	for _, f := range fields {
		if f.kind == category {
			f.makeWords()
		} else {
			numeric = append(numeric, f)
		}
	}
	if err := settleNumbers(partsOf(numeric, tables), numeric, opt); err != nil {
		return err
	}
	for _, f := range fields {
		c := Column{Name: f.name(), Unit: f.unit, Categorical: f.kind == category}
		if f.kind != category && f.kind != measurement && f.kind != raggedList {
			c.Suspect = string(f.kind)
		}
		s.Columns = append(s.Columns, c)
		s.X.columns, s.Y.columns = append(s.X.columns, f.sides[0].column), append(s.Y.columns, f.sides[1].column)
	}
	s.dropIncomplete(opt)
	return nil
}

func (s *Samples) dropIncomplete(opt Options) {
	if !opt.DropMissing {
		return
	}
	before, dropped := s.X.Rows()+s.Y.Rows()+s.Dropped, s.Dropped
	for _, sample := range []*Sample{s.X, s.Y} {
		gappy := slices.DeleteFunc(slices.Clone(sample.columns), func(c *column) bool { return c.seen[missing].count == 0 })
		rows := len(sample.rows)
		sample.rows = slices.DeleteFunc(sample.rows, func(row int) bool {
			return slices.ContainsFunc(gappy, func(c *column) bool { return isMissing(*c.at(row)) })
		})
		if dropped += rows - len(sample.rows); rows > len(sample.rows) && s.X.table != s.Y.table {
			opt.notify("%s: dropped %d of %s for a missing value", sample.Name, rows-len(sample.rows), spell.Plural(rows, "row"))
		}
	}
	if s.Dropped = dropped; dropped > 0 && s.X.table == s.Y.table {
		opt.notify("%s: dropped %d of %s for a missing value", s.X.table.name, dropped, spell.Plural(before, "row"))
	}
}

// Rows returns the number of rows.
func (s *Sample) Rows() int { return len(s.rows) }

// Cols returns the number of columns.
func (s *Sample) Cols() int { return len(s.columns) }

// Float32 reports whether single precision holds both samples exactly.
func (s *Samples) Float32() bool {
	return s.X.table.float32 && s.Y.table.float32 && !slices.ContainsFunc(s.Columns, func(c Column) bool { return c.Categorical })
}

// Origin says where the sample's row i stands in the file: its place among the
// rows of data, and its line, which is 0 in an array. Both count from 1.
func (s *Sample) Origin(i int) (row, line int) { return s.rows[i] + 1, s.table.line(s.rows[i]) }

// Values returns a copy of a sample of numbers, row by row.
func Values[T float32 | float64](s *Sample) []T {
	values := make([]T, 0, len(s.rows)*len(s.columns))
	for _, row := range s.rows {
		for _, c := range s.columns {
			values = append(values, T(*c.at(row)))
		}
	}
	return values
}
