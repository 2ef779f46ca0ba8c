package table

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/work"
)

// paced runs a step whose work grows with the tables, so that it can be cancelled.
func paced(ctx context.Context, step func(w *work.Worker) error) error {
	if ctx == nil {
		return fault.Errorf(mmd.ErrOption, "the context is nil")
	}
	err := work.Do(ctx, work.Call{Workers: 1}, func(w *work.Worker, _ *struct{}) {
		if err := step(w); err != nil {
			work.Abort(err)
		}
	})
	return fault.OfWork(err)
}

// nameSteps is about the work of looking up a name, for Pace.
const nameSteps = 100

// A pair is two samples with the same columns in the same order, whose values agree
// in their units and in the codes of their labels.
type pair struct{ x, y []*column }

// namesOfBoth returns the names of x's columns, and then of those that only y has.
func namesOfBoth(w *work.Worker, x, y *Table) []string {
	names := namesOf(x.columns)
	for _, c := range y.columns {
		if x.column(c.Name) == nil {
			names = append(names, c.Name)
		}
		w.Pace(nameSteps)
	}
	return names
}

// match pairs the named columns.
func match(w *work.Worker, x, y *Table, names []string) (pair, error) {
	onlyX, onlyY := unmatchedNames(w, names, x.has, y.has)
	if err := errUnmatched("x", onlyX, "y", onlyY); err != nil {
		return pair{}, err
	}
	work.MustFit(valueBytes * float64(x.rows+y.rows) * float64(len(names))) // one long list widens both samples

	var p pair
	for _, name := range names {
		if err := p.add(w, x.find(w, name), y.find(w, name)); err != nil {
			return pair{}, err
		}
	}
	return p, nil
}

// add appends a column of each sample, in one unit and with one coding of the labels. It numbers
// those in sorted order, so that no code depends on the order of the rows, or on the sample that a
// row is in.
func (p *pair) add(w *work.Worker, x, y *column) error {
	unit, err := x.conversionTo("x", y.Field, "y")
	if err != nil {
		return err
	}
	if x.Categorical {
		inX := sortLabels(w, x.labels)
		inY := sortLabels(w, y.labels)
		labels := unionOfLabels(w, inX, inY)
		x = x.recoded(w, inX, labels)
		y = y.recoded(w, inY, labels)
	}
	y = y.converted(w, unit, x.Unit)
	if y.rounded {
		flagged := *x
		flagged.rounded = true
		x = &flagged
	}
	p.x = append(p.x, x)
	p.y = append(p.y, y)
	return nil
}

// unmatchedNames returns the names that only one sample has, given a test for each sample.
func unmatchedNames(w *work.Worker, names []string, inX, inY func(name string) bool) (onlyX, onlyY []string) {
	for _, name := range names {
		if !inX(name) {
			onlyY = append(onlyY, name)
		} else if !inY(name) {
			onlyX = append(onlyX, name)
		}
		w.Pace(2 * nameSteps)
	}
	return onlyX, onlyY
}

func errUnmatched(x string, onlyX []string, y string, onlyY []string) error {
	const one = "only %s has %s"
	switch {
	case onlyX != nil && onlyY != nil:
		return fault.Errorf(mmd.ErrShape, one+", and "+one, x, listColumns(onlyX), y, listColumns(onlyY))
	case onlyX != nil:
		return fault.Errorf(mmd.ErrShape, one, x, listColumns(onlyX))
	case onlyY != nil:
		return fault.Errorf(mmd.ErrShape, one, y, listColumns(onlyY))
	}
	return nil
}

// A codedLabel is a label with its code in its own column.
type codedLabel struct {
	text string
	code int
}

// labelSteps is about the work of comparing two labels that are not in the cache, for Pace.
const labelSteps = 30

func sortLabels(w *work.Worker, labels []string) []codedLabel {
	sorted := make([]codedLabel, len(labels))
	for code, text := range labels {
		sorted[code] = codedLabel{text, code}
		w.Pace(4)
	}
	slices.SortFunc(sorted, func(a, b codedLabel) int {
		w.Pace(labelSteps)
		return strings.Compare(a.text, b.text)
	})
	return sorted
}

// unionOfLabels merges two sorted lists.
func unionOfLabels(w *work.Worker, x, y []codedLabel) []string {
	union := make([]string, 0, len(x)+len(y))
	for len(x)+len(y) > 0 {
		if len(x) == 0 || len(y) > 0 && y[0].text < x[0].text {
			x, y = y, x
		}
		if len(y) > 0 && y[0].text == x[0].text {
			y = y[1:]
		}
		union = append(union, x[0].text)
		x = x[1:]
		w.Pace(2 * labelSteps)
	}
	return union
}

// recoded returns the column with new codes: each label's position among some known ones, and other
// labels after those. own are the column's labels. Both lists are sorted.
func (c *column) recoded(w *work.Worker, own []codedLabel, known []string) *column {
	labels := slices.Clip(known)
	codes := make([]float64, len(own))
	next := 0 // among the known
	for _, label := range own {
		for next < len(known) && known[next] < label.text {
			next++
			w.Pace(labelSteps)
		}
		if next < len(known) && known[next] == label.text {
			codes[label.code] = float64(next)
		} else {
			codes[label.code] = float64(len(labels))
			labels = append(labels, label.text)
		}
		w.Pace(labelSteps)
	}
	out := c.mapped(w, func(v float64) float64 { return codes[int(v)] })
	out.labels = labels
	return out
}

func (c *column) converted(w *work.Worker, by conversion, unit string) *column {
	if c.Unit == unit {
		return c
	}
	out := c.mapped(w, by.apply)
	out.Unit = unit
	return out
}

// mapped returns a copy in which the values that are not missing have been changed.
func (c *column) mapped(w *work.Worker, change func(float64) float64) *column {
	out := *c
	out.values = make([]float64, len(c.values))
	for i, v := range c.values {
		if !math.IsNaN(v) {
			v = change(v)
		}
		out.values[i] = v
		w.Pace(4)
	}
	return &out
}

// matrixOf returns so many of the first rows of some columns.
func matrixOf(w *work.Worker, columns []*column, rows int) mmd.Matrix[float64] {
	if len(columns) == 0 {
		work.Abort(fault.Errorf(mmd.ErrShape, "there is no column to test"))
	}
	const block = 16 // columns, few enough that what they read stays in the cache
	m := mmd.Matrix[float64]{Rows: rows, Cols: len(columns)}
	m.Data = work.Resized(m.Data, work.Size(m.Rows, m.Cols))
	for first := 0; first < m.Cols; first += block {
		some := columns[first:min(first+block, m.Cols)]
		for row := range m.Rows {
			for k, c := range some {
				m.Data[row*m.Cols+first+k] = c.values[row]
			}
			w.Pace(2 * len(some))
		}
	}
	return m
}

// An operands is a pair in the form that package mmd takes.
type operands struct {
	x, y    mmd.Matrix[float64]
	options mmd.CompareOptions
}

// operands copies the pair, whose tables have so many rows, into matrices.
func (p pair) operands(w *work.Worker, xRows, yRows int, opt *Options) (operands, error) {
	options, err := opt.numbered(p.x)
	if err != nil {
		return operands{}, err
	}
	return operands{x: matrixOf(w, p.x, xRows), y: matrixOf(w, p.y, yRows), options: options}, nil
}

func (o operands) pair() matrix.Pair[float64] {
	return matrix.Pair[float64]{X: matrix.Dense[float64](o.x), Y: matrix.Dense[float64](o.y)}
}
