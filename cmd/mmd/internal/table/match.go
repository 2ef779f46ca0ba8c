package table

import (
	"fmt"
	"slices"
	"strconv"
)

// matchColumns returns the columns to test, in the same order for both tables.
func matchColumns(x, y *Table, opt Options) (inX, inY []*column, err error) {
	keys := matchingKeys(x, y, opt)
	ch, err := newChoice([]*Table{x, y}, keys, opt)
	if err != nil {
		return nil, nil, err
	}
	inX, inY = ch.candidates(x, opt), ch.candidates(y, opt)

	// A column with numbers in one file stays in both, so that its flaws in the other are reported.
	numericKeys := map[string]bool{}
	for _, c := range slices.Concat(inX, inY) {
		if c.isNumeric() && keys != nil {
			numericKeys[keys[c]] = true
		}
	}
	isNumeric := func(c *column) bool { return c.isNumeric() || numericKeys[keys[c]] }
	if inX, err = ch.numericOnly(x, inX, isNumeric, opt); err != nil {
		return nil, nil, err
	}
	if inY, err = ch.numericOnly(y, inY, isNumeric, opt); err != nil {
		return nil, nil, err
	}
	if keys != nil {
		inY, err = alignByKey(x, y, inX, inY, keys)
	} else if len(inX) != len(inY) {
		err = fmt.Errorf("%s has %s of numbers, but %s has %d, and there are no names to match them by; choose with -columns or -ignore",
			x.name, plural(len(inX), "column"), y.name, len(inY))
	}
	return inX, inY, err
}

// matchingKeys gives columns that belong together the same key. It returns nil
// if neither names nor places pair them, so that only their order is left.
func matchingKeys(x, y *Table, opt Options) map[*column]string {
	inX, inY := x.ownColumns(), y.ownColumns()
	namesX, namesY := foldedNames(inX), foldedNames(inY)
	sameOrder := slices.Equal(namesX, namesY)
	slices.Sort(namesX)
	slices.Sort(namesY)
	byName := (x.naming == named && y.naming == named) || slices.Equal(namesX, namesY)
	if !byName && (x.naming == named || y.naming == named) {
		opt.notify("only one file has a header, so columns are matched by position")
	} else if !byName && x.naming == y.naming && x.naming == tentative {
		opt.notify("the files' headers are in doubt and differ, so columns are matched by position")
	}
	if !byName && len(inX) != len(inY) {
		return nil
	}
	keys := map[*column]string{}
	for _, c := range slices.Concat(x.columns, y.columns) {
		keys[c] = "index " + strconv.Itoa(c.position)
	}
	for _, columns := range [][]*column{inX, inY} {
		for i, c := range columns {
			// Equal headers match by place, which also serves names that repeat.
			if keys[c] = "place " + strconv.Itoa(i); byName && !sameOrder && c.name != "" {
				keys[c] = "name " + fold(c.name)
			}
		}
	}
	return keys
}

// ownColumns returns the columns after the index.
func (t *Table) ownColumns() []*column {
	return slices.DeleteFunc(slices.Clone(t.columns), func(c *column) bool { return c.index })
}

func foldedNames(columns []*column) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = fold(c.name)
	}
	return names
}

// alignByKey returns y's columns in the order of x's.
func alignByKey(x, y *Table, inX, inY []*column, keys map[*column]string) ([]*column, error) {
	ofX, err := x.byKey(inX, keys)
	if err != nil {
		return nil, err
	}
	ofY, err := y.byKey(inY, keys)
	if err != nil {
		return nil, err
	}
	onlyX, onlyY := x.describeUnmatched(inX, ofY, keys), y.describeUnmatched(inY, ofX, keys)
	if onlyX != "" || onlyY != "" {
		return nil, fmt.Errorf("%s%schoose with -columns or -ignore", onlyX, onlyY)
	}
	aligned := make([]*column, len(inX))
	for i, c := range inX {
		aligned[i] = ofY[keys[c]]
	}
	return aligned, nil
}

func (t *Table) byKey(columns []*column, keys map[*column]string) (map[string]*column, error) {
	found := map[string]*column{}
	for _, c := range columns {
		if twin := found[keys[c]]; twin != nil {
			return nil, fmt.Errorf("%s: %v and %v have the same name, so they cannot be matched; rename one, or use -ignore", t.name, twin, c)
		}
		found[keys[c]] = c
	}
	return found, nil
}

func (t *Table) describeUnmatched(columns []*column, other map[string]*column, keys map[*column]string) string {
	var alone []string
	for _, c := range columns {
		if other[keys[c]] == nil {
			alone = append(alone, c.String())
		}
	}
	if alone == nil {
		return ""
	}
	return fmt.Sprintf("only %s has %s; ", t.name, list(alone))
}
