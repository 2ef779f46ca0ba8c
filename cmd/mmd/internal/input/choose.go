package input

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// A choice applies the options that name columns.
type choice struct {
	wanted, ignored, categorical, keys map[*column]bool
	gated                              map[*column]bool // the keys, and the columns that have a limit
	narrowed                           map[*Table]bool  // only its wanted columns count
}

// newChoice looks the options' columns up in the tables. When the tables are
// matched by key, a number counts in the first table that has it, and stands
// for the column of the same key in the other.
func newChoice(tables []*Table, keys map[*column]string, opt Options) (ch choice, err error) {
	find := func(flag string, specs []string) map[*column]bool {
		chosen, failure := lookUp(flag, specs, tables, keys)
		err = cmp.Or(err, failure)
		return chosen
	}
	ch = choice{
		gated:       find("-limit", opt.Limited),
		wanted:      find("-columns", opt.Columns),
		ignored:     find("-ignore", opt.Ignore),
		categorical: find("-categorical", opt.Categorical),
		keys:        find("-within", opt.Within),
		narrowed:    map[*Table]bool{},
	}
	for _, t := range tables {
		ch.narrowed[t] = len(opt.Columns) > 0 &&
			(keys != nil || slices.ContainsFunc(t.columns, func(c *column) bool { return ch.wanted[c] }))
	}
	if opt.Count != "" {
		maps.Copy(ch.ignored, find("-count", []string{opt.Count}))
	}
	maps.Copy(ch.keys, find("-cluster", opt.Cluster))
	maps.Copy(ch.gated, ch.keys)
	maps.Copy(ch.wanted, ch.gated)
	return ch, err
}

// lookUp returns the columns that a flag names in any of the tables, with their partners.
func lookUp(flag string, specs []string, tables []*Table, keys map[*column]string) (map[*column]bool, error) {
	chosen := map[*column]bool{}
	chosenKeys := map[string]bool{}
	for _, spec := range specs {
		var found []*column
		for _, t := range tables {
			_, err := strconv.Atoi(spec)
			isNumber := err == nil
			if !isNumber || keys == nil || found == nil {
				found = append(found, t.find(spec)...)
			}
		}
		if found == nil {
			return chosen, fmt.Errorf("%s: no column is called %s; %s has %s",
				flag, spell.Quote(spec), tables[0].name, labels(tables[0].columns))
		}
		for _, c := range found {
			chosen[c] = true
			chosenKeys[keys[c]] = true
		}
	}
	for c, key := range keys {
		if chosenKeys[key] {
			chosen[c] = true
		}
	}
	return chosen, nil
}

// find returns the columns that a name stands for; or else those of a number
// from 1; or else all that lie within an object or vector of that name.
func (t *Table) find(spec string) (found []*column) {
	want := fold(spec)
	n, _ := strconv.Atoi(want)
	for _, matches := range []func(*column) bool{
		func(c *column) bool { return c.name != "" && fold(c.name) == want },
		func(c *column) bool { return c.position+1 == n },
		func(c *column) bool { return (t.sparse || c.element) && strings.HasPrefix(fold(c.name), want+".") },
	} {
		found = slices.DeleteFunc(slices.Clone(t.columns), func(c *column) bool { return !matches(c) })
		if len(found) > 0 {
			return found
		}
	}
	return nil
}

// candidates returns the columns of t that the options leave in play.
func (ch choice) candidates(t *Table) []*column {
	return slices.DeleteFunc(slices.Clone(t.columns), func(c *column) bool {
		return ch.ignored[c] || c.splits || (ch.narrowed[t] && !ch.wanted[c] && !ch.categorical[c])
	})
}

// keeps reports whether a field is tested. What the user asks for is, even if
// the test then finds flaws in it.
func (ch choice) keeps(f *field, opt Options) bool {
	switch {
	case f.some(func(s side) bool { return ch.wanted[s.column] || ch.categorical[s.column] }):
		return true
	case opt.Limited != nil: // a gate reads other categories only to see whether their mix moved
		return f.kind == category && f.sides[0].column != nil && f.sides[1].column != nil
	case f.kind == category:
		return opt.Mixed
	case f.kind == clock || f.kind == counter || f.kind == identifier:
		unit := f.units()[0]
		return !opt.Screen && !f.text && unit != spell.DateUnit && unit != spell.TimeUnit
	}
	return f.kind == measurement
}

func (f *field) name() string {
	if y := f.sides[1]; f.first().name == "" && y.column != nil && y.name != "" {
		return y.name
	}
	return f.first().title()
}

// why says what a field is, with an example where the kind is a surprise.
func (f *field) why() string {
	s := f.first()
	if example := s.seen[word].text; example != "" && (f.kind == category || f.kind == freeText) {
		return fmt.Sprintf("%s, such as %s%s", f.kind, spell.Quote(example), wordHint(example))
	}
	if f.kind == oddUnits {
		return fmt.Sprintf("%s: %s", f.kind, spell.Printable(spell.List(f.units())))
	}
	return string(f.kind)
}

var fortranNumber = regexp.MustCompile(`(^|\s)[-+]?\d*\.?\d+\.?[dD][-+]\d+($|\s)`)

// wordHint returns advice to append to a message that shows text, or "".
func wordHint(text string) string {
	if fortranNumber.MatchString(text) {
		return " (write Fortran's exponent D as E)"
	}
	return ""
}
