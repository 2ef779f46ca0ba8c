package input

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A layout says where a text table starts and what its columns are called.
type layout struct {
	width     int
	names     []string
	units     []string // by column, if a row below the names has them
	naming    naming
	firstLine int       // where the data may start
	titles    []headRow // the rows above the table
	allText   bool
	doubt     string // a guess that the user should hear of
}

// A headerSearch finds the layout of the rows of a head.
type headerSearch struct {
	rows      []headRow
	delimiter byte
	width     int
	numeric   []bool // by column
}

// findLayout finds the header of a head's rows, if they have one, and where the data starts.
func findLayout(rows []headRow, delimiter byte, header Header) (layout, error) {
	s := headerSearch{rows: rows, delimiter: delimiter, width: tableWidth(rows)}
	s.findNumericColumns()
	if !slices.ContainsFunc(rows, headRow.hasNumber) {
		return s.layoutOfText(header)
	}
	if at := s.wordHeader(); at >= 0 && header != NoHeader {
		l := s.headerAt(at, named)
		l.units = s.unitsBelow(at)
		if l.units != nil {
			l.firstLine = rows[at+1].line + 1
			l.doubt = fmt.Sprintf("skipped line %d, which has units and no data", rows[at+1].line)
		}
		return l, nil
	}
	first := slices.IndexFunc(rows, func(r headRow) bool { return r.fits(s.width) && !s.isTitle(r) })
	if first < 0 {
		first = slices.IndexFunc(rows, func(r headRow) bool { return r.fits(s.width) })
	}
	switch {
	case header == NoHeader:
		return s.dataAt(first)
	case first > 0 && s.isShortHeader(first-1):
		l := s.headerAt(first-1, named)
		l.names = append([]string{""}, l.names...)
		return l, nil
	case header == HasHeader:
		return s.headerAt(first, named), nil
	}
	return s.guessNumberHeader(first)
}

// layoutOfText is for a head without numbers. Its first full row is the header,
// unless one of its cells or units turns up again below.
func (s *headerSearch) layoutOfText(header Header) (l layout, err error) {
	at := max(0, slices.IndexFunc(s.rows, func(r headRow) bool { return r.fits(s.width) && !s.isTitle(r) }))
	first := s.rows[at]
	recurs := slices.ContainsFunc(s.rows[at+1:], func(r headRow) bool {
		for j := range min(len(r.fields), len(first.fields)) {
			a, _ := parseQuantity(first.fields[j])
			b, _ := parseQuantity(r.fields[j])
			isSameCell := len(r.fields[j]) > 0 && bytes.Equal(r.fields[j], first.fields[j])
			isSameUnit := a.unit != nil && bytes.Equal(a.unit, b.unit)
			if isSameCell || isSameUnit {
				return true
			}
		}
		return false
	})
	if header == HasHeader || (header == GuessHeader && !recurs && first.hasWord()) {
		l = s.headerAt(at, named)
	} else {
		l, err = s.dataAt(at)
	}
	l.allText = at+1 == len(s.rows) || slices.ContainsFunc(s.rows[at+1:], headRow.hasWord)
	return l, err
}

// tableWidth is the usual width, less the columns that trailing delimiters make.
func tableWidth(rows []headRow) int {
	usual := usualWidth(rows)
	width := 1
	for _, r := range rows {
		for j, field := range r.fields {
			if len(r.fields) == usual && len(field) > 0 {
				width = max(width, j+1)
			}
		}
	}
	return width
}

func (s *headerSearch) findNumericColumns() {
	numbers := make([]int, s.width)
	words := make([]int, s.width)
	for _, r := range s.rows {
		if !r.fits(s.width) || !r.hasNumber() {
			continue
		}
		for j, f := range r.forms[:s.width] {
			if f.isNumber() {
				numbers[j]++
			} else if f == word {
				words[j]++
			}
		}
	}
	s.numeric = make([]bool, s.width)
	for j := range s.numeric {
		s.numeric[j] = numbers[j] >= words[j]
	}
}

