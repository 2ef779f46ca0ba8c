package input

import (
	"maps"
	"regexp"
	"slices"

	"github.com/martingale-mmd/mmd/internal/inspect"
	"github.com/martingale-mmd/mmd/internal/spell"
)

// This file decides what a column is. It takes both samples into account, so
// that one column is never two things.

// A kind completes the sentence "the column is ...".
type kind string

const (
	measurement kind = "a measurement"
	category    kind = "text"
	clock       kind = "a clock"
	counter     kind = "a row counter"
	identifier  kind = "an identifier"
	freeText    kind = "free text or an identifier"
	oddUnits    kind = "numbers in units that cannot be converted"
	raggedList  kind = "part of lists of unequal length"
	rowIndex    kind = "an unnamed index"
	blank       kind = "without values"
)

// fewValues is how many different values a code, such as a status, may have.
const fewValues = 32

// decide sets the field's kind, and whether its cells are text.
func (f *field) decide(opt Options) {
	name := inspect.HintsOf(f.first().name)
	f.text = f.isText(opt)
	switch {
	case f.every(func(s side) bool { return s.isEmpty() }):
		f.kind = blank
	case f.first().table.Run != nil && !f.text:
		f.kind = measurement
	case f.first().index:
		f.kind = rowIndex
	case !opt.Mixed && f.some(func(s side) bool { return s.ragged }):
		f.kind = raggedList
	case f.isClock(name):
		f.kind = clock
	case !f.text && !name.Measure && f.isCounter():
		f.kind = counter
	case f.isIdentifier(name):
		f.kind = identifier
	case !f.text:
		f.kind = measurement
	case !f.every(side.hasTooManyValues):
		f.kind = category
	case f.every(func(s side) bool { return s.units != nil && s.numbers() > s.seen[word].count }):
		f.kind = oddUnits
	default:
		f.kind = freeText
	}
}

// isOutcomeCode reports whether numbers say how a request ended, as a status does.
func (f *field) isOutcomeCode() bool {
	return f.kind == measurement && inspect.HintsOf(f.first().name).Outcome && f.hasFewValues()
}

// isText reports whether the cells are words. It is false of a measurement with a few words in it,
// which are flaws.
func (f *field) isText(opt Options) bool {
	units := f.units()
	wordy := func(s side, factor int) bool {
		words := s.seen[word].count
		if spell.Dimension(units...) == nil {
			words += s.oddUnits()
		}
		return s.isEmpty() || words > factor*(s.seen[word].count+s.numbers()-words)
	}
	hasWords := f.some(func(s side) bool { return s.seen[word].count > 0 })
	switch {
	case f.isDotted():
		return true
	case !hasWords && spell.Dimension(units...) != nil:
		return false
	case !hasWords && len(units) == 1: // 4G and 2xx are names, and 12.5 widgets is not
		return f.hasFewValues()
	case f.every(func(s side) bool { return wordy(s, 10) }):
		return true
	case f.every(func(s side) bool { return wordy(s, 1) && s.hasTooManyValues() }): // as short hashes are
		return true
	}
	// Status codes with a word such as "timeout" among them.
	return opt.Mixed && f.hasFewValues() && f.every(func(s side) bool {
		return s.seen[whole].count == s.numbers() && (s.units == nil || s.oddUnits() > 0)
	})
}

// oddUnits counts the numbers in units that no dimension has.
func (c *column) oddUnits() (n int) {
	for _, s := range c.units {
		if spell.Dimension(s.unit) == nil {
			n += s.count
		}
	}
	return n
}

func (f *field) isClock(name inspect.Hints) bool {
	switch units := f.units(); {
	case f.text:
		return f.every(func(s side) bool { return s.isEmpty() || s.mostWords(inspect.DatePattern()) })
	case slices.Contains(units, spell.DateUnit):
		return true
	case slices.Equal(units, []string{spell.TimeUnit}): // a time of day, or a duration
		isOrdered := func(s side) bool { return inspect.ShapeOf(s.numberProbe()).Ordered }
		return !name.Measure && (name.Time || f.some(isOrdered))
	case units[0] != "":
		return false
	}
	return f.every(func(s side) bool {
		return s.isEmpty() || name.MayBeClock(*s.at(s.rows[0])) && name.IsClock(inspect.ShapeOf(s.numberProbe()))
	})
}

