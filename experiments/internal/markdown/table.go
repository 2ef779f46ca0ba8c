// Package markdown formats the tables that the experiments print.
package markdown

import (
	"slices"
	"strings"
)

// A Table is a header row followed by the rows of the body.
type Table [][]string

// NewTable returns a table with the given header and no body.
func NewTable(header ...string) Table { return Table{header} }

// Add appends a row.
func (t *Table) Add(cells ...string) { *t = append(*t, cells) }

// String returns the table as Markdown, with all columns but the first aligned right.
func (t Table) String() string {
	rule := slices.Repeat([]string{"--:"}, len(t[0]))
	rule[0] = "---"
	var text strings.Builder
	for _, row := range slices.Concat(t[:1], Table{rule}, t[1:]) {
		text.WriteString("| " + strings.Join(row, " | ") + " |\n")
	}
	return text.String()
}
