package input

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// declaredDelimiter returns the delimiter of Excel's first line "sep=;", or 0.
func (h head) declaredDelimiter() byte {
	line := bytes.TrimPrefix(h, []byte(`"`))
	if len(line) > 5 && bytes.EqualFold(line[:4], []byte("sep=")) && bytes.IndexByte([]byte(",;\t |"), line[4]) >= 0 {
		return line[4]
	}
	return 0
}

// chooseDelimiter returns the delimiter that explains the head best.
func (h head) chooseDelimiter(opt Options) (delimiter byte, doubt string, err error) {
	if d := h.declaredDelimiter(); d != 0 {
		return d, "", nil
	}
	delimiter = noDelimiter
	var best fit
	for _, d := range []byte{'\t', ';', ',', '|', spaces} {
		if f, ok := h.fit(d); ok && (delimiter == noDelimiter || f.betterThan(best)) {
			delimiter = d
			best = f
		}
	}
	if delimiter == ',' || delimiter == spaces {
		return h.checkOneColumn(delimiter, opt)
	}
	return delimiter, "", nil
}

// A fit measures how well a delimiter explains the head.
type fit struct {
	oddRows int // of unusual width, or with another delimiter left in a word
	digits  int // in cells that read as numbers
}

func (f fit) betterThan(g fit) bool {
	return f.oddRows < g.oddRows || (f.oddRows == g.oddRows && f.digits > g.digits)
}

// fit measures a delimiter, and reports whether it could be the one.
func (h head) fit(delimiter byte) (f fit, ok bool) {
	// An error here comes again when the rows are read, if the delimiter is right.
	rows, err := h.rows(delimiter)
	width := usualWidth(rows)
	for _, r := range rows {
		if len(r.fields) != width || r.hasStrayDelimiter(delimiter) {
			f.oddRows++
		}
		// Spaces also cut numbers out of text, which speaks for nothing.
		if delimiter != spaces || !r.hasWord() {
			f.digits += r.digits()
		}
	}
	if err != nil && len(rows) == 0 {
		return fit{oddRows: headMaxRows}, true
	}
	// Words alone are cut at spaces only if they fall into perfect columns.
	return f, width > 1 && (delimiter != spaces || f.oddRows == 0 || slices.ContainsFunc(rows, headRow.hasNumber))
}

// hasStrayDelimiter looks for a delimiter inside a word, outside quotes.
func (r headRow) hasStrayDelimiter(chosen byte) bool {
	quoted := false
	var unquoted [256]bool
	for _, b := range r.raw {
		quoted = quoted != (b == '"')
		unquoted[b] = unquoted[b] || !quoted
	}
	for _, d := range []byte(",;\t") {
		if d != chosen && unquoted[d] && r.wordHolds(d) {
			return true
		}
	}
	return false
}

func (r headRow) wordHolds(b byte) bool {
	for i, field := range r.fields {
		if r.forms[i] == word && bytes.IndexByte(field, b) >= 0 {
			return true
		}
	}
	return false
}

func (r headRow) digits() int {
	n := 0
	for i, field := range r.fields {
		for _, b := range field {
			if b-'0' <= 9 && r.forms[i].isNumber() {
				n++
			}
		}
	}
	return n
}

