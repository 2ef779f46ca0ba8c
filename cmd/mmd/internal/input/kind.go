package input

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"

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
	name := hintsOf(f.first().name)
	f.text = f.isText(opt)
	switch {
	case f.every(func(s side) bool { return s.isEmpty() }):
		f.kind = blank
	case f.first().table.Benchmarks && !f.text:
		f.kind = measurement
	case f.first().index:
		f.kind = rowIndex
	case !opt.Mixed && f.some(func(s side) bool { return s.ragged }):
		f.kind = raggedList
	case f.isClock(name):
		f.kind = clock
	case !f.text && !name.measure && f.isCounter():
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

// isText is false of a measurement with a few words in it, which are flaws.
func (f *field) isText(opt Options) bool {
	units := f.units()
	wordy := func(s side, factor int) bool {
		words := s.seen[word].count
		if dimensionOf(units...) == nil {
			words += s.oddUnits()
		}
		return s.isEmpty() || words > factor*(s.seen[word].count+s.numbers()-words)
	}
	hasWords := f.some(func(s side) bool { return s.seen[word].count > 0 })
	switch {
	case f.isDotted():
		return true
	case !hasWords && dimensionOf(units...) != nil:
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
		if dimensionOf(s.unit) == nil {
			n += s.count
		}
	}
	return n
}

// hints is what a column's name says about it.
type hints struct {
	measure, id   bool
	textID, place bool // an identifier, if it is text, or rises
	subSecond     bool
	run           bool    // a run, a user or the like, whose rows vary together
	ticks         float64 // a second, in the unit that it names
	time          bool    // a point in time, or a duration
	moment        bool    // a point in time, if the values agree
	date          bool    // a point in time, whatever the values
}

var (
	measureWords = wordSet("amount age balance bytes byte bits cost count cpu days delay delta diff disk dur duration elapsed heap " +
		"interval lag latency length mem memory population price response revenue rss rtt runtime score since size total uptime " +
		"usage used volume wait weight")
	dateWords   = wordSet("timestamp datetime date stamp")
	timeWords   = wordSet("time t clock start end")
	momentWords = wordSet("ts epoch unix at when created updated started ended offset")
	idWords     = wordSet("id uuid guid uid pid seq rowid")
	idNames     = wordSet("key session trace span user")            // of text
	placeNames  = wordSet("index idx row line step iter iteration") // of rising numbers
	runWords    = wordSet("run trial rep replicate repetition fork batch session user")
	unitWords   = wordSet("s ms us ns sec secs seconds millis micros nanos utc")
	unitTicks   = map[string]float64{"s": 1, "sec": 1, "secs": 1, "seconds": 1, "ms": 1e3, "millis": 1e3, "us": 1e6, "micros": 1e6, "ns": 1e9, "nanos": 1e9}
)

func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for w := range strings.FieldsSeq(words) {
		set[w] = true
	}
	return set
}

// hintsOf goes mainly by the last word that is no unit, as in start_time_ms or userId.
func hintsOf(name string) (h hints) {
	var spaced []rune
	previous := ' '
	for _, r := range name {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			spaced = append(spaced, ' ')
		}
		spaced, previous = append(spaced, unicode.ToLower(r)), r
	}
	all := strings.FieldsFunc(string(spaced), func(r rune) bool { return !unicode.IsLetter(r) })
	words := slices.DeleteFunc(slices.Clone(all), func(w string) bool { return unitWords[w] })
	if len(all) > 0 && !slices.ContainsFunc(words, func(w string) bool { return measureWords[w] }) {
		h.ticks = unitTicks[all[len(all)-1]]
	}
	if len(words) == 0 {
		return hints{measure: len(all) > 0, ticks: h.ticks}
	}
	h.run = runWords[words[0]] && (len(words) == 1 || len(words) == 2 && idWords[words[1]])
	last := words[len(words)-1]
	h.id, h.textID, h.place = idWords[last], len(words) == 1 && idNames[last], len(words) == 1 && placeNames[last]
	h.subSecond = slices.ContainsFunc(all, func(w string) bool { return w == "ns" || w == "us" || w == "ms" || w == "nanos" })
	h.measure = !h.id && slices.ContainsFunc(words, func(w string) bool { return measureWords[w] })
	h.date = dateWords[last] && !h.measure
	h.moment = dateWords[last] || words[0] == "timestamp" || momentWords[last] && (!h.measure || last == "at" || last == "ts")
	h.measure = h.measure && !h.moment // response_timestamp is still a time
	h.time = h.moment || !h.measure && (timeWords[last] || words[0] == "time")
	return h
}

