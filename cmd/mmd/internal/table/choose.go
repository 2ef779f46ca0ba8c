package table

import (
	"fmt"
	"slices"
	"strconv"
)

// A choice applies Options.Columns and Options.Ignore.
type choice struct {
	wanted, ignored map[*column]bool
	limited         map[*Table]bool // only its wanted columns count
}

// newChoice looks the options' columns up in the tables. When the tables are
// matched by key, a number counts in the first table that has it, and stands
// for the column of the same key in the other.
func newChoice(tables []*Table, keys map[*column]string, opt Options) (choice, error) {
	ch := choice{limited: map[*Table]bool{}}
	var err error
	if ch.wanted, err = lookUp("-columns", opt.Columns, tables, keys); err != nil {
		return ch, err
	}
	for _, t := range tables {
		ch.limited[t] = len(opt.Columns) > 0 &&
			(keys != nil || slices.ContainsFunc(t.columns, func(c *column) bool { return ch.wanted[c] }))
	}
	ch.ignored, err = lookUp("-ignore", opt.Ignore, tables, keys)
	return ch, err
}

func lookUp(flag string, specs []string, tables []*Table, keys map[*column]string) (map[*column]bool, error) {
	chosen, chosenKeys := map[*column]bool{}, map[string]bool{}
	for _, spec := range specs {
		var found []*column
		for _, t := range tables {
			if _, err := strconv.Atoi(spec); err != nil || keys == nil || found == nil {
				found = append(found, t.find(spec)...)
			}
		}
		if found == nil {
			return nil, fmt.Errorf("%s: no column is called %s; %s has %s", flag, quote(spec), tables[0].name, labels(tables[0].columns))
		}
		for _, c := range found {
			chosen[c], chosenKeys[keys[c]] = true, true
		}
	}
	for c, key := range keys {
		chosen[c] = chosenKeys[key]
	}
	return chosen, nil
}

// candidates returns the columns of t that the options leave in play.
func (ch choice) candidates(t *Table, opt Options) []*column {
	var columns []*column
	for _, c := range t.columns {
		switch {
		case ch.ignored[c], ch.limited[t] && !ch.wanted[c], t.groups != nil && c == t.groups.column:
		case c.index && !ch.wanted[c]:
			if !c.isEmpty() {
				opt.notify("%s: left out %v, an unnamed index", t.name, c)
			}
		default:
			columns = append(columns, c)
		}
	}
	return columns
}

// leaveOut reports the columns that hold no numbers. That is an error if the
// user asked for one of them.
func (ch choice) leaveOut(t *Table, columns []*column, opt Options) error {
	var text, empty []string
	for _, c := range columns {
		switch {
		case c.isText() && ch.wanted[c]:
			return t.errorAtFirst(c, word, "is not a number"+wordHint(c.seen[word].text))
		case ch.wanted[c]:
			return fmt.Errorf("%s: %v has no values", t.name, c)
		case c.isText():
			example := c.seen[word].text
			text = append(text, fmt.Sprintf("%s (such as %s)%s", c.label(), quote(example), wordHint(example)))
		case c.name != "" || c.seen[missing].text != "":
			empty = append(empty, c.label())
		}
	}
	if text != nil {
		opt.notify("%s: left out %s of text or dates: %s", t.name, plural(len(text), "column"), list(text))
	}
	if empty != nil {
		opt.notify("%s: left out %s without values: %s", t.name, plural(len(empty), "column"), list(empty))
	}
	return nil
}

// numericOnly leaves out the columns for which isNumeric is false.
func (ch choice) numericOnly(t *Table, columns []*column, isNumeric func(*column) bool, opt Options) ([]*column, error) {
	var kept, others []*column
	for _, c := range columns {
		if isNumeric(c) {
			kept = append(kept, c)
		} else {
			others = append(others, c)
		}
	}
	if err := ch.leaveOut(t, others, opt); err != nil {
		return nil, err
	}
	if kept == nil {
		return nil, fmt.Errorf("%s: no column of numbers is left to test", t.name)
	}
	return kept, nil
}