// A tally counts a row's cells in the numeric columns.
type tally struct{ numbers, words, missing int }

func (s *headerSearch) tally(r headRow) (t tally) {
	for j, f := range r.forms[:s.width] {
		switch {
		case !s.numeric[j] || len(r.fields[j]) == 0:
		case f == word:
			t.words++
		case f == missing:
			t.missing++
		default:
			t.numbers++
		}
	}
	return t
}

// isTitle recognises a line of text that a spreadsheet has padded with delimiters.
func (s *headerSearch) isTitle(r headRow) bool {
	return s.width > 1 && r.filled() == 1 && r.forms[0] == word
}

// wordHeader returns the row above the data that best names the numeric
// columns with words, or -1.
func (s *headerSearch) wordHeader() int {
	best := -1
	for i, r := range s.rows {
		if !r.fits(s.width) || s.isTitle(r) {
			continue
		}
		switch t := s.tally(r); {
		case t.words == 0 && t.numbers+t.missing > 0:
			return best
		case t.words > 0 && t.numbers == 0 && (best < 0 || outranks(r, s.rows[best])):
			best = i
		}
	}
	return best
}

// outranks reports whether a row of words is the header rather than one above
// it. In doubt it is not, so that a word among the data is never skipped.
func outranks(r, above headRow) bool {
	isProse := len(above.fields) <= 2 && bytes.ContainsAny(above.raw, " :")
	return r.filled() > above.filled() || (r.filled() == above.filled() && (r.afterBlank || isProse))
}

// isShortHeader recognises R's header, which has no field above the row names.
func (s *headerSearch) isShortHeader(at int) bool {
	if r := s.rows[at]; len(r.fields) != s.width-1 || r.filled() != s.width-1 || !r.hasWord() {
		return false
	}
	names := map[string]bool{}
	for i, r := range s.rows[at+1:] {
		name := string(r.fields[0])
		counts := name == strconv.Itoa(i) || name == strconv.Itoa(i+1)
		if names[name] || (r.forms[0] != word && !isCompound(r.fields[0]) && r.raw[0] != '"' && !counts) {
			return false
		}
		names[name] = true
	}
	return true
}

func (s *headerSearch) headerAt(at int, n naming) layout {
	r := s.rows[at]
	return layout{
		width:     s.width,
		names:     namesOf(r.fields[:min(len(r.fields), s.width)]),
		naming:    n,
		firstLine: r.line + 1,
		titles:    s.rows[:at],
	}
}

// dataAt gives the layout without a header, unless the rows above the data
// look more like a part of the table than like a title.
func (s *headerSearch) dataAt(at int) (layout, error) {
	for i, r := range s.rows[:at] {
		adjoins := i == at-1 && !s.rows[at].afterBlank
		if !r.hasWord() || (adjoins && r.filled() > 1 && s.delimiter != spaces) {
			return layout{}, r.errWidth(s.width)
		}
	}
	l := layout{width: s.width, firstLine: s.rows[at].line, titles: s.rows[:at]}
	l.names = s.commentedNames(s.rows[at].commentary)
	if l.names != nil {
		l.naming = tentative
	}
	return l, nil
}

// commentedNames reads a header that stands in a comment, as numpy.savetxt puts it.
func (s *headerSearch) commentedNames(comment []byte) []string {
	text, ok := bytes.CutPrefix(bytes.TrimSpace(comment), []byte("#"))
	rows, _ := head(slices.Concat(text, []byte("\n"))).rows(s.delimiter)
	if !ok || len(rows) != 1 || !rows[0].fits(s.width) || rows[0].hasNumber() {
		return nil
	}
	return namesOf(rows[0].fields[:s.width])
}

func namesOf(fields [][]byte) []string {
	names := make([]string, len(fields))
	for i, field := range fields {
		names[i] = strings.TrimFunc(decode(field), isPadding)
	}
	return names
}
