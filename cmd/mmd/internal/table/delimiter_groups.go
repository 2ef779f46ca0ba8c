package table

import (
	"bytes"
	"fmt"
	"slices"
)

// doubtSpaces speaks up about lines such as 3 201 that are cut at their spaces,
// though each is also one number with grouped digits.
func doubtSpaces(lines []headRow) (doubt string, err error) {
	const advice = "put one name above a single column, in double quotes if it has a space, or put tabs between separate columns"
	at := slices.IndexFunc(lines, func(r headRow) bool { return r.hasNumber() && bytes.Contains(r.fields[0], []byte(" ")) })
	if at < 0 || slices.ContainsFunc(lines[at:], headRow.hasWord) {
		return "", nil
	}
	if odd := slices.IndexFunc(lines, headRow.suggestsGrouping); odd >= 0 {
		r := lines[odd]
		return "", fmt.Errorf("line %d, column 1: %s suggests one column with digits grouped by spaces; %s", r.line, quote(decode(r.raw)), advice)
	}
	r := lines[at]
	return fmt.Sprintf("line %d: %s is read as separate columns, but may be one number; %s", r.line, quote(decode(r.raw)), advice), nil
}

// suggestsGrouping is true of a line such as 987 or 3 045.
func (r headRow) suggestsGrouping() bool {
	return r.hasNumber() && (!bytes.Contains(r.fields[0], []byte(" ")) || bytes.Contains(r.fields[0], []byte(" 0")))
}
