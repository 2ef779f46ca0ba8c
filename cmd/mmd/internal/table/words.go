package table

import (
	"fmt"
	"regexp"
	"slices"
)

// This file explains words that stand where numbers are due.

var fortranNumber = regexp.MustCompile(`(^|\s)[-+]?\d*\.?\d+\.?[dD][-+]\d+($|\s)`)

// wordHint returns advice to append to a message that shows text, or "".
func wordHint(text string) string {
	if fortranNumber.MatchString(text) {
		return " (write Fortran's exponent D as E)"
	}
	return ""
}

// checkAnyNumber refuses a head of nothing but words, where no row can be told
// for the header. A missing value may belong to numbers further down.
func checkAnyNumber(rows []headRow) error {
	notAllWords := func(r headRow) bool { return slices.ContainsFunc(r.forms, func(f form) bool { return f != word }) }
	if len(rows) < 2 || slices.ContainsFunc(rows, notAllWords) {
		return nil
	}
	last := rows[len(rows)-1]
	text := decode(last.fields[len(last.fields)-1])
	return fmt.Errorf("no column of numbers: every cell up to line %d is text, such as %s%s", last.line, quote(text), wordHint(text))
}
