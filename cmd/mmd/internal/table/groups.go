package table

import (
	"fmt"
	"slices"
	"strings"
)

// noGroup marks a row whose label is missing, or is one too many.
const noGroup = -1

// groups holds the labels in the column that divides a table.
type groups struct {
	column   *column
	labels   []string // the first three, in order of appearance
	thirdRow int      // where the third first stands
	ofRow    []int8
}

func (t *Table) prepareGroups(opt Options) error {
	if opt.By == "" {
		return nil
	}
	switch found := t.find(opt.By); len(found) {
	case 0:
		return fmt.Errorf("-by: no column is called %s; there are %s", quote(opt.By), labels(t.columns))
	case 1:
		t.groups = &groups{column: found[0]}
		return nil
	default:
		return fmt.Errorf("-by: %v and %v have the same name; give a number instead", found[0], found[1])
	}
}

// add takes the label of the next row.
func (g *groups) add(cell []byte) {
	label := strings.TrimFunc(decode(cell), isPadding)
	group := slices.Index(g.labels, label)
	if group < 0 && len(g.labels) < 3 && !isMissingLabel(label) {
		group, g.labels, g.thirdRow = len(g.labels), append(g.labels, label), len(g.ofRow)
	}
	g.ofRow = append(g.ofRow, int8(group))
}

// isMissingLabel spares "none", which is a usual name for a control group.
func isMissingLabel(label string) bool {
	return isOneOf([]byte(label), missingWords) && !strings.EqualFold(label, "none")
}

func (t *Table) checkGroups(opt Options) error {
	g := t.groups
	switch len(g.labels) {
	case 0:
		return fmt.Errorf("%s: -by needs two groups, but %v is empty", t.name, g.column)
	case 1:
		return fmt.Errorf("%s: -by needs two groups, but %v holds only %s", t.name, g.column, quote(g.labels[0]))
	case 3:
		return t.errorAt(g.thirdRow, g.column, "-by needs two groups, but %s is a third after %s and %s",
			quote(g.labels[2]), quote(g.labels[0]), quote(g.labels[1]))
	}
	if row := slices.Index(g.ofRow, noGroup); row >= 0 && !opt.DropMissing {
		return t.errorAt(row, g.column, "the group is missing; %s", dropAdvice)
	}
	return nil
}
