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
	measureWords = wordSet("amount age balance bytes byte bits cost count cpu days delay delta diff disk dur duration elapsed heap " +
		"interval lag latency length mem memory population price response revenue rss rtt runtime score since size total uptime " +
		"usage used volume wait weight")
	dateWords   = wordSet("timestamp datetime date stamp")
	timeWords   = wordSet("time t clock start end")
	momentWords = wordSet("ts epoch unix at when created updated started ended offset")
	idWords     = wordSet("id uuid guid uid pid seq rowid")
	idNames     = wordSet("key session trace span user")            // of text
	placeNames  = wordSet("index idx row line step iter iteration") // of rising numbers
	countWords  = wordSet("count counts cnt freq frequency")
	resultWords = wordSet("status error errors err exception failure failed fail ok success outcome result response")
	runWords    = wordSet("run trial rep replicate repetition fork batch session user")
	unitWords   = wordSet("s ms us ns sec secs seconds millis micros nanos utc")
	unitTicks   = map[string]float64{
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

// HintsOf goes mainly by the last word that is no unit, as in start_time_ms or userId.
func HintsOf(name string) (h Hints) {
	var spaced []rune
	previous := ' '
	for _, r := range name {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			spaced = append(spaced, ' ')
		}
		spaced = append(spaced, unicode.ToLower(r))
		previous = r
	}
	all := strings.FieldsFunc(string(spaced), func(r rune) bool { return !unicode.IsLetter(r) })
	words := slices.DeleteFunc(slices.Clone(all), func(w string) bool { return unitWords[w] })
	if len(all) > 0 && !slices.ContainsFunc(words, func(w string) bool { return measureWords[w] }) {
		h.ticks = unitTicks[all[len(all)-1]]
	}
	if len(words) == 0 {
		return Hints{Measure: len(all) > 0, unnamed: name == "", ticks: h.ticks}
	}
	h.Run = runWords[words[0]] && (len(words) == 1 || len(words) == 2 && idWords[words[1]])
	last := words[len(words)-1]
	h.ID = idWords[last]
	h.TextID = len(words) == 1 && idNames[last]
	h.Place = len(words) == 1 && placeNames[last]
	h.subSecond = slices.ContainsFunc(all, func(w string) bool {
		return w == "ns" || w == "us" || w == "ms" || w == "nanos"
	})
	h.Measure = !h.ID && slices.ContainsFunc(words, func(w string) bool { return measureWords[w] })
	h.date = dateWords[last] && !h.Measure
	h.moment = dateWords[last] || words[0] == "timestamp" || momentWords[last] && (!h.Measure || last == "at" || last == "ts")
	h.Measure = h.Measure && !h.moment // response_timestamp is still a time
	h.Time = h.moment || !h.Measure && (timeWords[last] || words[0] == "time")
	h.Count = countWords[last] || len(all) == 1 && last == "n"
	namesResult := slices.ContainsFunc(words, func(w string) bool { return resultWords[w] })
	h.Outcome = namesResult && !timeWords[last] || last == "code" && (len(words) == 1 || words[0] == "http" || words[0] == "exit")
	return h
}
