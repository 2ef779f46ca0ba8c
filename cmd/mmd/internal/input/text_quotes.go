package input

import (
	"bytes"
	"fmt"
	"slices"
)

// checkSwallowedRows refuses a record of several lines if two of them are rows
// in their own right: its quotes are then ditto or inch marks. In a single
// column one is enough, as the marks leave no number on their own lines.
func (r *record) checkSwallowedRows(delimiter byte, width int) error {
	rows := 0
	first := true
	for line := range bytes.FieldsFuncSeq(r.raw, func(c rune) bool { return c == '\n' || c == '\r' }) {
		if r.hasRowIn(line, first, delimiter, width) {
			rows++
		}
		first = false
		if rows == min(2, width) {
			return fmt.Errorf(`line %d, column %d: the quote that opens here runs to line %d, over lines that look like rows of the table; remove it, or write a lone " as """"`,
				r.line, r.spanning+1, r.line+r.lines-1)
		}
	}
	return nil
}

// hasRowIn reports whether one of the record's lines has the table's width, a
// number, and no word where the record has a number.
func (r *record) hasRowIn(line []byte, first bool, delimiter byte, width int) bool {
	if delimiter != spaces && bytes.Count(line, []byte{delimiter}) < width-1 {
		return false
	}
	s := newScanner(withoutLoneQuote(line, first), nil, delimiter)
	if s.scan() != nil || !s.fits(width) {
		return false
	}
	forms := formsOf(s.fields[:width])
	for j, f := range formsOf(r.fields[:min(width, len(r.fields))]) {
		if j != r.spanning && f.isNumber() && forms[j] == word {
			return false
		}
	}
	return slices.ContainsFunc(forms, form.isNumber)
}

// withoutLoneQuote copies a line with a line end, and with a letter for the
// quote that has no partner in it.
func withoutLoneQuote(line []byte, opens bool) []byte {
	line = slices.Concat(line, []byte("\n"))
	if bytes.Count(line, []byte(`"`))%2 == 0 {
		return line
	}
	at := bytes.IndexByte(line, '"')
	if opens {
		at = bytes.LastIndexByte(line, '"')
	}
	line[at] = 'q'
	return line
}
