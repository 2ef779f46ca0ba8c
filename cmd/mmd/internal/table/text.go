package table

import (
	"fmt"
	"io"
	"math"
	"strings"
)

// So that endless input meets a limit whatever it holds, a line counts as one
// cell for every bytesPerCell if that is more than it has, and only maxFiller
// bytes of blank lines and comments may stand in a row.
const (
	bytesPerCell = 32
	maxFiller    = 64 << 20
)

func (t *Table) readText(r io.Reader, opt Options) error {
	h, buf, rest, err := readHead(r)
	if err != nil {
		return err
	}
	l, err := t.guessLayout(h, opt)
	if err != nil {
		return err
	}
	s := newScanner(buf, rest, t.delimiter)
	if l.width == 0 {
		return whyNoRows(s)
	}
	t.columns, t.naming = newColumns(l.width, l.names), l.naming
	if err := t.prepareGroups(opt); err != nil {
		return err
	}
	if err := t.readRows(s, l.firstLine, opt); err != nil {
		return err
	}
	t.noticeBlanks(opt)
	return nil
}

// blanks counts the blank lines that have a row of data below them.
type blanks struct{ count, seen, firstLine int }

func (b *blanks) add(line int) {
	if b.seen++; b.firstLine == 0 {
		b.firstLine = line
	}
}

// noticeBlanks is for a single column, where an empty cell is a blank line.
func (t *Table) noticeBlanks(opt Options) {
	if b := t.blanks; len(t.columns) == 1 && b.count > 0 {
		opt.notify("%s: dropped %s, from line %d; in a single column a blank line may be a missing value",
			t.name, plural(b.count, "blank line"), b.firstLine)
	}
}

// guessLayout returns a width of 0 if the head has no rows.
func (t *Table) guessLayout(h head, opt Options) (l layout, err error) {
	var doubt string
	if t.delimiter, doubt, err = h.chooseDelimiter(opt); err != nil {
		return l, err
	}
	rows, cut := h.rows(t.delimiter) // an error may be due to where the head ends
	if len(rows) == 0 {
		return l, nil
	}
	if err := checkAnyNumber(rows); err != nil && cut == nil {
		return l, err
	}
	if l, err = findLayout(rows, t.delimiter, opt.Header); err != nil {
		return l, err
	}
	for _, notice := range []string{doubt, l.doubt, describeTitles(l.titles)} {
		if notice != "" {
			opt.notify("%s: %s", t.name, notice)
		}
	}
	return l, nil
}

func describeTitles(titles []headRow) string {
	if len(titles) == 0 {
		return ""
	}
	return fmt.Sprintf("skipped %s above the table, from line %d: %s",
		plural(len(titles), "line"), titles[0].line, quote(strings.TrimRight(decode(titles[0].raw), ",;\t ")))
}

// whyNoRows explains a head without rows.
func whyNoRows(s *scanner) error {
	for read := 0; read <= 2*MaxLine; read += len(s.raw) + 1 {
		if err := s.scan(); err == io.EOF {
			return errNoRows
		} else if err != nil {
			return err
		}
	}
	return fmt.Errorf("no table starts in the first %d MiB", 2*MaxLine>>20)
}

func (t *Table) readRows(s *scanner, firstLine int, opt Options) error {
	budget, filler, warned := opt.maxCells(), 0, false
	for {
		switch err := s.scan(); {
		case err == io.EOF && t.rows == 0:
			return errNoRows
		case err == io.EOF:
			return nil
		case err != nil:
			return err
		}
		if s.comment && t.rows > 0 && !warned && s.raw[0] != '`' {
			warned = true // it may be a row whose first cell starts with #
			opt.notify("%s: skipped comments among the rows, from line %d: %s", t.name, s.line, quote(decode(s.raw)))
		}
		if s.lines > 1 {
			if err := s.checkSwallowedRows(t.delimiter, len(t.columns)); err != nil {
				return err
			}
		}
		cost := len(s.raw) / bytesPerCell
		if s.line < firstLine || s.comment || s.isBlank() {
			filler += len(s.raw) + 1
			if s.line >= firstLine && !s.comment {
				t.blanks.add(s.line)
			}
		} else if s.fits(len(t.columns)) {
			cost, filler = max(cost, len(t.columns)), 0
			t.addRow(&s.record)
		} else {
			return s.errWidth(len(t.columns))
		}
		if budget -= int64(cost); budget < 0 {
			return fmt.Errorf("line %d: %w", s.line, errTooManyCells(opt.maxCells()))
		}
		if filler > maxFiller {
			return fmt.Errorf("line %d: over the limit of %d MiB without a row of data", s.line, maxFiller>>20)
		}
	}
}

func (t *Table) addRow(r *record) {
	t.noteLine(r.line)
	t.blanks.count = t.blanks.seen
	for i, c := range t.columns {
		text := r.fields[i]
		v, f := parsePlain(text)
		if f >= whole && f <= withComma && c.seen[f].count > 0 {
			c.seen[f].count++ // the usual cell, spared two calls
		} else {
			if f == word {
				v, f = parseCell(text)
			}
			c.note(f, t.rows, text)
		}
		t.cells.add(v)
		if len(text) > 15 && math.Abs(v) >= exactLimit {
			c.noteLargeText(v, t.rows, text)
		}
	}
	if t.groups != nil {
		t.groups.add(r.fields[t.groups.column.position])
	}
	t.rows++
}
