package input

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// Delimiters with a meaning of their own.
const (
	spaces      = ' '  // any run of spaces and tabs
	noDelimiter = '\n' // a single column
)

// A record is one line of a table, or several if quotes hold line ends.
// Its slices are valid until the scanner reads more input.
type record struct {
	line     int
	lines    int
	raw      []byte   // without the line end
	fields   [][]byte // without padding and quotes
	comment  bool
	spanning int // the first field that holds a line end, if lines > 1
}

// isBlank reports whether a record has no content. It is true of bare delimiters too, but not of a
// lone "", which is how a missing cell is written in a table of one column.
func (r *record) isBlank() bool {
	return allEmpty(r.fields) && (len(r.fields) != 1 || !bytes.Contains(r.raw, []byte(`"`)))
}

// fits reports whether a record has so many fields, and after those only empty ones.
func (r *record) fits(width int) bool { return len(r.fields) >= width && allEmpty(r.fields[width:]) }

func (r *record) errWidth(width int) error {
	return fmt.Errorf("line %d, column %d: the line has %s, but the table has %s",
		r.line, min(len(r.fields), width)+1, spell.Plural(len(r.fields), "field"), spell.Plural(width, "column"))
}

func allEmpty(fields [][]byte) bool {
	return !slices.ContainsFunc(fields, func(f []byte) bool { return len(f) > 0 })
}

// A scanner cuts text into records. Unlike encoding/csv it takes any line
// ends, padding around quotes and runs of spaces, and bounds its memory.
type scanner struct {
	record
	src       io.Reader // nil once it has ended
	buf       []byte
	pos, end  int // buf[pos:end] is unread, and ends with a line end
	nextLine  int
	delimiter byte
	allText   bool      // no number can show that a line is a row
	ends      [256]bool // the bytes that end an unquoted field
	pads      [256]bool
}

var errOpenQuote = errors.New("the quote that opens here is never closed")

// newScanner scans buf and then src. If src is nil, buf must end with a line
// end and is left as it is.
func newScanner(buf []byte, src io.Reader, delimiter byte) *scanner {
	s := &scanner{src: src, buf: buf, nextLine: 1, delimiter: delimiter}
	s.findEnd()
	s.ends['\r'] = true
	s.ends['\n'] = true
	s.ends[delimiter] = true
	s.pads[' '] = true
	s.pads['\t'] = delimiter != '\t'
	s.pads[0] = true
	s.pads['\x1a'] = true
	if delimiter == spaces {
		s.ends['\t'] = true
	}
	return s
}

// scan moves to the next record, or returns io.EOF.
func (s *scanner) scan() error {
	for {
		err := io.EOF
		if s.pos < s.end {
			err = s.split(s.buf[s.pos:s.end])
		}
		if s.src != nil && (err == io.EOF || err == errOpenQuote) {
			if len(s.buf)-s.pos <= MaxLine+1 {
				if err := s.refill(); err != nil {
					return err
				}
				continue
			}
			if err == io.EOF {
				return fmt.Errorf("line %d: %w", s.nextLine, errLongLine)
			}
		}
		if err != nil && err != io.EOF {
			return fmt.Errorf("line %d, column %d: %w", s.nextLine, len(s.fields)+1, err)
		}
		return err
	}
}

// refill reads more input. It at least doubles the unread text, which keeps rescanning linear.
func (s *scanner) refill() error {
	unread := len(s.buf) - s.pos
	s.buf = slices.Grow(append(s.buf[:0], s.buf[s.pos:]...), unread+1)
	buf, ended, err := fillBuffer(s.buf, s.src)
	if ended {
		buf = append(buf, '\n')
		s.src = nil
	}
	s.buf = buf
	s.pos = 0
	s.findEnd()
	return err
}

func (s *scanner) findEnd() {
	text := s.buf
	if s.src != nil {
		text = bytes.TrimSuffix(text, []byte("\r")) // its "\n" may be still to come
	}
	s.end = wholeLines(text)
}

// wholeLines returns the length of text up to and including its last line end.
func wholeLines(text []byte) int {
	n := len(text)
	for n > 0 && !isLineEnd(text[n-1]) {
		n--
	}
	return n
}

