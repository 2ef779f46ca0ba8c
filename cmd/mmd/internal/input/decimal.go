package input

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// Mark is a decimal mark.
type Mark int

// The choices for Options.Decimal.
const (
	GuessMark Mark = iota
	Point
	Comma
)

const unsureProblem = "could have decimals or grouped thousands; pass -decimal point or -decimal comma to name the decimal mark"

// grouping returns the form whose mark groups digits if m is the decimal mark.
func (m Mark) grouping() form {
	if m == Comma {
		return pointOrGroup
	}
	return commaOrGroup
}

// settleMarks finds the decimal mark of each table, and with it the value of
// each number like 1,234.
func settleMarks(parts []part, opt Options) error {
	switch len(parts) {
	case 0:
		return nil
	case 2:
		return settlePair(parts[0], parts[1], opt)
	}
	p := parts[0]
	mark, err := p.shownMark(p.tested, opt.Decimal)
	if err != nil {
		return err
	}
	if mark == GuessMark {
		mark = Point
		if err := p.checkUnsure(p.tested); err != nil {
			return err
		}
	}
	p.applyMark(p.tested, mark, opt)
	return nil
}

// applyMark gives the numbers like 1,234 their final values, once the decimal mark is known.
func (t *Table) applyMark(columns []*column, mark Mark, opt Options) {
	hasComma := earliestWith(columns, withComma) != nil || earliestWith(columns, commaOrGroup) != nil
	if mark == Comma && hasComma && opt.Decimal == GuessMark && t.delimiter == noDelimiter {
		opt.notify("%s: read as one column with decimal commas; pass -decimal point if commas separate columns", t.name)
	}
	for _, c := range columns {
		for _, row := range c.unsureRows(mark.grouping()) {
			v := c.at(row)
			*v = math.Round(*v * 1000)
		}
		c.unsure = [2][]int{}
	}
}

// shownMark returns the decimal mark that the option or some number shows, or else GuessMark.
func (t *Table) shownMark(columns []*column, given Mark) (Mark, error) {
	point := earliestWith(columns, withPoint)
	comma := earliestWith(columns, withComma)
	switch {
	case given == Point && comma != nil:
		return 0, t.errorAtFirst(comma, withComma, "is not a number under -decimal point")
	case given == Comma && point != nil:
		return 0, t.errorAtFirst(point, withPoint, "is not a number under -decimal comma")
	case given != GuessMark:
		return given, nil
	case point != nil && comma != nil:
		other := point.seen[withPoint]
		return 0, t.errorAtFirst(comma, withComma,
			"needs a decimal comma, but "+spell.Quote(other.text)+" at "+t.place(other.row, point)+" needs a decimal point")
	case point != nil:
		return Point, nil
	case comma != nil:
		return Comma, nil
	}
	return GuessMark, nil
}

// checkUnsure refuses numbers like 1,234 in a file that gives no other clue.
func (t *Table) checkUnsure(columns []*column) error {
	if c := earliestWith(columns, commaOrGroup); c != nil {
		return t.errorAtFirst(c, commaOrGroup, unsureProblem)
	}
	if t.delimiter == ',' {
		return nil
	}
	// Semicolons come from places that group with points. Elsewhere, only 987
	// beside 1.234 gives cause for doubt, and not as 987ms beside 1.234s.
	for _, c := range columns {
		if c.seen[pointOrGroup].count > 0 && (t.delimiter == ';' || c.seen[whole].count > 0 && len(c.units) < 2) {
			return t.errorAtFirst(c, pointOrGroup, unsureProblem)
		}
	}
	return nil
}
