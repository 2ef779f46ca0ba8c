package inspect

import (
	"slices"
	"strings"
	"unicode"
)

// Hints is what a column's name says about it.
type Hints struct {
	Measure, ID   bool
	TextID, Place bool // an identifier, if it is text, or rises
	Run           bool // a run, a user or the like, whose rows vary together
	Time          bool // a point in time, or a duration
	Count         bool // how many observations a row stands for
	Outcome       bool // how a request ended, and not what kind it was

	unnamed, subSecond bool
	moment             bool    // a point in time, if the values agree
	date               bool    // a point in time, whatever the values
	ticks              float64 // a second, in the unit that it names
}

var (
	measureWords = wordSet("amount age balance bytes byte bits cost count cpu days delay delta diff disk dur " +
		"duration elapsed heap interval lag latency length mem memory population price response revenue rss " +
		"rtt runtime score since size total uptime usage used volume wait weight")
	dateWords      = wordSet("timestamp datetime date stamp")
	timeWords      = wordSet("time t clock start end")
	momentWords    = wordSet("ts epoch unix at when created updated started ended offset")
	idWords        = wordSet("id uuid guid uid pid seq rowid")
	idNames        = wordSet("key session trace span user")            // of text
	placeNames     = wordSet("index idx row line step iter iteration") // of rising numbers
	countWords     = wordSet("count counts cnt freq frequency")
	resultWords    = wordSet("status error errors err exception failure failed fail ok success outcome result response")
	runWords       = wordSet("run trial rep replicate repetition fork batch session user")
	unitWords      = wordSet("s ms us ns sec secs seconds millis micros nanos utc")
	subSecondWords = wordSet("ns us ms nanos")
	unitTicks      = map[string]float64{
		"s":       1,
		"sec":     1,
		"secs":    1,
		"seconds": 1,
		"ms":      1e3,
		"millis":  1e3,
		"us":      1e6,
		"micros":  1e6,
		"ns":      1e9,
		"nanos":   1e9,
	}
)

func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for w := range strings.FieldsSeq(words) {
		set[w] = true
	}
	return set
}

// wordsOf splits a name such as start_time_ms or userId into its words, in lower case.
func wordsOf(name string) []string {
	var spaced []rune
	previous := ' '
	for _, r := range name {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			spaced = append(spaced, ' ')
		}
		spaced = append(spaced, unicode.ToLower(r))
		previous = r
	}
	return strings.FieldsFunc(string(spaced), func(r rune) bool { return !unicode.IsLetter(r) })
}

func hasAny(words []string, set map[string]bool) bool {
	return slices.ContainsFunc(words, func(w string) bool { return set[w] })
}

// HintsOf reads a column's name. It goes mainly by the last word that is no unit.
func HintsOf(name string) (h Hints) {
	all := wordsOf(name)
	words := slices.DeleteFunc(slices.Clone(all), func(w string) bool { return unitWords[w] })
	namesMeasure := hasAny(words, measureWords)
	if len(all) > 0 && !namesMeasure {
		h.ticks = unitTicks[all[len(all)-1]]
	}
	if len(words) == 0 {
		return Hints{Measure: len(all) > 0, unnamed: name == "", ticks: h.ticks}
	}
	first, last := words[0], words[len(words)-1]
	isOneWord := len(words) == 1

	h.Run = runWords[first] && (isOneWord || len(words) == 2 && idWords[last])
	h.ID = idWords[last]
	h.TextID = isOneWord && idNames[last]
	h.Place = isOneWord && placeNames[last]
	h.Count = countWords[last] || len(all) == 1 && last == "n"

	isMeasure := namesMeasure && !h.ID
	endsInMoment := momentWords[last] && (!isMeasure || last == "at" || last == "ts")
	h.subSecond = hasAny(all, subSecondWords)
	h.date = dateWords[last] && !isMeasure
	h.moment = dateWords[last] || first == "timestamp" || endsInMoment
	h.Measure = isMeasure && !h.moment // response_timestamp is still a time
	h.Time = h.moment || !h.Measure && (timeWords[last] || first == "time")

	isCode := last == "code" && (isOneWord || first == "http" || first == "exit")
	h.Outcome = isCode || hasAny(words, resultWords) && !timeWords[last]
	return h
}
