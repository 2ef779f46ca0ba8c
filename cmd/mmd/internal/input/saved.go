package input

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/table"
)

// IsSaved reports whether a file's first 8 bytes are a saved reference's magic and version.
func IsSaved(start []byte) bool {
	return len(start) >= 8 && bytes.HasPrefix(start, []byte("MMDT")) && start[7] == 0
}

// readSaved reads a saved table.Reference.
func readSaved(t *Table, r *bufio.Reader, _ Options) error {
	data, err := t.readAll(r)
	if err != nil {
		return err
	}
	t.Reference = new(table.Reference)
	if err := t.Reference.UnmarshalBinary(data); err != nil {
		return errors.New(fault.Message(err)) // which is to follow the file's name, and not the module's
	}
	return nil
}

// Like makes X of a whole table, with the names and kinds of a saved reference.
func Like(t *Table, saved []table.Field, opt Options) (*Samples, error) {
	s := &Samples{X: t.allRows(), Y: &Sample{table: t}}
	if err := s.prepare([]*Table{t}, opt); err != nil {
		return nil, err
	}
	byName := map[string]*column{}
	used := map[*column]bool{}
	for _, c := range slices.Backward(t.columns) {
		byName[fold(c.title())] = c
	}
	var fields []*field
	for _, want := range saved {
		c := byName[fold(want.Name)]
		if c == nil && !t.sparse || used[c] {
			return nil, fmt.Errorf("%s lacks %s, which the reference has; it has %s",
				t.name, spell.Column(want.Name), labels(t.columns))
		}
		if c == nil {
			c = t.absentColumn(want.Name, len(t.columns))
		}
		f := &field{sides: [2]side{{c, t, s.X.rows}, {c, t, nil}}, kind: category}
		used[c] = true
		c.name = want.Name
		fields = append(fields, f)
		if !want.Categorical {
			f.kind = measurement
			f.dashesAreMissing()
		}
	}
	for _, c := range t.columns {
		if !used[c] && !slices.Contains(t.find(opt.Count), c) {
			s.LeftOut = append(s.LeftOut, table.LeftOut{Name: c.title(), Why: "not in the reference"})
		}
	}
	return s, s.settle(fields, 1, opt, fields)
}