// datePattern matches the dates and times that parseDate does not read.
var datePattern = regexp.MustCompile(`(?i)^\[?"?([a-z]{3,9},? +)?(\d{1,2}[-/.]\d{1,2}[-/.]\d{4}|\d{1,2}/\d{1,2}/\d\d|\d{4}[-/.]\d{1,2}[-/.]\d{1,2}|\d{8}T\d{4,6}|\d{1,2}:\d\d|` +
	`(\d{1,2}[-/. ]+)?(jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec)(r?uary|ch|il|e|y|ust|[eo]m?ber)?[-/., ]+\d{1,4})([-\d\s:.,/+TZ"\]]|[ap]m|[a-z]{1,3}[tc])*$`)

func (f *field) isClock(name hints) bool {
	switch units := f.units(); {
	case f.text:
		return f.every(func(s side) bool { return s.isEmpty() || s.mostWords(datePattern) })
	case slices.Contains(units, spell.DateUnit):
		return true
	case slices.Equal(units, []string{spell.TimeUnit}): // a time of day, or a duration
		return !name.measure && (name.time || f.some(func(s side) bool { return shapeOf(s.numberProbe()).ordered }))
	case name.ticks > 0 && units[0] == "" && f.every(func(s side) bool { // no duration is over 30 years
		sh := shapeOf(s.numberProbe())
		return epochUnit(sh.low) == name.ticks && epochUnit(sh.high) == name.ticks
	}):
		return true
	case name.measure || units[0] != "":
		return false
	case name.date:
		return true
	}
	return f.every(func(s side) bool {
		if s.isEmpty() {
			return true
		}
		if v := *s.at(s.rows[0]); !name.time && !math.IsNaN(v) && epochUnit(v) == 0 {
			return false // the usual column, spared a probe
		}
		// Memory in bytes and latency in nanoseconds have the size of an epoch too.
		sh := shapeOf(s.numberProbe())
		unit := epochUnit(sh.low)
		if unit == 1 && name.subSecond {
			unit = 0
		}
		narrow := unit > 0 && sh.high-sh.low < unit*secondsInYear
		switch wide := unit > 0 && unit == epochUnit(sh.high); {
		case name.moment:
			return wide || sh.ordered && sh.even
		case name.time:
			return narrow && (unit > 1 || sh.ordered || sh.even) || sh.ordered && (wide && sh.even || sh.regular)
		}
		return narrow && (sh.ordered || unit > 1) && (sh.even || s.name == "")
	})
}

const secondsInYear = 365 * 86400

// epochUnit returns the ticks a second in which v is a time from 2001 to 2039, or 0.
func epochUnit(v float64) float64 {
	for _, unit := range []float64{1, 1e3, 1e6, 1e9} {
		if v >= 1e9*unit && v < 2.2e9*unit {
			return unit
		}
	}
	return 0
}

// A shape describes a series of numbers.
type shape struct {
	low, high float64 // but for the odd stray value
	ordered   bool    // rises or falls, apart from jitter
	even      bool    // fills its range evenly, as times do and sorted measurements seldom do
	regular   bool    // and more evenly than chance would
}

