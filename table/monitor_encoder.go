package table

import (
	"math"
	"reflect"
	"strings"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/spell"
)

var errNilRow = fault.Errorf(mmd.ErrShape, "the row is nil")

// An encoder turns a struct into a row of a baseline's matrix, without allocating.
type encoder struct {
	baseline *baseline
	fields   []encodedField
	labels   []*labelCoder // by column; nil for numbers
	values   []float64
	text     []byte
}

const longestNumber = 64 // bytes, as a label

// An encodedField says where one field of the struct goes in the row. Only a slice or an array has
// more than one column.
type encodedField struct {
	leaf
	columns []int
	units   []conversion // by column
}

// newEncoder matches the fields of a struct type with a baseline's columns.
func newEncoder(b *baseline, p *plan, typeName string) (*encoder, error) {
	columns := b.table.columns
	e := &encoder{
		baseline: b,
		labels:   make([]*labelCoder, len(columns)),
		values:   make([]float64, len(columns)),
		text:     make([]byte, 0, longestNumber),
	}
	filled := make([]bool, len(columns))
	var onlyBaseline, onlyRow []string
	for _, l := range p.leaves {
		f := encodedField{leaf: l}
		for _, name := range l.namesFor(b.table) {
			k, known := b.table.places[name]
			if !known {
				onlyRow = append(onlyRow, name)
				continue
			}
			if filled[k] {
				return nil, fault.Errorf(mmd.ErrShape, "two fields of %s are called %s", typeName, spell.Column(name))
			}
			unit, err := columns[k].conversionTo("the reference", l.Field, typeName)
			if err != nil {
				return nil, err
			}
			f.columns = append(f.columns, k)
			f.units = append(f.units, unit)
			filled[k] = true
			if l.Categorical {
				e.labels[k] = newLabelCoder(columns[k].labels)
			}
		}
		e.fields = append(e.fields, f)
	}
	for k, c := range columns {
		if !filled[k] {
			onlyBaseline = append(onlyBaseline, c.Name)
		}
	}
	err := errUnmatched("the reference", onlyBaseline, typeName, onlyRow)
	if onlyRow != nil {
		err = fault.Append(err, "; the tag `mmd:\"name\"` renames a field, and `mmd:\"-\"` skips it")
	}
	return e, err
}

// namesFor returns the names of the leaf's columns. A slice has as many as the table.
func (l *leaf) namesFor(t *Table) (names []string) {
	if l.list == reflect.Invalid {
		return []string{l.Name}
	}
	for {
		name := elementName(l.Name, len(names))
		_, known := t.places[name]
		if len(names) >= l.length && (!known || l.list == reflect.Array) {
			return names
		}
		names = append(names, name)
	}
}

// encode sets e.values to a row's.
func (e *encoder) encode(row reflect.Value) error {
	row = follow(row)
	if !row.IsValid() {
		return errNilRow
	}
	for i := range e.fields {
		f := &e.fields[i]
		switch {
		case f.list != reflect.Invalid:
			list := f.in(row)
			if lengthOf(list) > len(f.columns) {
				const format = "%s has %s in the row, and %d in the reference"
				elements := spell.Plural(list.Len(), "element")
				return fault.Errorf(mmd.ErrShape, format, spell.Column(f.Name), elements, len(f.columns))
			}
			for j, k := range f.columns {
				e.values[k] = f.units[j].apply(elementOf(list, j))
			}
		case f.Categorical:
			k := f.columns[0]
			e.values[k] = e.codeOf(e.labels[k], f.in(row))
		default:
			e.values[f.columns[0]] = f.units[0].apply(numberOf(f.in(row)))
		}
	}
	return nil
}

func (e *encoder) codeOf(c *labelCoder, v reflect.Value) float64 {
	if v.Kind() == reflect.String { // which may be too long for the buffer
		if code, known := c.codes[v.String()]; known {
			return code
		}
		return codeOfNew(c, v.String())
	}
	text := appendLabel(e.text, v)
	if code, known := c.codes[string(text)]; known {
		return code
	}
	return codeOfNew(c, text)
}

// A labelCoder codes one column's labels. Those of the baseline are exact. A new one gets
// a hash above them all, so that it needs no memory, and its text is kept for a while.
type labelCoder struct {
	labels []string
	codes  map[string]float64
	recent [64]struct {
		code   float64
		length int
		start  [64]byte
	}
}

func newLabelCoder(labels []string) *labelCoder {
	c := &labelCoder{labels: labels, codes: map[string]float64{"": math.NaN()}}
	for code, label := range labels {
		c.codes[label] = float64(code)
	}
	return c
}

// codeOfNew returns the code of a label that the baseline lacks, and keeps its text for a while.
func codeOfNew[T string | []byte](c *labelCoder, label T) float64 {
	const fnvOffset, fnvPrime = 14695981039346656037, 1099511628211
	hash := uint64(fnvOffset)
	for i := range len(label) {
		hash = (hash ^ uint64(label[i])) * fnvPrime
	}
	hash = (hash ^ hash>>32) * 0x9e3779b97f4a7c15 // so that the last byte counts too
	code := uint64(len(c.labels)) + hash>>14      // which a float64 holds exactly
	slot := &c.recent[code%uint64(len(c.recent))]
	slot.code = float64(code)
	slot.length = len(label)
	copy(slot.start[:], label)
	return slot.code
}

// label returns the text of a code. It is empty for a new label whose text has been overwritten.
func (c *labelCoder) label(code float64) string {
	if code < float64(len(c.labels)) {
		return c.labels[int(code)]
	}
	switch slot := &c.recent[uint64(code)%uint64(len(c.recent))]; {
	case slot.code != code:
		return ""
	case slot.length > len(slot.start):
		return strings.ToValidUTF8(string(slot.start[:]), "") + "…"
	default:
		return string(slot.start[:slot.length])
	}
}
