package input

import (
	"fmt"
	"strings"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// unitsBelow returns the units that the row below a header gives its columns, or nil if that row
// is no such thing. A cell may be a unit, a unit in brackets, a dash for none, or empty.
func (s *headerSearch) unitsBelow(header int) []string {
	if header+2 >= len(s.rows) || !s.rows[header+1].fits(s.width) {
		return nil
	}
	units := namesOf(s.rows[header+1].fields[:s.width])
	ofNumbers := 0
	for j, cell := range units {
		units[j] = strings.Trim(cell, "[]()")
		isNone := units[j] == "-" || cell == ""
		switch {
		case isNone:
			units[j] = ""
		case units[j] == cell && spell.Dimension(cell) == nil, s.rows[header+1].forms[j] != word:
			return nil
		}
		if cell != "" && s.numeric[j] && (s.width > 1 || !isNone) {
			ofNumbers++
		}
	}
	if ofNumbers == 0 || !s.rows[header+2].hasNumber() {
		return nil
	}
	return units
}

// checkStatedUnits refuses numbers whose rows of units disagree, as those are not converted.
func (f *field) checkStatedUnits() error {
	x, y := f.sides[0], f.sides[1]
	if x.statedUnit == "" || y.statedUnit == "" || x.statedUnit == y.statedUnit {
		return nil
	}
	return fmt.Errorf("%s is in %s in %s, but in %s in %s, going by their rows of units; convert one",
		spell.Column(f.name()), spell.Quote(x.statedUnit), x.table.name, spell.Quote(y.statedUnit), y.table.name)
}