func isLineEnd(b byte) bool { return b == '\n' || b == '\r' }

// split takes one record from the start of text.
func (s *scanner) split(text []byte) error {
	s.fields = s.fields[:0]
	n := 0
	lines := 1
	s.comment = s.isComment(text)
	if s.comment {
		n = bytes.IndexAny(text, "\r\n")
	} else {
		var err error
		if n, lines, err = s.splitFields(text); err != nil {
			return err
		}
	}
	if n > MaxLine {
		return errLongLine
	}
	s.raw = text[:n]
	s.line = s.nextLine
	s.lines = lines
	s.nextLine += lines
	s.pos += n + 1
	if bytes.HasPrefix(text[n:], []byte("\r\n")) {
		s.pos++
	}
	return nil
}

// isComment tells a comment from a row that starts with a cell such as #N/A,
// #ff0000 or ##ing.
func (s *scanner) isComment(text []byte) bool {
	text = text[s.skipPadding(text, 0):]
	if text[0] != '#' {
		return text[0] == '`' && bytes.HasPrefix(text, []byte("```"))
	}
	after := bytes.TrimLeft(text, "#")
	if after[0] == ' ' && !bytes.HasPrefix(text, []byte("####")) { // Excel's overflow
		return true
	}
	return !s.allText && !s.holdsValues(text)
}

func (s *scanner) holdsValues(text []byte) bool {
	line := text[:bytes.IndexAny(text, "\r\n")]
	for field := range bytes.SplitSeq(line, []byte{s.delimiter}) {
		cell := bytes.Trim(field, `" `)
		if _, f := parseCell(cell); f.isNumber() || isCompound(cell) || isSpreadsheetError(field) {
			return true
		}
	}
	return false
}

// splitFields returns the offset of the record's line end, and its count of lines.
func (s *scanner) splitFields(text []byte) (n, lines int, err error) {
	lines = 1
	for i := 0; ; i++ {
		i = s.skipPadding(text, i)
		if s.delimiter == spaces && isLineEnd(text[i]) {
			return i, lines, nil
		}
		if len(s.fields) == MaxColumns {
			return 0, 0, errTooManyColumns
		}
		var field []byte
		start := i
		if text[i] != '"' {
			field, i = s.plainField(text, i, i)
		} else {
			if field, i, err = s.quotedField(text, i); err != nil {
				return 0, 0, err
			}
			if lines == 1 {
				s.spanning = len(s.fields)
			}
			lines += countLineEnds(text[start:i])
		}
		s.fields = append(s.fields, field)
		if isLineEnd(text[i]) {
			return i, lines, nil
		}
	}
}

func (s *scanner) skipPadding(text []byte, i int) int {
	for s.pads[text[i]] {
		i++
	}
	return i
}

// plainField returns the field from start to the first delimiter at or after
// from, and that delimiter's offset.
func (s *scanner) plainField(text []byte, start, from int) ([]byte, int) {
	end := from
	for !s.ends[text[end]] {
		end++
	}
	last := end
	for last > start && s.pads[text[last-1]] {
		last--
	}
	return text[start:last], end
}

// quotedField returns the field whose quote opens at start, and the offset of the delimiter after
// it.
func (s *scanner) quotedField(text []byte, start int) ([]byte, int, error) {
	closing := start + 1
	escaped := false
	for {
		n := bytes.IndexByte(text[closing:], '"')
		if n < 0 {
			return nil, 0, errOpenQuote
		}
		closing += n
		if text[closing+1] != '"' {
			break
		}
		closing += 2
		escaped = true
	}
	field := text[start+1 : closing]
	rest, end := s.plainField(text, closing+1, closing+1)
	switch {
	case len(rest) > 0 && countLineEnds(field) > 0:
		return nil, 0, errOpenQuote // two stray quotes must not swallow the rows between them
	case len(rest) > 0:
		return text[start:end], end, nil
	case escaped:
		field = bytes.ReplaceAll(field, []byte(`""`), []byte(`"`))
	}
	return bytes.TrimSpace(field), end, nil
}

func countLineEnds(text []byte) int {
	n := 0
	for i, b := range text {
		if b == '\r' || (b == '\n' && (i == 0 || text[i-1] != '\r')) {
			n++
		}
	}
	return n
}
