package input

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// readDelimited reads CSV and its kin.
func readDelimited(t *Table, r *bufio.Reader, opt Options) error {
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
	t.columns = newColumns(new(store), l.width, l.names)
	t.naming = l.naming
	for j, unit := range l.units {
		t.columns[j].statedUnit = unit
	}
	t.markColumns(opt)
	return t.readRows(s, l, opt)
}

// guessLayout finds the delimiter and the header. The width is 0 if the head has no rows.
func (t *Table) guessLayout(h head, opt Options) (l layout, err error) {
	var doubt string
	if t.delimiter, doubt, err = h.chooseDelimiter(opt); err != nil {
		return l, err
	}
	rows, _ := h.rows(t.delimiter) // an error may be due to where the head ends
	if len(rows) == 0 {
		return l, nil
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
	first := strings.TrimRight(decode(titles[0].raw), ",;\t ")
	return fmt.Sprintf("skipped %s above the table, from line %d: %s",
		spell.Plural(len(titles), "line"), titles[0].line, spell.Quote(first))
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

// readRows reads the records below the header.
func (t *Table) readRows(s *scanner, l layout, opt Options) error {
	var comments, blanks, gaps sighting // gaps are the blank lines that have a row below them
	for filler := 0; ; {
		s.allText = l.allText && s.nextLine >= l.firstLine
		if err := s.scan(); err == io.EOF {
			break
		} else if err != nil {
			return err
		}
		if s.lines > 1 {
			if err := s.checkSwallowedRows(t.delimiter, len(t.columns)); err != nil {
				return err
			}
		}
		filler += len(s.raw) + 1
		switch {
		case s.line < l.firstLine:
		case s.comment:
			if s.raw[0] != '`' {
				comments.add(s.line, s.raw) // it may be a row whose first cell starts with #
			}
		case s.isBlank():
			if len(t.columns) == 1 || (opt.Mixed && len(s.fields) == len(t.columns)) {
				blanks.add(s.line, nil)
			}
		case s.fits(len(t.columns)):
			filler = 0
			gaps = blanks
			t.addRow(&s.record)
		default:
			return s.errWidth(len(t.columns))
		}
		if err := t.spend(len(s.raw)); err != nil {
			return fmt.Errorf("line %d: %w", s.line, err)
		}
		if filler > maxFiller {
			return errOnlyFiller(s.line)
		}
	}
	if t.rows == 0 {
		return errNoRows
	}
	t.skipped = comments.count + gaps.count
	if comments.count > 0 {
		opt.notify("%s: skipped %s among the rows, from line %d: %s",
			t.name, spell.Plural(comments.count, "comment"), comments.row, spell.Quote(comments.text))
	}
	if gaps.count > 0 {
		opt.notify("%s: dropped %s, from line %d; write NA if they stand for missing values", t.name, spell.Plural(gaps.count, "blank line"), gaps.row)
	}
	return nil
}

func (t *Table) addRow(r *record) {
	t.noteLine(r.line)
	cells := t.columns[0].cells
	for i, c := range t.columns {
		text := r.fields[i]
		v, f := parsePlain(text)
		switch {
		case f < whole || c.splits || (len(text) > 15 && math.Abs(v) >= exactLimit):
			v = t.finishParse(c, text, v, f)
		case f <= withComma && c.seen[f].count > 0:
			c.seen[f].count++ // the usual cell, spared a call
		default:
			c.note(f, t.rows, text)
		}
		cells.add(v)
	}
	t.rows++
}
