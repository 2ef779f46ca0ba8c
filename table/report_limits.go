package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// This file has the tables of a gate's report.

// A groupCheck is one limit in one group: a row of the table of groups.
type groupCheck struct {
	*Check
	group *Group
}

var resultsWorstFirst = []string{resultBroken, resultWorse, resultUntested, resultOK, resultBetter}

// compareChecks puts the worse first: by result, and then by how much worse y is.
func compareChecks(a, b *Check) int {
	byResult := slices.Index(resultsWorstFirst, a.Result) - slices.Index(resultsWorstFirst, b.Result)
	return cmp.Or(byResult, cmp.Compare(b.harm(), a.harm()))
}

// harm is how much worse the median is, or the share of rows, relative to x's.
func (c *Check) harm() float64 {
	if c.X == c.Y {
		return 0
	}
	return c.worse() * (c.Y - c.X) / math.Abs(c.X)
}

// groupChecks returns every limit in every group, the worst first.
func (r *Report) groupChecks() (checks []groupCheck) {
	for g := range r.Groups {
		group := &r.Groups[g]
		for i := range group.Limits {
			checks = append(checks, groupCheck{&group.Limits[i], group})
		}
	}
	slices.SortStableFunc(checks, func(a, b groupCheck) int { return compareChecks(a.Check, b.Check) })
	return checks
}

// mostShown is how many rows of each result the text has. Of the better ones it has the best.
var mostShown = map[string]int{resultBroken: 20, resultWorse: 10, resultBetter: 10}

// splitShown parts the checks that broke or moved, up to so many times mostShown, from the others.
// If a limit is broken and no group stands out, the worst few are shown.
func (r *Report) splitShown(checks []groupCheck, times int) (shown, rest []groupCheck) {
	const worstFew = 3
	showWorst := r.Reject && len(checks) > 0 && !checks[0].Broken
	left := map[string]int{}
	for _, c := range checks {
		left[c.Result]++
	}
	taken := map[string]int{}
	for i, c := range checks {
		position := taken[c.Result]
		if c.Result == resultBetter {
			position = left[c.Result] - 1 - position
		}
		taken[c.Result]++
		if position < times*mostShown[c.Result] || showWorst && i < worstFew {
			shown = append(shown, c)
		} else {
			rest = append(rest, c)
		}
	}
	return shown, rest
}

// spellCounts says how many checks have each result, as in "3 worse, 190 ok".
func spellCounts(checks []groupCheck) string {
	counts := map[string]int{}
	for _, c := range checks {
		counts[c.Result]++
	}
	var parts []string
	for _, result := range resultsWorstFirst {
		if counts[result] > 0 {
			parts = append(parts, fmt.Sprint(counts[result], " ", result))
		}
	}
	return strings.Join(parts, ", ")
}

var groupTableHeadings = []string{"group", "limit", "result", "p-value", "x → y"}

// cells are those under groupTableHeadings.
func (c groupCheck) cells() []string {
	return []string{
		spell.Group(c.group.Labels),
		spell.Printable(c.subject()),
		c.Result,
		spellP(c.PValue),
		spell.Printable(c.Seen),
	}
}

func (r *Report) writeLimits(p *spell.Page) {
	rows := [][]string{{"limit", "allowed", "p-value", "result", "seen"}}
	for _, c := range r.Limits {
		cells := []string{shortName(c.subject()), c.allowance(), spellP(c.PValue), c.result(), spell.Printable(c.Seen)}
		rows = append(rows, cells)
	}
	p.WriteString("\n" + align(rows))
}

// result returns Result, also for a report that was decoded from a release without it.
func (c *Check) result() string {
	if c.Broken {
		return resultBroken
	}
	return cmp.Or(spell.Printable(c.Result), resultOK)
}

func (r *Report) writeGroupChecks(p *spell.Page, checks []groupCheck) {
	const longestGroup = 60
	shown, rest := r.splitShown(checks, 1)
	rows := [][]string{groupTableHeadings}
	for _, c := range shown {
		cells := c.cells()
		cells[0] = spell.Shorten(cells[0], longestGroup)
		cells[1] = shortName(cells[1])
		rows = append(rows, cells)
	}
	switch {
	case shown == nil:
		fmt.Fprintf(p, "\n  no group broke a limit or clearly moved: %s\n", spellCounts(rest))
	case rest == nil:
		p.WriteString("\n" + align(rows))
	default:
		fmt.Fprintf(p, "\n%s  and %d more: %s\n", align(rows), len(rest), spellCounts(rest))
	}
}
