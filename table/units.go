package table

import (
	"math"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/spell"
)

const durationUnit = "ns"

var nanoseconds = spell.Dimension(durationUnit)

// A conversion takes numbers from one unit to another.
type conversion struct{ from, to float64 }

// apply does not multiply by an inverse, which would round twice.
func (c conversion) apply(v float64) float64 {
	if c.from >= c.to {
		return v * (c.from / c.to)
	}
	return v / (c.to / c.from)
}

// conversionTo checks that a column of one sample can be compared with f, of another.
func (f Field) conversionTo(name string, other Field, otherName string) (conversion, error) {
	sizes := spell.Dimension(f.Unit, other.Unit)
	from, to := sizes[other.Unit], sizes[f.Unit]
	switch {
	case f.Categorical != other.Categorical:
		if other.Categorical {
			name, otherName = otherName, name
		}
		return conversion{}, fault.Errorf(mmd.ErrShape, "%s has labels in %s, but numbers in %s; the tag `mmd:\",label\"` takes a number for a label", spell.Column(f.Name), name, otherName)
	case f.Unit == other.Unit:
		return conversion{1, 1}, nil
	case from == 0 || to == 0:
		return conversion{}, fault.Errorf(mmd.ErrShape, "%s has the unit %s in %s, but %s in %s", spell.Column(f.Name), spell.Quote(f.Unit), name, spell.Quote(other.Unit), otherName)
	}
	return conversion{from, to}, nil
}

// spellNumber keeps some significant digits, and gives nanoseconds the unit that suits them.
func spellNumber(v float64, unit string, digits int) string {
	if unit == durationUnit {
		for _, larger := range []string{"s", "ms", "µs"} {
			if math.Abs(v) >= nanoseconds[larger] {
				v, unit = v/nanoseconds[larger], larger
				break
			}
		}
	}
	if rounded := spell.RoundTo(v, digits); !math.IsInf(rounded, 0) && unit != spell.DateUnit {
		v = rounded
	}
	return spell.Number(v, spell.Printable(unit))
}
