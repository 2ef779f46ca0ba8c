package input

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// A Filter keeps the rows that have one of some values in a column.
type Filter struct {
	Column string
	Values []string
}

func (f Filter) String() string { return f.Column + "=" + strings.Join(f.Values, " or ") }

// filter keeps the sample's rows that pass every filter. It returns how many it left out.
func (s *Sample) filter(filters []Filter) (leftOut int, err error) {
	before := len(s.rows)
	for _, f := range filters {
		found := s.table.find(f.Column)
		if len(found) != 1 {
			return 0, fmt.Errorf("%s: -where needs one column called %s; there are %s",
				s.table.name, spell.Quote(f.Column), labels(s.table.columns))
		}
		c := found[0]
		var matchers []func(row int) bool
		for _, value := range f.Values {
			matchers = append(matchers, c.matcher(value))
		}
		s.rows = slices.DeleteFunc(s.rows, func(row int) bool {
			return !slices.ContainsFunc(matchers, func(matches func(int) bool) bool { return matches(row) })
		})
		if len(s.rows) == 0 {
			return 0, fmt.Errorf("-where: no row of %s is left with %s%s",
				s.Name, spell.Printable(f.String()), c.spellValues())
		}
	}
	return before - len(s.rows), nil
}

// matcher returns a function that says whether a row's cell is a value. The value is read as a cell would be.
func (c *column) matcher(value string) func(row int) bool {
	word := math.Float64bits(new(column).wordValue(foldBoolean([]byte(value))))
	number, form := parseCell([]byte(value))
	unit := ""
	if q, ok := parseQuantity([]byte(value)); ok && !form.isNumber() {
		number = q.value
		unit = string(q.unit)
	}
	return func(row int) bool {
		switch cell := *c.at(row); {
		case isWord(cell):
			return math.Float64bits(cell) == word
		case isMissing(cell):
			return form == missing
		default:
			return cell == number && (form.isNumber() || unit != "") && c.unitAt(row) == unit
		}
	}
}

// spellValues lists some of the column's words, to append to a message.
func (c *column) spellValues() string {
	var words []string
	for _, word := range slices.Sorted(maps.Values(c.words)) {
		words = append(words, spell.Quote(word))
	}
	if words == nil {
		return ""
	}
	return "; the column has " + spell.List(words)
}

// zeroMissing reads the missing values of some columns as 0.
func zeroMissing(tables []*Table, specs []string) error {
	columns, err := lookUp("-missing-as-zero", specs, tables, nil)
	for _, t := range tables {
		for _, c := range t.columns {
			if !columns[c] {
				continue
			}
			for row := range t.rows {
				if isMissing(*c.at(row)) {
					*c.at(row) = 0
					c.seen[whole].add(row, []byte("0"))
				}
			}
			c.seen[missing] = sighting{}
		}
	}
	return err
}
