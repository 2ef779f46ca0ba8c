package input

import (
	"cmp"
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// This file makes final values of the columns that are tested as numbers.

// A part is a table with the columns that are tested as numbers.
type part struct {
	*Table
	tested []*column
	sides  []side
}

func partsOf(fields []*field, tables int) []part {
	if len(fields) == 0 {
		return nil
	}
	parts := make([]part, tables)
	for i := range parts {
		for _, f := range fields {
			s := f.sides[i]
			parts[i].Table = s.table
			parts[i].tested = append(parts[i].tested, s.column)
			parts[i].sides = append(parts[i].sides, s)
		}
	}
	return parts
}

// settleNumbers refuses flawed cells, and gives the others their final values.
func settleNumbers(parts []part, fields []*field, opt Options) error {
	if err := cmp.Or(checkCells(fields, 0, opt), checkCells(fields, 1, opt)); err != nil {
		return err
	}
	if err := settleMarks(parts, opt); err != nil {
		return err
	}
	for _, f := range fields {
		if err := cmp.Or(f.checkStatedUnits(), f.convert()); err != nil {
			return err
		}
	}
	for _, p := range parts {
		if err := p.checkTotals(p.tested, opt); err != nil {
			return err
		}
		p.noticeRounding(opt)
	}
	return nil
}

// checkCells reports the first cell in one sample that the test cannot take.
func checkCells(fields []*field, sample int, opt Options) error {
	compareAdvice := ", or use -test compare"
	if opt.Screen {
		compareAdvice += " without -shared-unit"
	}
	if s, row := firstCell(fields, sample, word, isWord); row >= 0 {
		advice := "correct it, or leave the column out with -ignore"
		if opt.Mixed {
			advice += ", or name it in -categorical"
		} else if !opt.Screen {
			advice += "; -test compare takes text too"
		}
		text := s.textAt(row)
		return s.table.errorAt(row, s.column, "%s is not a number%s; %s", spell.Quote(text), wordHint(text), advice)
	}
	if opt.Mixed {
		return nil
	}
	if s, row := firstCell(fields, sample, infinite, func(v float64) bool { return math.IsInf(v, 0) }); row >= 0 {
		return s.table.errorAt(row, s.column, "%s is not a finite number", s.spelling(infinite, row))
	}
	for _, f := range fields {
		s := f.sides[sample]
		if f.text && !s.isEmpty() {
			return s.table.errorAt(s.rows[0], s.column, "%s is not a number", spell.Quote(s.textAt(s.rows[0])))
		}
		if s.isEmpty() {
			return s.table.errorAt(s.rows[0], s.column,
				"the value is missing, as in every row, so -drop-missing cannot help; leave the column out with -ignore%s", compareAdvice)
		}
	}
	if opt.DropMissing {
		return nil
	}
	if s, row := firstCell(fields, sample, missing, isMissing); row >= 0 {
		if s.seen[missing].row != row || s.seen[missing].text == "" {
			return s.table.errorAt(row, s.column, "the value is missing; %s", dropAdvice+compareAdvice)
		}
		return s.table.errorAtFirst(s.column, missing, "marks a missing value; "+dropAdvice+compareAdvice)
	}
	return nil
}

// firstCell finds the earliest cell of a form in one sample. The row is -1 if there is none.
func firstCell(fields []*field, sample int, f form, is func(float64) bool) (first side, row int) {
	row = -1
	for _, field := range fields {
		if s := field.sides[sample]; s.seen[f].count > 0 {
			i := slices.IndexFunc(s.rows, func(r int) bool { return is(*s.at(r)) })
			if i >= 0 && (row < 0 || s.rows[i] < row) {
				first = s
				row = s.rows[i]
			}
		}
	}
	return first, row
}

// spelling quotes a cell as the file has it, if that is known.
func (c *column) spelling(f form, row int) string {
	if c.seen[f].row == row {
		return spell.Quote(c.seen[f].text)
	}
	return spell.Quote(c.textAt(row))
}
