package input

import (
	"fmt"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// A GivenUnit is the unit of a column whose numbers are bare.
type GivenUnit struct{ Column, Unit string }

// giveUnits applies Options.Units. It refuses to overrule a unit that the cells have.
func (s *Samples) giveUnits(units []GivenUnit) error {
	for _, given := range units {
		places := s.Find(given.Column)
		if places == nil {
			return fmt.Errorf("-unit: no column that is tested is called %s", spell.Quote(given.Column))
		}
		for _, j := range places {
			c := &s.Columns[j]
			switch {
			case c.Categorical:
				return fmt.Errorf("-unit: %s has labels, and no numbers", spell.Column(c.Name))
			case c.Unit != "" && c.Unit != given.Unit:
				return fmt.Errorf("-unit: %s already has the unit %s", spell.Column(c.Name), spell.Quote(c.Unit))
			}
			c.Unit = given.Unit
		}
	}
	return nil
}
