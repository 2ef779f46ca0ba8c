package input

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"strconv"

	"github.com/martingale-mmd/mmd/internal/inspect"
	"github.com/martingale-mmd/mmd/internal/spell"
)

// A field is one column as both samples have it.
type field struct {
	sides [2]side
	kind  kind
	text  bool   // its cells are words, not numbers
	unit  string // that its numbers are converted to
}

// A side is a column within one sample. The column is nil if the file lacks it.
type side struct {
	*column
	table *Table
	rows  []int
}

func (f *field) present() iter.Seq[side] {
	return func(yield func(side) bool) {
		for _, s := range f.sides {
			if s.column != nil && !yield(s) {
				return
			}
		}
	}
}

func (f *field) first() side {
	if f.sides[0].column == nil {
		return f.sides[1]
	}
	return f.sides[0]
}

func (f *field) some(is func(side) bool) bool {
	return slices.ContainsFunc(f.sides[:], func(s side) bool { return s.column != nil && is(s) })
}

func (f *field) every(is func(side) bool) bool {
	return !f.some(func(s side) bool { return !is(s) })
}

const (
	probeRows      = inspect.ProbeRows
	recurrenceRows = inspect.RecurrenceRows
)

func (s side) probe(rows int) []float64 {
	return inspect.Probe(len(s.rows), rows, func(i int) float64 { return *s.at(s.rows[i]) })
}

func (s side) numberProbe() []float64 { return slices.DeleteFunc(s.probe(probeRows), math.IsNaN) }

// tally counts a probe's values by their bits, apart from missing ones.
func (s side) tally(rows int) map[uint64]int {
	counts := map[uint64]int{}
	for _, v := range s.probe(rows) {
		if !isMissing(v) {
			counts[math.Float64bits(v)]++
		}
	}
	return counts
}

// units returns the units of the field's numbers, the commonest first. It is
// never empty: "" stands for numbers without one.
func (f *field) units() []string {
	if f.every(func(s side) bool { return s.units == nil }) {
		return []string{""}
	}
	var units []string
	counts := map[string]int{}
	for s := range f.present() {
		for _, u := range s.units {
			units = append(units, u.unit)
			counts[u.unit] += u.count
		}
	}
	slices.Sort(units)
	units = slices.Compact(units)
	slices.SortStableFunc(units, func(a, b string) int { return counts[b] - counts[a] })
	if f.some(func(s side) bool { return s.rowInUnit("") >= 0 }) {
		units = append(units, "")
		if spell.Dimension(units...) != nil { // such as 950 and 1.2k
			slices.Reverse(units)
		}
	}
	return units
}

// rowInUnit returns the first row that has a number in a unit, or -1. Zero needs none.
func (s side) rowInUnit(unit string) int {
	for _, row := range s.rows {
		if v := *s.at(row); !math.IsNaN(v) && s.unitAt(row) == unit && (unit != "" || v != 0 && !math.IsInf(v, 0)) {
			return row
		}
	}
	return -1
}

// convert brings the numbers of both sides into their commonest unit.
func (f *field) convert() error {
	units := f.units()
	f.unit = units[0]
	if len(units) == 1 {
		return nil
	}
	for n := 2; n <= len(units); n++ {
		for s := range f.present() {
			if row := s.rowInUnit(units[n-1]); row >= 0 && spell.Dimension(units[:n]...) == nil {
				const format = "%s cannot be converted to %s, the unit of other cells; " +
					"correct it, or leave the column out with -ignore"
				return s.table.errorAt(row, s.column, format, spell.Quote(s.textAt(row)), spell.Quote(f.unit))
			}
		}
	}
	for s := range f.present() {
		s.convert(f.unit, spell.Dimension(units...))
	}
	return nil
}

// convert brings the side's numbers into one unit.
func (s side) convert(to string, sizes map[string]float64) {
	for _, row := range s.rows {
		v := s.at(row)
		from := sizes[s.unitAt(row)]
		if from != sizes[to] && from > 0 && !math.IsNaN(*v) {
			// Without the rounding 1.1 s would not tie with 1100 ms, which ranks would notice.
			*v, _ = strconv.ParseFloat(strconv.FormatFloat(*v*from/sizes[to], 'e', 14, 64), 64)
		}
	}
}

// dashesAreMissing reads - as a missing value, as the logs of web servers write it for a number
// that they lack.
func (f *field) dashesAreMissing() {
	onlyDashes := func(s side) bool { return s.words == nil || len(s.words) == 1 && s.seen[word].text == "-" }
	if !f.every(onlyDashes) || !f.some(func(s side) bool { return s.numbers() > 0 }) {
		return
	}
	for s := range f.present() {
		for row := 0; row < s.table.rows && s.words != nil; row++ {
			if isWord(*s.at(row)) {
				*s.at(row) = math.NaN()
			}
		}
		s.seen[missing] = earlier(s.seen[missing], s.seen[word])
		s.seen[word] = sighting{}
		s.words = nil
	}
}

// makeWords turns the field's numbers into words, to serve as categories.
// Beside true and false, 1 and 0 are another way to write them.
func (f *field) makeWords() {
	spellings := map[string]string{}
	if f.some(func(s side) bool { return s.hasWord("true") || s.hasWord("false") }) {
		spellings["1"], spellings["0"] = "true", "false"
	}
	dotted := f.isDotted()
	for s := range f.present() {
		for _, row := range s.rows {
			if v := s.at(row); !math.IsNaN(*v) {
				text := s.textAt(row)
				if dotted {
					text = cmp.Or(asAddress(*v), text)
				}
				*v = s.wordValue([]byte(cmp.Or(spellings[text], text)))
			}
		}
	}
}