// isCounter reports whether the numbers count the rows, in each sample or through both groups of
// one file.
func (f *field) isCounter() bool {
	const enough = 10
	long := func(s side) bool { return len(s.rows) >= enough }
	first := f.first()
	isOneFile := first.table == f.sides[1].table
	if isOneFile && first.table.rows >= enough && first.counts(first.table.rows, func(i int) int { return i }) {
		return true
	}
	return f.some(long) && f.every(func(s side) bool {
		return s.counts(len(s.rows), func(i int) int { return s.rows[i] }) && (long(s) || *s.at(s.rows[0]) <= 1)
	})
}

func (c *column) counts(n int, row func(i int) int) bool {
	at := func(i int) float64 { return *c.at(row(i)) }
	return c.seen[whole].count >= n && c.units == nil && inspect.IsCounter(n, at)
}

var idPattern = regexp.MustCompile(`^[-[:xdigit:]]{16,}$`)

// isIdentifier reports whether the values only say which row it is. It spares a code such as
// region_id, whose few values recur in both samples.
func (f *field) isIdentifier(name inspect.Hints) bool {
	fractional := func(s side) bool { return slices.ContainsFunc(s.numberProbe(), inspect.IsFraction) }
	switch {
	case f.text && !name.ID && !name.TextID && !f.every(func(s side) bool { return s.mostWords(idPattern) }):
		return false
	case !f.text && name.Place:
		return !f.some(fractional) && f.every(func(s side) bool {
			sh := inspect.ShapeOf(s.numberProbe())
			return sh.Ordered && sh.Even
		})
	case !f.text && (!name.ID || f.some(fractional)):
		return false
	}
	if f.sides[0].column == nil || f.sides[1].column == nil || f.some(func(s side) bool { return s.isEmpty() }) {
		return !f.hasFewValues()
	}
	x, y := f.sides[0].tally(probeRows), f.sides[1].tally(probeRows)
	shared := slices.ContainsFunc(slices.Collect(maps.Keys(x)), func(v uint64) bool { return y[v] > 0 })
	return !shared || !f.hasFewValues()
}

// hasFewValues reports whether a few values make up both samples, many times over.
func (f *field) hasFewValues() bool {
	values := map[uint64]bool{}
	cells := 0
	for s := range f.present() {
		for v, n := range s.tally(probeRows) {
			values[v] = true
			cells += n
		}
	}
	return len(values) <= fewValues && cells >= 4*len(values)
}

// hasTooManyValues reports whether most cells are a value that comes only once. It is false if many
// are missing, since their share can change: an error message is free text, but its presence is a
// category.
func (s side) hasTooManyValues() bool {
	singles := 0
	for _, n := range s.tally(recurrenceRows) {
		if n == 1 {
			singles++
		}
	}
	return 4*singles > 3*min(len(s.rows), recurrenceRows)
}

// mostWords reports whether most of the side's different words match a pattern.
func (s side) mostWords(pattern *regexp.Regexp) bool {
	const enough = 50
	lead := 0
	cells := slices.Sorted(maps.Keys(s.words))
	for _, cell := range cells[:min(len(cells), enough)] {
		lead--
		if pattern.MatchString(s.words[cell]) {
			lead += 2
		}
	}
	return lead > 0
}

// noticeRecurrence points out an identifier with several rows, in a field that is left out and that
// package table so never sees.
func (f *field) noticeRecurrence(opt Options) {
	var values [2][]float64
	for i, s := range f.sides {
		s.rows = s.rows[:min(len(s.rows), recurrenceRows)]
		if s.column != nil && (f.kind == identifier || inspect.HintsOf(s.name).Run) {
			values[i] = slices.DeleteFunc(s.probe(recurrenceRows), isMissing)
		}
	}
	text := inspect.DescribeRecurrence(f.name(), values[0], values[1])
	if text != "" && opt.Cluster == nil && opt.Count == "" {
		opt.notify("%s; to count them as one observation, pass -cluster %s", text, spell.Argument(f.name()))
	}
}
