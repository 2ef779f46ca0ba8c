package input

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// Dates and times are quantities too, in seconds.
var dateUnitBytes, timeUnitBytes = []byte(spell.DateUnit), []byte(spell.TimeUnit)

// dimensions lists the units that convert into each other, with their sizes.
// A unit such as m may be in several.
var dimensions = []map[string]float64{
	{"ns": 1, "us": 1e3, "µs": 1e3, "μs": 1e3, "ms": 1e6, "msec": 1e6, "s": 1e9, "sec": 1e9, "secs": 1e9, "second": 1e9,
		"seconds": 1e9, spell.TimeUnit: 1e9, "m": 6e10, "min": 6e10, "mins": 6e10, "minute": 6e10, "minutes": 6e10,
		"h": 36e11, "hr": 36e11, "hour": 36e11, "hours": 36e11, "d": 864e11, "day": 864e11, "days": 864e11},
	{"B": 1, "bytes": 1, "kB": 1e3, "KB": 1e3, "MB": 1e6, "GB": 1e9, "TB": 1e12, "KiB": 1 << 10, "MiB": 1 << 20,
		"GiB": 1 << 30, "TiB": 1 << 40, "Ki": 1 << 10, "Mi": 1 << 20, "Gi": 1 << 30, "Ti": 1 << 40},
	{"B/s": 1, "kB/s": 1e3, "KB/s": 1e3, "MB/s": 1e6, "GB/s": 1e9, "KiB/s": 1 << 10, "MiB/s": 1 << 20, "GiB/s": 1 << 30},
	{"b/s": 1, "kb/s": 1e3, "Mb/s": 1e6, "Gb/s": 1e9, "bps": 1, "kbps": 1e3, "Kbps": 1e3, "Mbps": 1e6, "Gbps": 1e9},
	{"req/s": 1, "K req/s": 1e3, "ops/s": 1, "K ops/s": 1e3, "rps": 1},
	{"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "Mil": 1e6, "Bil": 1e9},
	{"mm": 1, "cm": 10, "m": 1e3, "km": 1e6},
	{"mg": 1, "g": 1e3, "kg": 1e6},
	{"%": 1}, {"°C": 1}, {"°F": 1}, {"$": 1}, {"€": 1}, {"£": 1}, {"¥": 1}, {spell.DateUnit: 1},
}

// dimensionOf returns the sizes of units that convert into each other, or nil.
func dimensionOf(units ...string) map[string]float64 {
	for _, sizes := range dimensions {
		if !slices.ContainsFunc(units, func(u string) bool { return sizes[u] == 0 }) {
			return sizes
		}
	}
	return nil
}

// A quantity is a number with something like a unit. Whether it is one, as in
// "5 ms" but not in "200 OK", is decided for the whole column.
type quantity struct {
	value float64
	form  form
	unit  []byte
}

func parseQuantity(text []byte) (q quantity, ok bool) {
	const longest = 40
	sign := signLength(text)
	if len(text) > longest || len(text) == sign || (text[sign]-'0' > 9 && text[sign] != '.' && text[sign] != '$' && text[sign] < 0x80) {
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
	number, unit := text[:end], bytes.TrimLeft(text[end:], " ")
	if len(unit) == 0 && sign < len(text) && text[sign]-'0' > 9 {
		digits := bytes.TrimLeft(text[sign:], "$€£¥")
		if unit = text[sign : len(text)-len(digits)]; len(unit) > 0 {
			number = slices.Concat(text[:sign], bytes.TrimSpace(digits))
		}
	}
	if len(unit) == 0 || bytes.ContainsFunc(unit, func(r rune) bool { return !unicode.IsLetter(r) && !strings.ContainsRune("%/° $€£¥", r) }) {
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
	if zone = bytes.TrimSpace(zone); len(zone) == 0 || string(zone) == "Z" || string(zone) == "UTC" {
		return midnight + seconds, ok
	}
	hours, end := scanDigits(zone[:min(len(zone), 3)], 1, 0)
	minutes, _ := scanDigits(bytes.TrimPrefix(zone[end:], []byte(":")), 0, 0)
	return midnight + seconds - withSign(float64(3600*hours+60*minutes), zone), ok && signLength(zone) == 1 && end == 3
}

// parseTime reads h:mm:ss, with any decimals, from the start of text.
func parseTime(text []byte) (seconds float64, rest []byte, ok bool) {
	hours, at := scanDigits(text, 0, 0)
	if at == 0 || len(text) < at+6 || text[at] != ':' || text[at+3] != ':' {
		return 0, nil, false
	}
	minutes, minutesEnd := scanDigits(text, at+1, 0)
	count, end := scanDigits(text, at+4, 0)
	seconds, ok = float64(3600*hours+60*minutes+count), minutesEnd == at+3 && end == at+6
	if point := end; end < len(text) && (text[end] == '.' || text[end] == ',') {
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

// noteUnit returns false if the column has no room for another unit.
func (c *column) noteUnit(unit []byte, row int, text []byte) bool {
	i := slices.IndexFunc(c.units, func(s unitSighting) bool { return s.unit == string(unit) })
	if i < 0 {
		if i = len(c.units); i == math.MaxUint8 {
			return false
		}
		c.units = append(c.units, unitSighting{unit: string(unit)})
	}
	c.units[i].add(row, text)
	c.unitOf = append(append(c.unitOf, make([]uint8, row-len(c.unitOf))...), uint8(i+1))
	return true
}

func (c *column) unitAt(row int) string {
	if row >= len(c.unitOf) || c.unitOf[row] == 0 {
		return ""
	}
	return c.units[c.unitOf[row]-1].unit
}