// checkOneColumn settles whether lines such as 1,5 or 1 234 are two cells or one.
func (h head) checkOneColumn(delimiter byte, opt Options) (_ byte, doubt string, err error) {
	lines, _ := h.rows(noDelimiter)
	if delimiter == spaces && isColumnOfQuantities(lines) {
		return noDelimiter, "", nil
	}
	first := slices.IndexFunc(lines, headRow.hasNumber)
	needsCutting := func(r headRow) bool { return r.needsCutting(delimiter, opt.Decimal) }
	isCutIntoNumbers := func(r headRow) bool { return r.isCutIntoNumbers(delimiter) }
	if first < 0 ||
		slices.ContainsFunc(lines[first:], needsCutting) ||
		slices.ContainsFunc(lines[:first], isCutIntoNumbers) {
		return delimiter, "", nil
	}
	hasHeader := first > 0 && lines[first-1].hasWord()
	adjoins := hasHeader && !lines[first].afterBlank // or else it may be a title
	example := fmt.Sprintf("line %d: %s", lines[first].line, spell.Quote(decode(lines[first].raw)))
	severalNames := hasHeader && lines[first-1].holdsSeveralNames(delimiter)
	switch {
	case isCompound(lines[first].fields[0]) && (delimiter == spaces || !severalNames):
		return noDelimiter, "", nil
	case delimiter == spaces && adjoins && !severalNames:
		return noDelimiter, example + " is read as one number, since the header has one name", nil
	case delimiter == spaces:
		doubt, err = doubtSpaces(lines[first:])
		return delimiter, doubt, err
	case severalNames:
		return delimiter, "", nil
	case adjoins, opt.Decimal == Comma && delimiter == ',':
		return noDelimiter, "", nil
	case opt.Decimal == Point:
		return delimiter, "", nil
	}
	const advice = "pass -decimal comma for one column with decimal commas, or -decimal point for separate columns"
	if odd := slices.IndexFunc(lines[first:], headRow.suggestsOneColumn); odd >= 0 {
		r := lines[first+odd]
		return 0, "", fmt.Errorf("line %d, column 1: %s does not fit a table of whole numbers; %s", r.line, spell.Quote(decode(r.raw)), advice)
	}
	return delimiter, example + " is read as separate columns; " + advice, nil
}

// isColumnOfQuantities is true of one name above lines such as 3 lb, whether or not the units are known.
func isColumnOfQuantities(lines []headRow) bool {
	if len(lines) < 2 || lines[0].holdsSeveralNames(spaces) || lines[1].afterBlank {
		return false
	}
	return !slices.ContainsFunc(lines[1:], func(r headRow) bool {
		_, ok := parseQuantity(r.fields[0])
		return !ok && r.forms[0] != missing
	})
}

// holdsSeveralNames is false of a whole line that is one name in quotes.
func (r headRow) holdsSeveralNames(delimiter byte) bool {
	quoted := bytes.HasPrefix(r.raw, []byte(`"`)) && !bytes.HasPrefix(r.fields[0], []byte(`"`))
	return !quoted && bytes.IndexByte(r.raw, delimiter) >= 0
}

// needsCutting reports whether a whole line holds the delimiter and is no number.
func (r headRow) needsCutting(delimiter byte, decimal Mark) bool {
	f := r.forms[0]
	return bytes.IndexByte(r.raw, delimiter) >= 0 && (f == word || (f == withComma && decimal == Point))
}

func (r headRow) isCutIntoNumbers(delimiter byte) bool {
	return !slices.Contains(formsOf(bytes.Split(r.raw, []byte{delimiter})), word) && r.hasWord()
}

// suggestsOneColumn is true of a line such as 3 or 3,05.
func (r headRow) suggestsOneColumn() bool {
	_, after, found := bytes.Cut(r.fields[0], []byte(","))
	return !found || (len(after) > 1 && after[0] == '0' && after[1] != '.')
}

// doubtSpaces speaks up about lines such as 3 201 that are cut at their spaces,
// though each is also one number with grouped digits.
func doubtSpaces(lines []headRow) (doubt string, err error) {
	const advice = "put one name above a single column, in double quotes if it has a space, or put tabs between separate columns"
	at := slices.IndexFunc(lines, func(r headRow) bool {
		return r.hasNumber() && bytes.Contains(r.fields[0], []byte(" "))
	})
	if at < 0 || slices.ContainsFunc(lines[at:], headRow.hasWord) {
		return "", nil
	}
	if odd := slices.IndexFunc(lines, headRow.suggestsGrouping); odd >= 0 {
		r := lines[odd]
		return "", fmt.Errorf("line %d, column 1: %s suggests one column with digits grouped by spaces; %s", r.line, spell.Quote(decode(r.raw)), advice)
	}
	r := lines[at]
	return fmt.Sprintf("line %d: %s is read as separate columns, but may be one number; %s", r.line, spell.Quote(decode(r.raw)), advice), nil
}

// suggestsGrouping is true of a line such as 987 or 3 045.
func (r headRow) suggestsGrouping() bool {
	return r.hasNumber() && (!bytes.Contains(r.fields[0], []byte(" ")) || bytes.Contains(r.fields[0], []byte(" 0")))
}
