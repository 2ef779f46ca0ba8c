package table

import "math"

// Mark is a decimal mark.
type Mark int

// The choices for Options.Decimal.
const (
	GuessMark Mark = iota
	Point
	Comma
)

// settleNumbers finds the decimal mark of the columns in use, and with it the
// value of each number like 1,234.
func (t *Table) settleNumbers(columns []*column, opt Options) error {
	mark, err := t.decimalMark(columns, opt.Decimal)
	if err != nil {
		return err
	}
	if mark == Comma && opt.Decimal == GuessMark && t.delimiter == noDelimiter {
		opt.notify("%s: read as one column with decimal commas; pass -decimal point if commas separate columns", t.name)
	}
	for _, c := range columns {
		grouped := c.unsureComma
		if mark == Comma {
			grouped = c.unsurePoint
		}
		for _, row := range grouped {
			v := t.cell(row, c)
			*v = math.Round(*v * 1000)
		}
		c.unsurePoint, c.unsureComma = nil, nil
	}
	return nil
}

func (t *Table) decimalMark(columns []*column, given Mark) (Mark, error) {
	point, comma := earliestWith(columns, withPoint), earliestWith(columns, withComma)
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
			"needs a decimal comma, but "+quote(other.text)+" at "+t.place(other.row, point)+" needs a decimal point")
	case point != nil:
		return Point, nil
	case comma != nil:
		return Comma, nil
	}
	return Point, t.checkUnsure(columns)
}

// checkUnsure refuses numbers like 1,234 in a file that gives no other clue.
func (t *Table) checkUnsure(columns []*column) error {
	const problem = "could have decimals or grouped thousands; pass -decimal point or -decimal comma to name the decimal mark"
	if c := earliestWith(columns, commaOrGroup); c != nil {
		return t.errorAtFirst(c, commaOrGroup, problem)
	}
	if t.delimiter == ',' || t.delimiter == spaces {
		return nil
	}
	// Semicolons come from places that group with points. Elsewhere, only 987
	// beside 1.234 gives cause for doubt.
	for _, c := range columns {
		if c.seen[pointOrGroup].count > 0 && (t.delimiter == ';' || c.seen[whole].count > 0) {
			return t.errorAtFirst(c, pointOrGroup, problem)
		}
	}
	return nil
}