func shapeOf(values []float64) (sh shape) {
	n := len(values)
	if n == 0 {
		return sh
	}
	lag, rises, falls := 1+n/8, 0, 0
	for i := lag; i < n; i++ {
		if values[i] > values[i-lag] {
			rises++
		} else if values[i] < values[i-lag] {
			falls++
		}
	}
	slices.Sort(values)
	values = values[n/100 : n-n/100]
	n = len(values)
	sh.low, sh.high, sh.ordered = values[0], values[n-1], max(rises, falls) > 9*min(rises, falls)
	widest := 0.0 // gap to a straight line
	for i, v := range values {
		widest = max(widest, math.Abs((v-sh.low)/(sh.high-sh.low)-float64(i)/float64(n-1)))
	}
	middle := (values[3*n/4] - values[n/4]) / (sh.high - sh.low) // 0.5 if even, and 0.3 if normal
	sh.even = n >= 10 && widest < 0.2 && middle > 0.39
	sh.regular = sh.even && widest < 0.01
	return sh
}

// isCounter also knows a counter that runs through both groups of one file.
func (f *field) isCounter() bool {
	const enough = 10
	long := func(s side) bool { return len(s.rows) >= enough }
	if s := f.first(); s.table == f.sides[1].table && s.table.rows >= enough && s.counts(s.table.rows, func(i int) int { return i }) {
		return true
	}
	return f.some(long) && f.every(func(s side) bool {
		return s.counts(len(s.rows), func(i int) int { return s.rows[i] }) && (long(s) || *s.at(s.rows[0]) <= 1)
	})
}

// counts reports whether n of the column's cells mostly go up by one, or else
// are all different whole numbers with hardly a gap.
func (c *column) counts(n int, row func(i int) int) bool {
	if c.seen[whole].count < n || c.units != nil {
		return false
	}
	steps, misses := min(n-1, probeRows), 0
	for k := 0; k < steps && misses <= steps/10; k++ {
		if i := int(int64(k) * int64(n-1) / int64(steps)); *c.at(row(i + 1))-*c.at(row(i)) != 1 {
			misses++
		}
	}
	if misses <= steps/10 {
		return true
	}
	low, high, seen := math.Inf(1), math.Inf(-1), map[float64]bool{}
	for i := range n {
		v := *c.at(row(i))
		if low, high = min(low, v), max(high, v); seen[v] || v != math.Trunc(v) || high-low >= 1.05*float64(n) {
			return false
		}
		seen[v] = true
	}
	return true
}

var idPattern = regexp.MustCompile(`^[-[:xdigit:]]{16,}$`)

// isIdentifier spares a code such as region_id, whose few values recur in both samples.
func (f *field) isIdentifier(name hints) bool {
	fractional := func(s side) bool { return slices.ContainsFunc(s.numberProbe(), isFraction) }
	switch {
	case f.text && !name.id && !name.textID && !f.every(func(s side) bool { return s.mostWords(idPattern) }):
		return false
	case !f.text && name.place:
		return !f.some(fractional) && f.every(func(s side) bool { sh := shapeOf(s.numberProbe()); return sh.ordered && sh.even })
	case !f.text && (!name.id || f.some(fractional)):
		return false
	}
	if f.sides[0].column == nil || f.sides[1].column == nil || f.some(func(s side) bool { return s.isEmpty() }) {
		return !f.hasFewValues()
	}
	x, y := f.sides[0].tally(probeRows), f.sides[1].tally(probeRows)
	shared := slices.ContainsFunc(slices.Collect(maps.Keys(x)), func(v uint64) bool { return y[v] > 0 })
	return !shared || !f.hasFewValues()
}

func isFraction(v float64) bool { return v != math.Trunc(v) }

// hasFewValues reports whether a few values make up both samples, many times over.
func (f *field) hasFewValues() bool {
	values, cells := map[uint64]bool{}, 0
	for s := range f.present() {
		for v, n := range s.tally(probeRows) {
			values[v], cells = true, cells+n
		}
	}
	return len(values) <= fewValues && cells >= 4*len(values)
}

// hasTooManyValues is false if many cells are missing, since their share can
// change: an error message is free text, but its presence is a category.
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
		if lead--; pattern.MatchString(s.words[cell]) {
			lead += 2
		}
	}
	return lead > 0
}
