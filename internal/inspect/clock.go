package inspect

import (
	"math"
	"regexp"
	"slices"
	"sync"
)

// DatePattern matches dates and times as people and logs write them. It is compiled
// on first use, which spares the start of every program that imports package table.
var DatePattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(datePattern) })

// datePattern is a weekday, which may be left out, then a date or a time of day, and then anything
// that may follow those in a time stamp.
const (
	datePattern = `(?i)^\[?\s*"?` + weekday + dateOrTime + stampTail
	dateOrTime  = `(` + dateInDigits + `|` + timeOfDay + `|` + dateWithMonth + `)`

	weekday       = `([a-z]{3,9},? +)?`
	dateInDigits  = `\d{1,2}[-/.]\d{1,2}[-/.]\d{4}|\d{1,2}/\d{1,2}/\d\d|\d{4}[-/.]\d{1,2}[-/.]\d{1,2}|\d{8}T\d{4,6}`
	timeOfDay     = `\d{1,2}:\d\d`
	month         = `(jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec)(r?uary|ch|il|e|y|ust|[eo]m?ber)?`
	dateWithMonth = `(\d{1,2}[-/. ]+)?` + month + `[-/., ]+\d{1,4}`
	stampTail     = `([-\d\s:.,/+TZ"\]]|[ap]m|[a-z]{1,3}[tc])*$`
)

// MayBeClock spares the usual column a closer look, given its first value.
func (name Hints) MayBeClock(first float64) bool {
	return name.Time || name.date || math.IsNaN(first) || epochUnit(first) > 0
}

// IsClock reports whether numbers of some shape are points in time. Memory in bytes and
// latency in nanoseconds have the size of an epoch too, so the name has a say.
func (name Hints) IsClock(sh Shape) bool {
	unit := epochUnit(sh.low)
	if unit > 0 && unit == name.ticks && unit == epochUnit(sh.high) { // no duration is over 30 years
		return true
	}
	if unit == 1 && name.subSecond {
		unit = 0
	}
	isWithinYear := unit > 0 && sh.high-sh.low < unit*secondsInYear
	isAllEpochs := unit > 0 && unit == epochUnit(sh.high)
	switch {
	case name.Measure || name.date:
		return name.date
	case name.moment:
		return isAllEpochs || sh.Ordered && sh.Even
	case name.Time:
		ticksOn := sh.Ordered && (isAllEpochs && sh.Even || sh.regular)
		return isWithinYear && (unit > 1 || sh.Ordered || sh.Even) || ticksOn
	}
	return isWithinYear && (sh.Ordered || unit > 1) && (sh.Even || name.unnamed)
}

// EpochSeconds returns a time from 2001 to 2039 in seconds, whatever its ticks, and reports whether it is one.
func EpochSeconds(v float64) (seconds float64, ok bool) {
	ticks := epochUnit(v)
	return v / ticks, ticks > 0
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

// A Shape describes a series of numbers.
type Shape struct {
	low, high float64 // but for the odd stray value
	Ordered   bool    // rises or falls, apart from jitter
	Even      bool    // fills its range evenly, as times do and sorted measurements seldom do
	regular   bool    // and more evenly than chance would
}

// ShapeOf returns the shape of values that are not missing. It sorts them.
func ShapeOf(values []float64) (sh Shape) {
	n := len(values)
	if n == 0 {
		return sh
	}
	lag := 1 + n/8
	rises := 0
	falls := 0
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
	sh.low, sh.high = values[0], values[n-1]
	sh.Ordered = max(rises, falls) > 9*min(rises, falls)
	widest := 0.0 // distance from a straight line
	for i, v := range values {
		widest = max(widest, math.Abs((v-sh.low)/(sh.high-sh.low)-float64(i)/float64(n-1)))
	}
	middle := (values[3*n/4] - values[n/4]) / (sh.high - sh.low) // 0.5 if even, and 0.3 if normal
	sh.Even = n >= 10 && widest < 0.2 && middle > 0.39
	sh.regular = sh.Even && widest < 0.01
	return sh
}
