package input

import (
	"fmt"
	"math"
	"strings"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// markColumns applies the options to a table that has its columns, and no cells yet.
func (t *Table) markColumns(opt Options) {
	for _, c := range t.columns {
		c.applyOptions(opt)
	}
	if opt.By != "" {
		for _, c := range t.find(opt.By) {
			c.splits = true
		}
	}
}

// parseGroup returns the cell for a label of Options.By, as it is spelt. "none" is no missing value
// here, as it is a usual name for a control group.
func (c *column) parseGroup(row int, text []byte) float64 {
	if _, f := parseCell(text); f == missing && !strings.EqualFold(string(text), "none") {
		c.note(missing, row, text)
		return math.NaN()
	}
	c.note(word, row, text)
	return c.wordValue(text)
}

// groups returns a sample of all the rows in each of two groups.
func (t *Table) groups(opt Options) (samples [2]*Sample, err error) {
	found := t.find(opt.By)
	switch {
	case len(found) == 0 || !found[0].splits:
		return samples, fmt.Errorf("%s: -by: no column is called %s; there are %s",
			t.name, spell.Quote(opt.By), labels(t.columns))
	case len(found) > 1:
		return samples, fmt.Errorf("%s: -by: %v and %v have the same name; give a number instead", t.name, found[0], found[1])
	}
	c := found[0]
	if c.seen[missing].count > 0 && !opt.DropMissing && opt.Groups == nil {
		return samples, t.errorAt(c.seen[missing].row, c, "the group is missing; %s", dropAdvice)
	}
	picked, err := t.pickGroups(c, opt)
	if err != nil {
		return samples, err
	}
	for i, label := range picked {
		s := &Sample{Name: "group " + spell.Quote(label.text), Label: label.text, table: t}
		cell := math.Float64bits(label.cell)
		for row := range t.rows {
			if math.Float64bits(*c.at(row)) == cell {
				s.rows = append(s.rows, row)
			}
		}
		samples[i] = s
		if s.rows == nil {
			return samples, fmt.Errorf("%s: -groups: no row has %s in %v, which holds %s",
				t.name, spell.Quote(label.text), c, listLabels(t.groupLabels(c)))
		}
	}
	return samples, nil
}

type groupLabel struct {
	text string
	cell float64
}

// pickGroups returns the two groups that the options name, or else the only two that there are.
func (t *Table) pickGroups(c *column, opt Options) (picked []groupLabel, err error) {
	for _, text := range opt.Groups {
		picked = append(picked, groupLabel{text, new(column).wordValue([]byte(text))})
	}
	if picked == nil {
		picked = t.groupLabels(c)
	}
	switch len(picked) {
	case 0:
		return nil, fmt.Errorf("%s: -by needs two groups, but %v is empty", t.name, c)
	case 1:
		return nil, fmt.Errorf("%s: -by needs two groups, but %v holds only %s", t.name, c, listLabels(picked))
	case 2:
		return picked, nil
	}
	return nil, fmt.Errorf("%s: -by needs two groups, but %v holds %s; pick two with -groups A,B", t.name, c, listLabels(picked))
}

// groupLabels returns the labels whose text is kept, in order of appearance.
func (t *Table) groupLabels(c *column) (found []groupLabel) {
	seen := map[string]bool{}
	for row := 0; row < t.rows && len(found) < len(c.words); row++ {
		if text := c.textAt(row); isWord(*c.at(row)) && !seen[text] {
			seen[text] = true
			found = append(found, groupLabel{text, *c.at(row)})
		}
	}
	return found
}

func listLabels(found []groupLabel) string {
	var items []string
	for _, label := range found {
		items = append(items, spell.Quote(label.text))
	}
	return spell.List(items)
}
