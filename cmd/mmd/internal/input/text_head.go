package input

import (
	"errors"
	"io"
	"slices"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// The head of a file is the part from which its layout is guessed.
const (
	headBytes    = 64 << 10 // doubled until it holds headMinLines
	headMinLines = 32
	headMaxRows  = 200
	headMaxCells = 4 * MaxColumns
)

// A head is the start of a text, in whole lines.
type head []byte

// readHead returns the head, a buffer that holds it and some text after it,
// and the reader of the rest, which is nil if there is none.
func readHead(r io.Reader) (h head, buf []byte, rest io.Reader, err error) {
	for ended := false; ; {
		if buf, ended, err = fillBuffer(slices.Grow(buf, max(len(buf), headBytes)), r); err != nil {
			return nil, nil, nil, err
		}
		if ended {
			buf = append(buf, '\n')
			r = nil
		}
		if ended || len(buf) > 2*MaxLine || hasLines(buf, headMinLines) {
			break
		}
	}
	if isBinary(buf[:min(len(buf), 1024)]) {
		return nil, nil, nil, errors.New("the file is neither text nor a .npy array")
	}
	return buf[:wholeLines(buf)], buf, r, nil
}

// hasLines reports whether text has n lines besides empty ones and comments.
func hasLines(text []byte, n int) bool {
	for i := 1; i < len(text) && n > 0; i++ {
		if isLineEnd(text[i-1]) && !isLineEnd(text[i]) && text[i] != '#' {
			n--
		}
	}
	return n == 0
}

// isBinary looks for control characters that text has no use for.
func isBinary(start []byte) bool {
	controls := 0
	for _, b := range start {
		if b < ' ' && !isPadding(rune(b)) && b != '\x1b' {
			controls++
		}
	}
	return controls > 2+len(start)/50
}

// A headRow is a record of the head that is neither blank nor a comment.
type headRow struct {
	record
	forms      []form
	afterBlank bool
	commentary []byte // the last comment between the previous row and this one
}

// rows splits the head at a delimiter. With an error come the rows before it.
func (h head) rows(delimiter byte) (rows []headRow, err error) {
	defer func() { countCompoundsAsNumbers(rows) }()
	var next headRow
	s := newScanner(h, nil, delimiter)
	for cells := 0; len(rows) < headMaxRows && cells < headMaxCells; {
		switch err := s.scan(); {
		case err == io.EOF:
			return rows, nil
		case err != nil:
			return rows, err
		case s.comment:
			next.commentary = s.raw
		case s.isBlank():
			next.afterBlank = true
		case s.line > 1 || h.declaredDelimiter() == 0:
			next.record = s.record
			next.forms = formsOf(s.fields)
			next.fields = slices.Clone(s.fields)
			rows = append(rows, next)
			next = headRow{}
			cells += len(s.fields)
		}
	}
	return rows, nil
}

// isCompound reports whether a word is a date, a vector or a number in a known unit.
func isCompound(text []byte) bool {
	if q, ok := parseQuantity(text); ok {
		return spell.Dimension(string(q.unit)) != nil
	}
	_, ok := parseVector(nil, text)
	return ok
}

// countCompoundsAsNumbers has dates, vectors and quantities count as numbers in the columns that
// mostly hold them. Above plain numbers, 95% or 5m is a name.
func countCompoundsAsNumbers(rows []headRow) {
	var lead []int // by column, of compounds over other cells
	var found [][2]int
	for i, r := range rows {
		lead = append(lead, make([]int, max(0, len(r.forms)-len(lead)))...)
		for j, f := range r.forms {
			if f == word && isCompound(r.fields[j]) {
				found = append(found, [2]int{i, j})
				lead[j] += min(i, 1)
			} else if f != missing && i > 0 && string(r.fields[j]) != "0" {
				lead[j]--
			}
		}
	}
	for _, at := range found {
		if lead[at[1]] > 0 {
			rows[at[0]].forms[at[1]] = whole
		}
	}
}

func formsOf(fields [][]byte) []form {
	forms := make([]form, len(fields))
	for i, field := range fields {
		_, forms[i] = parseCell(field)
	}
	return forms
}

func (r headRow) hasNumber() bool { return slices.ContainsFunc(r.forms, form.isNumber) }

func (r headRow) hasWord() bool { return slices.Contains(r.forms, word) }

// filled counts the fields that are not empty.
func (r headRow) filled() int {
	n := 0
	for _, field := range r.fields {
		n += min(len(field), 1)
	}
	return n
}

// usualWidth returns the commonest count of fields, among those of rows with a
// number if there are any. Titles come first, so a tie goes to the later rows.
func usualWidth(rows []headRow) int {
	count := map[int]int{}
	for _, r := range rows {
		count[len(r.fields)]++
	}
	anyNumber := slices.ContainsFunc(rows, headRow.hasNumber)
	width := 0
	for _, r := range rows {
		if (r.hasNumber() || !anyNumber) && count[len(r.fields)] >= count[width] {
			width = len(r.fields)
		}
	}
	return width
}
