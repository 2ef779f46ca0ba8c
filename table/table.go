// Package table compares tables of named columns, such as a service's own structs,
// and answers in their terms.
//
// [Of] makes a [Table] of a slice of structs. [Compare] says whether two tables
// differ, and [Gate] whether the second is worse than some limits allow. Both
// return a [Report] that prints as text, JSON or HTML. A [Reference] is a baseline
// that can be saved, and a [Monitor] checks single rows against one.
//
// The statistics are those of package mmd, and errors about tables and options
// wrap that package's, for [errors.Is].
package table

import (
	"math"
	"slices"
	"strings"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/inspect"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Table is a sample in named columns of numbers or of labels. The zero Table is
// empty, and ready for columns. Once it has them all it is safe for concurrent use.
type Table struct {
	rows    int
	columns []*column
	places  map[string]int // by name
	leftOut []LeftOut
	lists   []string       // the slices that its structs have, whose length the rows decided
	period  inspect.Period // by the first time.Time of its structs
}

// A Field describes a column.
type Field struct {
	Name string `json:"name"`
	// Unit is that of its numbers, if they have one. A time.Duration is in "ns".
	Unit string `json:"unit,omitempty"`
	// Categorical says that it holds labels.
	Categorical bool `json:"categorical,omitempty"`
}

// A column is one of a Table's, with its values.
type column struct {
	Field
	values  []float64 // a number, or a label's place in labels; NaN is missing
	labels  []string
	rounded bool // from integers that a float64 cannot hold
}

// valueBytes is the size of one of a column's values.
const valueBytes = 8

// AddNumbers adds a copy of a column of numbers, in which NaN is a missing value.
// The unit may be empty. The name must be new, and the length that of the other columns.
func (t *Table) AddNumbers(name, unit string, values []float64) error {
	return t.add(&column{Field: Field{Name: name, Unit: unit}, values: slices.Clone(values)})
}

// AddLabels adds a copy of a column of labels, by the rules of [Table.AddNumbers]. Labels
// have no order and are compared byte for byte. The empty string is a missing value.
func (t *Table) AddLabels(name string, values []string) error {
	c := &column{Field: Field{Name: name, Categorical: true}, values: make([]float64, len(values))}
	codes := map[string]int{}
	for i, label := range values {
		c.values[i] = c.intern(codes, label)
	}
	return t.add(c)
}

func (t *Table) add(c *column) error {
	if t == nil {
		return fault.Errorf(mmd.ErrShape, "the table is nil")
	}
	_, taken := t.places[c.Name]
	switch {
	case c.Name == "":
		return fault.Errorf(mmd.ErrShape, "a column needs a name")
	case taken:
		return fault.Errorf(mmd.ErrShape, "the table already has %s", spell.Column(c.Name))
	case len(t.columns) > 0 && len(c.values) != t.rows:
		rows := spell.Plural(len(c.values), "row")
		return fault.Errorf(mmd.ErrShape, "%s has %s, and the table has %d", spell.Column(c.Name), rows, t.rows)
	case t.places == nil:
		t.places = map[string]int{}
	}
	t.rows = len(c.values)
	t.places[c.Name] = len(t.columns)
	t.columns = append(t.columns, c)
	return nil
}

// intern returns a label's place in the column's labels, which it adds to if need be.
func (c *column) intern(codes map[string]int, label string) float64 {
	if label == "" {
		return math.NaN()
	}
	code, known := codes[label]
	if !known {
		label = strings.Clone(label) // or it might keep a large buffer alive
		code = len(c.labels)
		codes[label] = code
		c.labels = append(c.labels, label)
	}
	return float64(code)
}

// column returns the column of a name, or nil.
func (t *Table) column(name string) *column {
	if k, ok := t.places[name]; ok {
		return t.columns[k]
	}
	return nil
}

// has reports whether a name is that of a column, or of an element beyond the end of every row's slice.
func (t *Table) has(name string) bool {
	if t.column(name) != nil {
		return true
	}
	list, _, isElement := splitElement(name)
	return isElement && slices.Contains(t.lists, list)
}

// find returns a column that the table has. In an element beyond the end of every row's slice, all
// values are missing.
func (t *Table) find(w *work.Worker, name string) *column {
	w.Pace(nameSteps)
	if c := t.column(name); c != nil {
		return c
	}
	w.Pace(t.rows)
	return &column{Field: Field{Name: name}, values: slices.Repeat([]float64{math.NaN()}, t.rows)}
}

func (t *Table) check(name string) error {
	switch {
	case t == nil:
		return fault.Errorf(mmd.ErrShape, "%s is nil", name)
	case len(t.columns)+len(t.lists) > 0 && t.rows < 2:
		return fault.Errorf(mmd.ErrTooFewRows, "%s has %d, and the test needs at least 2", name, t.rows)
	case len(t.columns)+len(t.lists) == 0:
		return fault.Errorf(mmd.ErrShape, "%s has no columns", name)
	}
	return nil
}

func namesOf(columns []*column) []string {
	names := make([]string, len(columns))
	for k, c := range columns {
		names[k] = c.Name
	}
	return names
}

// listColumns spells the first few of some names.
func listColumns(names []string) string {
	spelt := make([]string, len(names))
	for i, name := range names {
		spelt[i] = spell.Column(name)
	}
	return spell.List(spelt)
}
