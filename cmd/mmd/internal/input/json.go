package input

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
)

var (
	// An object on a later line counts too, or a banner would turn a log into CSV.
	jsonStart = regexp.MustCompile(`^\s*(\[\s*)?(\{\s*["}]|\[\s*[-\d][-+.\deE]*\s*,)|[\r\n]\{\s*"[^"\t\r\n]+"\s*:[^\t\r\n]*(\}\s*[\r\n]|$)`)
	jsonList  = regexp.MustCompile(`^\s*\[\s*[\[{]`)
)

func isJSON(start []byte) bool { return jsonStart.Match(start[:min(len(start), 2048)]) }

// readJSON reads a row from each object or array, whether it has a line to itself, spans several,
// or stands in one array with all the others.
func readJSON(t *Table, r *bufio.Reader, opt Options) error {
	start, _ := peek(r)
	rows := jsonRows{line: 1, listAhead: jsonList.Match(start)}
	s := bufio.NewScanner(fullReader{r})
	s.Buffer(make([]byte, headBytes), MaxLine+1)
	s.Split(rows.split)
	p := jsonParser{Table: t, opt: opt, byPath: map[string]*column{}}
	t.naming = named
	t.delimiter = ','
	t.sparse = true
	for s.Scan() && s.Err() == nil {
		t.noteLine(rows.line)
		if err := cmp.Or(p.row(s.Bytes()), t.spend(len(s.Bytes()))); err != nil {
			return fmt.Errorf("line %d: %w", rows.line, err)
		}
	}
	switch err := s.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return fmt.Errorf("line %d: %w; is a bracket or quote never closed?", rows.line, errLongLine)
	case err != nil:
		return err
	case rows.inList:
		return errors.New("the JSON array is cut short")
	case len(t.columns) == 0:
		return errNoRows
	case t.rows == 1:
		return errors.New("the file is one JSON value, not one for each row; write the array that has an element for each observation with jq -c '.PATH[]'")
	case len(t.columns) == 1 && t.columns[0].name == "":
		t.naming = unnamed
	}
	for _, c := range t.columns {
		c.padTo(t.rows)
	}
	return nil
}

// A fullReader fills what it is given. A Scanner starts a long value afresh
// after every read, so short reads would take quadratic time.
type fullReader struct{ r io.Reader }

func (f fullReader) Read(p []byte) (int, error) {
	p, ended, err := fillBuffer(p[:0:len(p)], f.r)
	if ended {
		err = io.EOF
	}
	return len(p), err
}

// jsonRows cuts text into values by their brackets.
type jsonRows struct {
	line              int // where the last value starts
	passed            int // line ends within it
	filler            int
	listAhead, inList bool
}

// split is a bufio.SplitFunc. What is no object or array it cuts at the end of the line.
func (r *jsonRows) split(data []byte, atEOF bool) (advance int, value []byte, err error) {
	r.line += r.passed
	r.passed = 0
	start := 0
filler:
	for ; start < len(data); start++ {
		switch b := data[start]; {
		case r.listAhead && b == '[':
			r.listAhead = false
			r.inList = true
		case r.inList && b == ']':
			r.inList = false
		case b == '\r' && start+1 == len(data) && !atEOF:
			return start, nil, nil // its "\n" may be still to come
		case b == '\n' || (b == '\r' && !bytes.HasPrefix(data[start:], []byte("\r\n"))):
			r.line++
		case bytes.HasPrefix(data[start:], []byte(byteOrderMark)):
			start += len(byteOrderMark) - 1
		case b > ' ' && b != ',':
			break filler
		}
	}
	r.filler += start
	if r.filler > maxFiller {
		return 0, nil, errOnlyFiller(r.line)
	}
	n := valueLength(data[start:])
	if start == len(data) || (n < 0 && !atEOF) {
		return start, nil, nil
	}
	if n < 0 {
		n = len(data) - start
	}
	value = data[start : start+n]
	r.filler = 0
	if bytes.IndexByte(value, '\n') >= 0 || bytes.IndexByte(value, '\r') >= 0 {
		r.passed = countLineEnds(value)
	}
	return start + n, value, nil
}

// valueLength measures the object or array that starts text, or else its first
// line. It returns -1 if that does not end.
func valueLength(text []byte) int {
	if len(text) == 0 || (text[0] != '{' && text[0] != '[') {
		return bytes.IndexAny(text, "\r\n")
	}
	depth := 0
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '"':
			i += stringLength(text[i:]) - 1
		case '{', '[':
			depth++
		case '}', ']':
			depth--
			if depth == 0 {
				return i + 1
			}
		}
	}
	return -1
}

// stringLength measures the string that starts text, or all of text if it is never closed.
func stringLength(text []byte) int {
	for i := 1; i < len(text); i++ {
		if text[i] == '"' {
			return i + 1
		} else if text[i] == '\\' {
			i++
		}
	}
	return len(text)
}
