package input

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// Dates and times are quantities too, in seconds.
var (
	dateUnitBytes = []byte(spell.DateUnit)
	timeUnitBytes = []byte(spell.TimeUnit)
)

// A quantity is a number with something like a unit. Whether it is one, as in
// "5 ms" but not in "200 OK", is decided for the whole column.
type quantity struct {
	value float64
	form  form
	unit  []byte
}

// parseQuantity reads a date, a time, or a number with a unit or a currency.
func parseQuantity(text []byte) (q quantity, ok bool) {
	const longest = 40
	sign := signLength(text)
	if len(text) > longest || len(text) == sign {
		return q, false
	}
	if first := text[sign]; first-'0' > 9 && first != '.' && first != '$' && first < utf8.RuneSelf {
		return q, false
	}
	if seconds, ok := parseDate(text); ok {
		return quantity{seconds, whole, dateUnitBytes}, true
	}
	if seconds, rest, ok := parseTime(text); ok && len(rest) == 0 {
		return quantity{seconds, whole, timeUnitBytes}, true
	}
	if !isASCII(text) {
		text = []byte(strings.Map(toASCII, strings.TrimFunc(decode(text), isPadding)))
		sign = signLength(text)
	}
	end := len(text)
	for end > 0 && text[end-1]-'0' > 9 {
		end--
	}
	number := text[:end]
	unit := bytes.TrimLeft(text[end:], " ")
	if len(unit) == 0 && sign < len(text) && text[sign]-'0' > 9 {
		digits := bytes.TrimLeft(text[sign:], "$€£¥")
		unit = text[sign : len(text)-len(digits)]
		if len(unit) > 0 {
			number = slices.Concat(text[:sign], bytes.TrimSpace(digits))
		}
	}
	isForeign := func(r rune) bool { return !unicode.IsLetter(r) && !strings.ContainsRune("%/° $€£¥", r) }
	if len(unit) == 0 || bytes.ContainsFunc(unit, isForeign) {
		return q, false
	}
	if v, f := parseCell(number); f.isNumber() {
		return quantity{v, f, unit}, true
	}
	if last := unit[len(unit)-1]; last == 's' || last == 'm' { // as in 1m30s
		d, err := time.ParseDuration(strings.ReplaceAll(string(text), " ", ""))
		return quantity{float64(d) / 1e9, whole, []byte("s")}, err == nil
	}
	return q, false
}

// parseDate reads ISO 8601's dates and times, and takes them as UTC unless they give an offset.
func parseDate(text []byte) (seconds float64, ok bool) {
	if len(text) < 10 || text[4] != '-' || text[7] != '-' {
		return 0, false
	}
	year, yearEnd := scanDigits(text, 0, 0)
	month, monthEnd := scanDigits(text, 5, 0)
	day, dayEnd := scanDigits(text, 8, 0)
	if yearEnd != 4 || monthEnd != 7 || dayEnd != 10 || month-1 >= 12 || day-1 >= 31 {
		return 0, false
	}
	midnight := float64(time.Date(int(year), time.Month(month), int(day), 0, 0, 0, 0, time.UTC).Unix())
	if len(text) == 10 {
		return midnight, true
	}
	seconds, zone, ok := parseTime(text[11:])
	zone = bytes.TrimSpace(zone)
	if len(zone) == 0 || string(zone) == "Z" || string(zone) == "UTC" {
		return midnight + seconds, ok
	}
	hours, end := scanDigits(zone[:min(len(zone), 3)], 1, 0)
	minutes, _ := scanDigits(bytes.TrimPrefix(zone[end:], []byte(":")), 0, 0)
	offset := withSign(float64(3600*hours+60*minutes), zone)
	return midnight + seconds - offset, ok && signLength(zone) == 1 && end == 3
}

// parseTime reads h:mm:ss, with any decimals, from the start of text.
func parseTime(text []byte) (seconds float64, rest []byte, ok bool) {
	hours, at := scanDigits(text, 0, 0)
	if at == 0 || len(text) < at+6 || text[at] != ':' || text[at+3] != ':' {
		return 0, nil, false
	}
	minutes, minutesEnd := scanDigits(text, at+1, 0)
	count, end := scanDigits(text, at+4, 0)
	seconds = float64(3600*hours + 60*minutes + count)
	ok = minutesEnd == at+3 && end == at+6
	point := end
	if end < len(text) && (text[end] == '.' || text[end] == ',') {
		count, end = scanDigits(text, point+1, 0)
		seconds += float64(count) / math.Pow10(end-point-1)
	}
	return seconds, text[end:], ok
}

// A unitSighting counts a column's cells in one unit.
type unitSighting struct {
	unit string
	sighting
}

// noteUnit records the unit of a row's cell. It returns false if the column has no room for another
// unit.
func (c *column) noteUnit(unit []byte, row int, text []byte) bool {
	i := slices.IndexFunc(c.units, func(s unitSighting) bool { return s.unit == string(unit) })
	if i < 0 {
		i = len(c.units)
		if i == math.MaxUint8 {
			return false
		}
		c.units = append(c.units, unitSighting{unit: string(unit)})
	}
	c.units[i].add(row, text)
	c.unitOf = append(c.unitOf, make([]uint8, row-len(c.unitOf))...)
	c.unitOf = append(c.unitOf, uint8(i+1))
	return true
}

func (c *column) unitAt(row int) string {
	if row >= len(c.unitOf) || c.unitOf[row] == 0 {
		return ""
	}
	return c.units[c.unitOf[row]-1].unit
}
