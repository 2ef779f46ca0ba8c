package table

import (
	"fmt"
	"strconv"
	"strings"
)

// A column holds what reading found out about one column of a file.
type column struct {
	position int // from 0
	name     string
	index    bool // holds row labels, as pandas and R write them

	seen     [formCount]sighting
	lastWord []byte
	lastRow  int      // of lastWord
	rounded  sighting // the first whole number that lost digits

	// Rows that hold a number like 1.234 or 1,234, by its mark.
	unsurePoint, unsureComma []int
}

// A sighting counts the cells of one form, and keeps the first for messages.
type sighting struct {
	count, row int
	text       string
}

func (c *column) note(f form, row int, text []byte) {
	s := &c.seen[f]
	if s.count == 0 {
		s.row, s.text = row, decode(text)
	}
	s.count++
	switch {
	case f == word:
		c.lastWord, c.lastRow = append(c.lastWord[:0], text...), row
	case f == pointOrGroup && c.seen[withPoint].count == 0:
		c.unsurePoint = append(c.unsurePoint, row)
	case f == commaOrGroup && c.seen[withComma].count == 0:
		c.unsureComma = append(c.unsureComma, row)
	}
}

func (c *column) unsureRows(f form) []int {
	if f == pointOrGroup {
		return c.unsurePoint
	}
	return c.unsureComma
}

func (c *column) numbers() int {
	n := 0
	for f, s := range c.seen {
		if form(f).isNumber() {
			n += s.count
		}
	}
	return n
}

// isText allows for the odd name or code that happens to read as a number.
func (c *column) isText() bool { return c.seen[word].count > 10*c.numbers() }

func (c *column) isEmpty() bool { return c.seen[word].count == 0 && c.numbers() == 0 }

func (c *column) isNumeric() bool { return !c.isText() && !c.isEmpty() }

// label names the column by its header if it has one.
func (c *column) label() string {
	if c.name == "" {
		return strconv.Itoa(c.position + 1)
	}
	return quote(c.name)
}

func (c *column) String() string {
	if c.name == "" {
		return fmt.Sprintf("column %d", c.position+1)
	}
	return fmt.Sprintf("column %d (%s)", c.position+1, quote(c.name))
}

// fold reduces a name to what matters in matching it.
func fold(name string) string {
	words := strings.FieldsFunc(name, func(r rune) bool { return r == '_' || isPadding(r) })
	return strings.ToLower(strings.Join(words, " "))
}

// newColumns makes the columns of a table. Names may be nil.
func newColumns(width int, names []string) []*column {
	columns := make([]*column, width)
	for i := range columns {
		columns[i] = &column{position: i}
	}
	leading := true
	for i, name := range names {
		// pandas writes "Unnamed: 0" for an index that it has read back.
		leading = leading && (name == "" || strings.HasPrefix(fold(name), "unnamed: 0"))
		columns[i].name, columns[i].index = name, leading
	}
	return columns
}

// find returns the columns that a name, or else a number from 1, stands for.
func (t *Table) find(spec string) []*column {
	var found []*column
	want := fold(spec)
	for _, c := range t.columns {
		if c.name != "" && fold(c.name) == want {
			found = append(found, c)
		}
	}
	if n, err := strconv.Atoi(want); found == nil && err == nil && n >= 1 && n <= len(t.columns) {
		return t.columns[n-1 : n]
	}
	return found
}

// earliestWith returns the column in which a form occurs first, or nil.
func earliestWith(columns []*column, f form) (earliest *column) {
	for _, c := range columns {
		if c.seen[f].count > 0 && (earliest == nil || c.seen[f].row < earliest.seen[f].row) {
			earliest = c
		}
	}
	return earliest
}
