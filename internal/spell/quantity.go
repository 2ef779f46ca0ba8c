package spell

import (
	"math"
	"strconv"
	"strings"
	"unicode"
)

// ImpliedUnit returns the unit of a column that go test -bench names by it, and otherwise the unit given.
func ImpliedUnit(name, unit string) string {
	switch {
	case unit != "":
	case name == "ns/op":
		return "ns"
	case name == "B/op":
		return "B"
	}
	return unit
}

// A step is a unit that people use from some size on, which is in the least unit of its dimension.
type step struct {
	unit string
	from float64
}

// The steps of durations and of sizes, from the largest down.
var (
	timeSteps   = []step{{"h", 2 * 36e11}, {"min", 2 * 6e10}, {"s", 1e9}, {"ms", 1e6}, {"µs", 1e3}, {"ns", 0}}
	sizeSteps   = []step{{"TB", 1e12}, {"GB", 1e9}, {"MB", 1e6}, {"kB", 1e3}, {"B", 0}}
	binarySteps = []step{{"TiB", 1 << 40}, {"GiB", 1 << 30}, {"MiB", 1 << 20}, {"KiB", 1 << 10}, {"B", 0}}
)

func stepsOf(unit string) []step {
	switch {
	case unit == "m": // which may be metres
	case Dimension(unit, "ns") != nil:
		return timeSteps
	case Dimension(unit, "B") != nil && strings.Contains(unit, "i"):
		return binarySteps
	case Dimension(unit, "B") != nil:
		return sizeSteps
	}
	return nil
}

// Quantity spells a value to some significant digits. A duration or a size gets the unit that suits it.
func Quantity(v float64, unit string, digits int) string {
	if rounded := RoundTo(v, digits); v != 0 && !math.IsInf(rounded, 0) {
		for _, s := range stepsOf(unit) {
			if sizes := Dimension(unit, s.unit); math.Abs(rounded)*sizes[unit] >= s.from {
				v, _ = Convert(v, unit, s.unit)
				unit = s.unit
				break
			}
		}
	}
	if rounded := RoundTo(v, digits); !math.IsInf(rounded, 0) && unit != DateUnit {
		v = rounded
	}
	return Number(v, Printable(unit))
}

// Convert takes a value from one unit to another, and reports whether they are of one dimension.
func Convert(v float64, from, to string) (converted float64, ok bool) {
	if from == to {
		return v, true
	}
	sizes := Dimension(from, to)
	switch {
	case sizes == nil:
		return v, false
	case sizes[from] >= sizes[to]:
		return v * (sizes[from] / sizes[to]), true
	}
	return v / (sizes[to] / sizes[from]), true // multiplying by the inverse would round twice
}

// ParseQuantity reads a number that may have a unit, such as "250ms" or "1.5 MB".
func ParseQuantity(text string) (v float64, unit string, ok bool) {
	if v, err := strconv.ParseFloat(text, 64); err == nil {
		return v, "", !math.IsNaN(v)
	}
	number := strings.TrimRightFunc(text, func(r rune) bool { return !unicode.IsDigit(r) })
	v, err := strconv.ParseFloat(number, 64)
	return v, strings.TrimSpace(text[len(number):]), err == nil
}
