package input

import (
	"bytes"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// form says how a cell is written.
type form uint8

const (
	missing form = iota
	word
	vector
	infinite
	whole        // the same under either decimal mark
	withPoint    // a number only if the decimal mark is a point
	withComma    // a number only if it is a comma
	pointOrGroup // like 1.234
	commaOrGroup // like 1,234
	formCount
)

func (f form) isNumber() bool { return f >= infinite }

// parseCell returns a cell's value, which is NaN unless it is a number. Where
// a mark could either group digits or start decimals, the value is for decimals.
func parseCell(text []byte) (float64, form) {
	if v, f := parsePlain(text); f != word {
		return v, f
	}
	return parseNotPlain(text)
}

func parseNotPlain(text []byte) (float64, form) {
	if isASCII(text) {
		return parseUnusual(text)
	}
	text = []byte(strings.Map(toASCII, strings.TrimFunc(decode(text), isPadding)))
	if v, f := parsePlain(text); f != word {
		return v, f
	}
	return parseUnusual(text)
}

func toASCII(r rune) rune {
	switch r {
	case '−', '–':
		return '-'
	case '’':
		return '\''
	case '\u00a0', '\u2009', '\u202f':
		return ' '
	case '０', '１', '２', '３', '４', '５', '６', '７', '８', '９', '．':
		return r - '０' + '0'
	}
	return r
}

// parsePlain reads a decimal number without grouped digits.
func parsePlain(text []byte) (float64, form) {
	start := signLength(text)
	mantissa, point := scanDigits(text, start, 0)
	if point == len(text) && point > start && point < 16 {
		return withSign(float64(int64(mantissa)), text), whole
	}
	f := whole
	end := point
	decimals := 0
	if end < len(text) && (text[end] == '.' || text[end] == ',') {
		mantissa, end = scanDigits(text, point+1, mantissa)
		decimals = end - point - 1
		couldGroup := decimals == 3 && end == len(text) && point > start && point-start <= 3 && text[start] != '0'
		f = markedForm(text[point], couldGroup)
	}
	digits := point - start + decimals
	exponent, ok := parseExponent(text[end:])
	if digits == 0 || !ok {
		return math.NaN(), word
	}
	v, exact := scaleExactly(mantissa, exponent-decimals)
	if !exact || digits > 19 {
		return parseLong(text, f)
	}
	return withSign(v, text), f
}

// Signs are looked up, because a branch on them cannot be predicted.
var (
	signLengths = [256]uint8{'-': 1, '+': 1}
	signBits    = [256]uint8{'-': 1}
)

func signLength(text []byte) int {
	if len(text) == 0 {
		return 0
	}
	return int(signLengths[text[0]])
}

func withSign(v float64, text []byte) float64 {
	return math.Float64frombits(math.Float64bits(v) | uint64(signBits[text[0]])<<63)
}

// scanDigits appends the digits from text[i] on to value, which may wrap.
func scanDigits(text []byte, i int, value uint64) (uint64, int) {
	for ; i < len(text) && text[i]-'0' <= 9; i++ {
		value = value*10 + uint64(text[i]-'0')
	}
	return value, i
}

func markedForm(mark byte, couldGroup bool) form {
	switch {
	case mark == '.' && couldGroup:
		return pointOrGroup
	case mark == '.':
		return withPoint
	case couldGroup:
		return commaOrGroup
	}
	return withComma
}

// parseExponent reads an exponent such as "e-5", or 0 from an empty text. No writer uses over four
// digits, so a longer one belongs to a hexadecimal code.
func parseExponent(text []byte) (int, bool) {
	if len(text) == 0 {
		return 0, true
	}
	start := 1 + signLength(text[1:])
	value, end := scanDigits(text, start, 0)
	if text[0]|0x20 != 'e' || end != len(text) || end == start || end-start > 4 {
		return 0, false
	}
	if text[1] == '-' {
		return -int(value), true
	}
	return int(value), true
}

// scaleExactly returns mantissa·10^exponent, correctly rounded, if both factors are exact in a
// float64.
func scaleExactly(mantissa uint64, exponent int) (v float64, ok bool) {
	switch {
	case mantissa > 1<<53 || exponent < -22 || exponent > 22:
		return 0, false
	case exponent < 0:
		return float64(mantissa) / math.Pow10(-exponent), true
	}
	return float64(mantissa) * math.Pow10(exponent), true
}

// parseLong converts a number whose syntax parsePlain has checked.
func parseLong(text []byte, f form) (float64, form) {
	if f == withComma {
		text = bytes.Replace(text, []byte(","), []byte("."), 1)
	}
	v, err := strconv.ParseFloat(string(text), 64)
	if err != nil {
		return v, infinite
	}
	return v, f
}

var (
	missingWords  = []string{"", "na", "n/a", "nan", "-nan", "null", "none", "<na>", "#n/a", "#nv", `\n`, "?", "."}
	infiniteWords = []string{"inf", "infinity"}
)

// initials are the bytes with which those start, after any sign.
const initials = `nNiI<#\?.`

func isOneOf(text []byte, words []string) bool {
	return slices.ContainsFunc(words, func(w string) bool {
		return len(w) == len(text) && strings.EqualFold(w, string(text))
	})
}

func isSpreadsheetError(text []byte) bool {
	return isOneOf(text, []string{"#N/A", "#NV", "#NAME?"}) ||
		(len(text) > 3 && text[0] == '#' && text[len(text)-1] == '!' && !bytes.Contains(text, []byte(" ")))
}

// parseUnusual reads grouped digits, and the words for missing and infinite values.
func parseUnusual(text []byte) (float64, form) {
	unsigned := text[signLength(text):]
	switch {
	case len(unsigned) > 0 && unsigned[0]-'0' <= 9:
		isForeign := func(b byte) bool { return b-'0' > 9 && b != '.' && b != ',' && b != ' ' && b != '\'' }
		if !slices.ContainsFunc(unsigned, isForeign) {
			return parseGrouped(text)
		}
	case len(unsigned) > 0 && strings.IndexByte(initials, unsigned[0]) < 0: // the usual word
	case isOneOf(text, missingWords):
		return math.NaN(), missing
	case isOneOf(unsigned, infiniteWords):
		return withSign(math.Inf(1), text), infinite
	}
	return math.NaN(), word
}

// groupings are the ways to group digits, with the form that each implies.
var groupings = []struct {
	separator string
	form      form
	pattern   *regexp.Regexp
}{
	{",", withPoint, regexp.MustCompile(`^[-+]?[1-9](\d{0,2}(,\d{3})+|\d?(,\d\d)+,\d{3})(\.\d*)?$`)}, // India's too
	{".", withComma, regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`)},
	{" ", whole, regexp.MustCompile(`^[-+]?[1-9]\d{0,2}( \d{3})+([.,]\d*)?$`)},
	{"'", whole, regexp.MustCompile(`^[-+]?[1-9]\d{0,2}('\d{3})+([.,]\d*)?$`)},
}

func parseGrouped(text []byte) (float64, form) {
	for _, g := range groupings {
		if bytes.Contains(text, []byte(g.separator)) && g.pattern.Match(text) {
			v, f := parsePlain(bytes.ReplaceAll(text, []byte(g.separator), nil))
			if f == whole {
				f = g.form
			}
			return v, f
		}
	}
	return math.NaN(), word
}
