package input

import (
	"fmt"
	"slices"

	"github.com/martingale-mmd/mmd/internal/inspect"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/table"
)

const dropAdvice = "pass -drop-missing to drop such rows"

// Samples are two samples with the same columns. Of a single table, only X has rows.
type Samples struct {
	X, Y      *Sample
	Columns   []Column
	LeftOut   []table.LeftOut
	Skipped   int    // lines that may have been rows
	Dropped   int    // rows, for a missing value
	Filtered  int    // rows, by Options.Where or Options.Groups
	IsThinned bool   // the rows are only a part of what their counts stand for
	Counts    string // a column that plainly says how many rows each stands for, though no option does
}

// A Column describes a column that is tested.
type Column struct {
	Name         string // as in the file, or its number from 1
	Unit         string
	HasManyUnits bool // its cells were converted to Unit
	Categorical  bool
	Suspect      string // such as "a clock", if it seems to be no observation
}

// A Sample is some rows and columns of a table.
type Sample struct {
	Name    string // safe to print
	Label   string // of its group, if it is part of a table
	Period  inspect.Period
	Dropped int // rows, for a missing value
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
	} else {
		s.Filtered = t.rows - s.X.Rows() - s.Y.Rows()
	}
	return s, s.fill([]*Table{t}, nil, opt)
}

// Single makes X of a whole table. Its odd and even rows stand in for two samples while the
// columns are judged.
func Single(t *Table, opt Options) (*Samples, error) {
	all := t.allRows()
	if _, err := all.filter(opt.Where); err != nil {
		return nil, err
	}
	opt.Where = nil
	s := &Samples{X: &Sample{Name: t.name, table: t}, Y: &Sample{Name: t.name, table: t}}
	for i, row := range all.rows {
		half := []*Sample{s.X, s.Y}[i%2]
		half.rows = append(half.rows, row)
	}
	if len(s.Y.rows) == 0 {
		return nil, fmt.Errorf("%s has too few rows: %d, and a test needs at least 2", t.name, all.Rows())
	}
	err := s.fill([]*Table{t}, nil, opt)
	s.X.rows = append(s.X.rows, s.Y.rows...)
	slices.Sort(s.X.rows)
	s.Y.rows = nil
	return s, err
}

func (t *Table) allRows() *Sample {
	rows := make([]int, t.rows)
	for i := range rows {
		rows[i] = i
	}
	return &Sample{Name: t.name, table: t, rows: rows}
}

// prepare applies the options that change the rows before any column is judged.
func (s *Samples) prepare(tables []*Table, opt Options) error {
	for _, t := range tables {
		s.Skipped += t.skipped
	}
	for _, sample := range []*Sample{s.X, s.Y} {
		if len(sample.rows) == 0 {
			continue
		}
		leftOut, err := sample.filter(opt.Where)
		if err != nil {
			return err
		}
		s.Filtered += leftOut
	}
	return zeroMissing(tables, opt.ZeroMissing)
}

// fill chooses the samples' columns, and settles them.
func (s *Samples) fill(tables []*Table, keys map[*column]string, opt Options) error {
	if err := s.prepare(tables, opt); err != nil {
		return err
	}
	ch, err := newChoice(tables, keys, opt)
	if err != nil {
		return err
	}
	// What a column is shows in the rows that the counts stand for, but each cell is settled once.
	x, y := s.X.rows, s.Y.rows
	if err := s.Expand(Options{Count: opt.Count, Decimal: opt.Decimal}, recurrenceRows); err != nil {
		return err
	}
	if s.X.Rows() == 0 || s.Y.Rows() == 0 {
		s.X.rows, s.Y.rows = x, y
	}
	s.IsThinned = false
	fields, err := s.match(ch, keys, opt)
	s.X.rows, s.Y.rows = x, y
	if err != nil {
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
	needed := fields
	if opt.Limited != nil { // a gate only glances at the others
		isGlancedAt := func(f *field) bool { return !f.some(func(s side) bool { return ch.gated[s.column] }) }
		needed = slices.DeleteFunc(slices.Clone(fields), isGlancedAt)
	}
	return s.settle(fields, len(tables), opt, needed)
}

// settle gives the samples their columns, with final values. If asked to, it drops the rows that lack
// a value in a field that is needed.
func (s *Samples) settle(fields []*field, tables int, opt Options, needed []*field) error {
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
		c := Column{
			Name:         f.name(),
			Unit:         f.unit,
			HasManyUnits: f.kind != category && len(f.units()) > 1,
			Categorical:  f.kind == category,
		}
		if f.kind != category && f.kind != measurement && f.kind != raggedList {
			c.Suspect = string(f.kind)
		}
		s.Columns = append(s.Columns, c)
		s.X.columns = append(s.X.columns, f.sides[0].column)
		s.Y.columns = append(s.Y.columns, f.sides[1].column)
	}
	s.dropIncomplete(needed, opt)
	return s.giveUnits(opt.Units)
}

func (s *Samples) dropIncomplete(needed []*field, opt Options) {
	if !opt.DropMissing {
		return
	}
	before := s.X.Rows() + s.Y.Rows() + s.Dropped
	dropped := s.Dropped
	for i, sample := range []*Sample{s.X, s.Y} {
		var gappy []*column
		for _, f := range needed {
			if c := f.sides[i].column; c.seen[missing].count > 0 {
				gappy = append(gappy, c)
			}
		}
		rows := len(sample.rows)
		sample.rows = slices.DeleteFunc(sample.rows, func(row int) bool {
			return slices.ContainsFunc(gappy, func(c *column) bool { return isMissing(*c.at(row)) })
		})
		sample.Dropped = rows - len(sample.rows)
		dropped += sample.Dropped
		if sample.Dropped > 0 && s.X.table != s.Y.table {
			opt.notify("%s: dropped %d of %s for a missing value", sample.Name, sample.Dropped, spell.Plural(rows, "row"))
		}
	}
	s.Dropped = dropped
	if dropped > 0 && s.X.table == s.Y.table {
		opt.notify("%s: dropped %d of %s for a missing value", s.X.table.name, dropped, spell.Plural(before, "row"))
	}
}

// Rows returns the number of rows.
func (s *Sample) Rows() int { return len(s.rows) }

// Cols returns the number of columns.
func (s *Sample) Cols() int { return len(s.columns) }

// Float32 reports whether single precision holds both samples exactly.
func (s *Samples) Float32() bool {
	isLabel := func(c Column) bool { return c.Categorical }
	return s.X.table.float32 && s.Y.table.float32 && !slices.ContainsFunc(s.Columns, isLabel)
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
