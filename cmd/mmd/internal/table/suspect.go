package table

import (
	"math"
	"slices"
)

// This file looks for numbers that are no observations.

var totalLabels = []string{
	"total", "totals", "total:", "grand total", "sum", "all", "summe", "gesamt", "gesamtergebnis",
	"ergebnis", "somme", "total général", "totale", "totaal", "suma",
}

// checkTotals refuses a last row that adds up the others and says so, and
// points out one that only adds up.
func (t *Table) checkTotals(columns []*column, opt Options) error {
	last := t.rows - 1
	for _, c := range t.columns {
		labelled := c.lastRow == last && isOneOf(c.lastWord, totalLabels)
		if labelled && slices.ContainsFunc(columns, func(c *column) bool { return t.endsInSum(c, 0.01) }) {
			return t.errorAt(last, c, "%s marks a row of totals; remove it", quote(decode(c.lastWord)))
		}
	}
	if t.rows > 4 && !slices.ContainsFunc(columns, func(c *column) bool { return !t.endsInSum(c, 1e-6) }) {
		opt.notify("%s: the last row is the sum of the others; remove it if it holds totals", t.name)
	}
	return nil
}

func (t *Table) endsInSum(c *column, tolerance float64) bool {
	sum := 0.0
	for row := range t.rows - 1 {
		if v := *t.cell(row, c); !math.IsNaN(v) {
			sum += v
		}
	}
	return math.Abs(*t.cell(t.rows-1, c)-sum) < tolerance*math.Abs(sum)
}

// noticeCounters points out row numbers, which differ between files of
// different lengths whatever the data does.
func (t *Table) noticeCounters(columns []*column, opt Options) {
	const enough = 10
	for _, c := range columns {
		row := 1
		for row < t.rows && *t.cell(row, c)-*t.cell(row-1, c) == 1 {
			row++
		}
		if row == t.rows && row >= enough {
			opt.notify("%s: %v counts the rows; leave it out with -ignore unless it is a measurement", t.name, c)
			return
		}
	}
}
