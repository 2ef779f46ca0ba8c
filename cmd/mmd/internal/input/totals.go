package input

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/spell"
)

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
			return t.errorAt(last, c, "%s marks a row of totals; remove it", spell.Quote(decode(c.lastWord)))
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
		if v := *c.at(row); !math.IsNaN(v) {
			sum += v
		}
	}
	return math.Abs(*c.at(t.rows - 1)-sum) < tolerance*math.Abs(sum)
}
