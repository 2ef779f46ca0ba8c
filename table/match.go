package table

import (
	"context"
	"math"
	"slices"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/matrix"
)

// A pair is two samples with the same columns in the same order, whose values agree
// in their units and in the codes of their labels.
type pair struct{ x, y []*column }

// match takes the named columns, and those that only y has too if all is set.
func match(x, y *Table, names []string, all bool) (p pair, err error) {
	for _, c := range y.columns {
		if _, inX := x.places[c.Name]; all && !inX {
			names = append(slices.Clip(names), c.Name)
		}
	}
	var onlyX, onlyY []string
	for _, name := range names {
		switch a, b := x.find(name), y.find(name); {
		case a == nil:
			onlyY = append(onlyY, name)
		case b == nil:
			onlyX = append(onlyX, name)
		default:
			if err := p.add(a, b); err != nil {
				return p, err
			}
		}
	}
	return p, errUnmatched("x", onlyX, "y", onlyY)
}

// add numbers the labels in sorted order, so that no code depends on the order of the
// rows, or on the sample that a row is in.
func (p *pair) add(x, y *column) error {
	unit, err := x.conversionTo("x", y.Field, "y")
	if err != nil {
		return err
	}
	if x.Categorical {
		labels := slices.Concat(x.labels, y.labels)
		slices.Sort(labels)
		labels = slices.Compact(labels)
		x, y = x.recoded(labels), y.recoded(labels)
	}
	y = y.converted(unit, x.Unit)
	if y.rounded {
		flagged := *x
		flagged.rounded, x = true, &flagged
	}
	p.x, p.y = append(p.x, x), append(p.y, y)
	return nil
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

// recoded returns the column with each label's place among some sorted ones for its code.
// Labels that are not among them come after them.
func (c *column) recoded(sorted []string) *column {
	var others []string
	for _, label := range c.labels {
		if _, known := slices.BinarySearch(sorted, label); !known {
			others = append(others, label)
		}
	}
	slices.Sort(others)
	codes := make([]float64, len(c.labels))
	for i, label := range c.labels {
		code, known := slices.BinarySearch(sorted, label)
		if !known {
			code, _ = slices.BinarySearch(others, label)
			code += len(sorted)
		}
		codes[i] = float64(code)
	}
	out := c.mapped(func(v float64) float64 { return codes[int(v)] })
	out.labels = append(slices.Clip(sorted), others...)
	return out
}

func (c *column) converted(by conversion, unit string) *column {
	if c.Unit == unit {
		return c
	}
	out := c.mapped(by.apply)
	out.Unit = unit
	return out
}

// mapped returns a copy in which the values that are not missing have been changed.
func (c *column) mapped(change func(float64) float64) *column {
	out := *c
	out.values = slices.Clone(c.values)
	for i, v := range out.values {
		if !math.IsNaN(v) {
			out.values[i] = change(v)
		}
	}
	return &out
}

func matrixOf(ctx context.Context, columns []*column) (mmd.Matrix[float64], error) {
	if ctx == nil {
		return mmd.Matrix[float64]{}, fault.Errorf(mmd.ErrOption, "the context is nil")
	}
	if len(columns) == 0 {
		return mmd.Matrix[float64]{}, fault.Errorf(mmd.ErrShape, "there is no column to test")
	}
	const block = 16 // columns, few enough that what they read stays in the cache
	m := mmd.Matrix[float64]{Rows: len(columns[0].values), Cols: len(columns)}
	m.Data = make([]float64, m.Rows*m.Cols)
	for first := 0; first < m.Cols; first += block {
		some := columns[first:min(first+block, m.Cols)]
		for row := 0; row < m.Rows && (row%4096 > 0 || ctx.Err() == nil); row++ {
			for k, c := range some {
				m.Data[row*m.Cols+first+k] = c.values[row]
			}
		}
	}
	return m, ctx.Err()
}

func pairOf(x, y mmd.Matrix[float64]) matrix.Pair[float64] {
	return matrix.Pair[float64]{X: matrix.Dense[float64](x), Y: matrix.Dense[float64](y)}
}

func (p pair) matrices(ctx context.Context) (x, y mmd.Matrix[float64], err error) {
	if x, err = matrixOf(ctx, p.x); err == nil {
		y, err = matrixOf(ctx, p.y)
	}
	return x, y, err
}
