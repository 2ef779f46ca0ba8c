package table

import (
	"fmt"
	"math"
	"strings"
	"unicode/utf8"

	"github.com/martingale-mmd/mmd/internal/spell"
)

const (
	// The text shows every column of a narrow table, and the top few of a wide one.
	narrowColumns  = 20
	topColumns     = 10
	topGroups      = 10
	longestName    = 40
	mostHistograms = 4
)

// String is the report for people, with control characters escaped. Its layout may change.
func (r *Report) String() string {
	var p spell.Page
	fmt.Fprintf(&p, "%s\n\n", spell.Printable(r.Verdict))
	for _, f := range r.facts() {
		p.Field(f.Name, "%s", f.Value)
	}
	if len(r.Limits) > 0 {
		r.writeLimits(&p)
	}
	r.writeColumns(&p)
	if checks := r.groupChecks(); checks != nil {
		r.writeGroupChecks(&p, checks)
	} else {
		r.writeGroups(&p)
	}
	if remark := r.remark(); remark != "" {
		fmt.Fprintf(&p, "\n%s\n", remark)
	}
	for _, n := range r.Notices {
		fmt.Fprintf(&p, "\nNotice: %s.\n", spell.Printable(n.String()))
	}
	return p.String()
}

type fact struct{ Name, Value string }

func (r *Report) facts() []fact {
	facts := []fact{{"test", "gate"}, {"p-value", spellP(r.PValue)}}
	if len(r.Limits) == 0 {
		changed := "0% of the rows, as far as can be shown"
		if r.Changed > 0 {
			changed = "at least " + spell.Percent(r.Changed) + " of the rows"
		} else if r.PValue <= r.Alpha {
			changed = "more than 0% of the rows; it takes more rows to say how much"
		}
		facts = append(facts, fact{"changed", changed})
		facts[0].Value = "compare"
	}
	return append(facts, fact{"x", r.X.describe()}, fact{"y", r.Y.describe()}, fact{"columns", fmt.Sprint(r.Tested)})
}

func (s Sample) describe() string {
	if s.Name == "" {
		return spell.Plural(s.Rows, "row")
	}
	return spell.Printable(s.Name) + ", " + spell.Plural(s.Rows, "row")
}

func (r *Report) remark() string {
	if len(r.Columns) > 0 && r.PValue <= r.Alpha && r.Columns[0].PValue > r.Alpha && r.movedGroups() == 0 {
		return "No single column stands out: several have moved a little, or they vary together in another way."
	}
	return ""
}

func (r *Report) movedGroups() (n int) {
	for n < len(r.Groups) && r.Groups[n].PValue <= r.Alpha {
		n++
	}
	return n
}

// shownGroups are those that moved. If the test rejects and none stands out, they are the top few.
func (r *Report) shownGroups(most int) []Group {
	n := r.movedGroups()
	if n == 0 && r.PValue <= r.Alpha {
		n = min(len(r.Groups), 3)
	}
	return r.Groups[:min(n, most)]
}

// otherGroups accounts for those that are not shown.
func (r *Report) otherGroups(shown int) string {
	if shown == 0 {
		return fmt.Sprintf("compared within %s, of which none stands out", spell.Plural(len(r.Groups), "group"))
	}
	others := spell.Plural(len(r.Groups)-shown, "more group")
	return fmt.Sprintf("and %s, of which %d moved", others, max(r.movedGroups()-shown, 0))
}

// writeColumns draws histograms for the first few that differ, or if none does for the first that has one.
func (r *Report) writeColumns(p *spell.Page) {
	shown := r.Columns
	if len(shown) == 0 {
		return
	}
	if len(shown) > narrowColumns {
		shown = shown[:topColumns]
	}
	rows := [][]string{{"column", "p-value", "x → y"}}
	if len(r.Groups) > 0 {
		rows[0][2] += ", at y's mix of groups"
	}
	drawn := 0
	for _, c := range shown {
		rows = append(rows, []string{shortName(c.Name), spellP(c.PValue), spell.Printable(c.Text)})
		h := c.Histogram
		if h != nil && drawn < mostHistograms && (c.PValue <= r.Alpha || drawn == 0 && shown[0].PValue > r.Alpha) {
			axis := h.spellAt(0, c.Field) + " to " + h.spellAt(1, c.Field)
			drawn++
			if h.Log {
				axis += ", log scale"
			}
			rows = append(rows,
				[]string{"", "", "x |" + bars(h.X, h.tallest()) + "|"},
				[]string{"", "", "y |" + bars(h.Y, h.tallest()) + "| " + axis})
		}
	}
	p.WriteString("\n" + align(rows))
	if rest := r.Columns[len(shown):]; len(rest) > 0 {
		differ := 0
		for differ < len(rest) && rest[differ].PValue <= r.Alpha {
			differ++
		}
		fmt.Fprintf(p, "  and %d more columns, of which %d differ; the JSON lists them all\n", len(rest), differ)
	}
}

func (r *Report) writeGroups(p *spell.Page) {
	if len(r.Groups) == 0 {
		return
	}
	shown := r.shownGroups(topGroups)
	rows := [][]string{{"group", "p-value", "rows", "x → y"}}
	for _, g := range shown {
		moved := ""
		if g.Change != nil {
			moved = shortName(g.Change.Name) + ": " + spell.Printable(g.Change.Text)
		}
		sizes := fmt.Sprintf("%d → %d", g.RowsX, g.RowsY)
		rows = append(rows, []string{shortName(spell.Group(g.Labels)), spellP(g.PValue), sizes, moved})
	}
	p.WriteString("\n")
	if len(shown) > 0 {
		p.WriteString(align(rows))
	}
	if len(shown) < len(r.Groups) {
		fmt.Fprintf(p, "  %s\n", r.otherGroups(len(shown)))
	}
}

// align returns indented lines, in which the cells stand below each other.
func align(rows [][]string) string {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row[:len(row)-1] {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	var lines strings.Builder
	for _, row := range rows {
		line := ""
		for i, cell := range row {
			line += fmt.Sprintf("  %-*s", widths[i], cell)
		}
		lines.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return lines.String()
}

func shortName(name string) string { return spell.Shorten(spell.Printable(name), longestName) }

func spellP(p float64) string { return fmt.Sprintf("%.3g", p) }

// bars gives the lowest bar to any share above 0, so that a thin tail shows.
func bars(shares []float64, tallest float64) string {
	heights := []rune(" ▁▂▃▄▅▆▇█")
	line := make([]rune, len(shares))
	for i, share := range shares {
		height := math.Ceil(share / tallest * float64(len(heights)-1))
		line[i] = heights[max(int(height), 0)]
	}
	return string(line)
}
