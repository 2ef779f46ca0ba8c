package table

import (
	"fmt"
	"math"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/spell"
)

const durationUnit = "ns"

// A conversion takes numbers from one unit to another.
type conversion struct{ from, to float64 }

// apply converts a number. It does not multiply by an inverse, which would round twice.
func (c conversion) apply(v float64) float64 {
	if c.from >= c.to {
		return v * (c.from / c.to)
	}
	return v / (c.to / c.from)
}

// conversionTo returns the conversion from other's unit to f's, or an error if the two cannot be
// compared. The names are those of their samples.
func (f Field) conversionTo(name string, other Field, otherName string) (conversion, error) {
	sizes := spell.Dimension(f.Unit, other.Unit)
	from, to := sizes[other.Unit], sizes[f.Unit]
	switch {
	case f.Categorical != other.Categorical:
		if other.Categorical {
			name, otherName = otherName, name
		}
		const format = "%s has labels in %s, but numbers in %s; the tag `mmd:\",label\"` takes a number for a label"
		return conversion{}, fault.Errorf(mmd.ErrShape, format, spell.Column(f.Name), name, otherName)
	case f.Unit == other.Unit:
		return conversion{1, 1}, nil
	case from == 0 || to == 0:
		return conversion{}, errUnits(f.Name, f.Unit, name, other.Unit, otherName)
	}
	return conversion{from, to}, nil
}

// errUnits is for a column whose unit in one sample does not convert to that in another.
func errUnits(column, unit, name, otherUnit, otherName string) error {
	if otherUnit == "" {
		unit, otherUnit = otherUnit, unit
		name, otherName = otherName, name
	}
	if unit != "" {
		const format = "%s has the unit %s in %s, but %s in %s; give both the same kind of unit"
		return fault.Errorf(mmd.ErrShape, format,
			spell.Column(column), spell.Quote(unit), name, spell.Quote(otherUnit), otherName)
	}
	advice := fmt.Sprintf("give the bare numbers their unit: with -unit %s=UNIT if mmd reads them from a file, or else with AddNumbers", spell.Argument(column))
	if spell.Dimension(otherUnit, durationUnit) != nil {
		advice += " or as a time.Duration"
	}
	const format = "%s has no unit in %s, but %s in %s; %s"
	return fault.Errorf(mmd.ErrShape, format, spell.Column(column), name, spell.Quote(otherUnit), otherName, advice)
}

// allDigits tells any two values apart, but leaves out what a change of unit adds to them.
const allDigits = 15

// spell writes one of the field's values for people, to some significant digits.
func (f Field) spell(v float64, digits int) string {
	if math.IsNaN(v) {
		return "none"
	}
	return spell.Quantity(v, spell.ImpliedUnit(f.Name, f.Unit), digits)
}

// spellChange writes a value of x and one of y, as in "13 ms → 25.8 ms (+98%)". Counts keep all their digits.
func (f Field) spellChange(x, y float64) string {
	digits := 3
	if x == math.Trunc(x) && y == math.Trunc(y) {
		if spell.ImpliedUnit(f.Name, f.Unit) == "" {
			digits = 6
		}
		for digits < allDigits && x != y && f.spell(x, digits) == f.spell(y, digits) {
			digits++
		}
	}
	text := f.spell(x, digits) + " → " + f.spell(y, digits)
	if ratio, ok := growthOf(spell.RoundTo(x, digits), spell.RoundTo(y, digits)); ok { // so that the figures agree
		text += fmt.Sprintf(" (%s)", signedPercent(ratio))
	}
	return text
}

// growthOf returns the change from x to y as a share of x's size, and reports whether there is such a thing.
func growthOf(x, y float64) (ratio float64, ok bool) {
	ratio = (y - x) / math.Abs(x)
	if math.Abs(ratio) < 1e300 {
		return ratio, true
	}
	return 0, false
}

func signedPercent(share float64) string {
	switch {
	case share < 0:
		return "-" + spell.Percent(-share)
	case share < 1:
		return "+" + spell.Quantity(100*share, "%", 2)
	}
	return "+" + spell.Quantity(100*share, "%", 3)
}
