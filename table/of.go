package table

import (
	"math"
	"reflect"
	"strconv"
	"time"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/inspect"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Of copies structs, or pointers to them, into a table. Each exported field is a column:
//
//   - Numbers and a time.Duration are numbers. Strings and booleans are labels.
//   - A nil pointer, NaN and the empty string are missing values.
//   - A nested struct has the columns "outer.inner", and an embedded one lends its own.
//   - An array or slice of floats has the columns "name.0", "name.1" and so on. What
//     a shorter slice lacks is missing.
//   - A time.Time is left out, and the report says so.
//
// Any other field is an error. The tag `mmd:"-"` skips a field, `mmd:"name"` renames
// it, and `mmd:"name,label"` takes a number for a label, as a status code is.
func Of[R any](rows []R) (*Table, error) {
	p := planFor[R]()
	if p.err != nil {
		return nil, p.err
	}
	all := reflect.ValueOf(rows)
	for i := range rows {
		if !follow(all.Index(i)).IsValid() {
			return nil, fault.Errorf(mmd.ErrShape, "row %d is nil", i)
		}
	}
	t := &Table{rows: len(rows), leftOut: p.leftOut, period: p.periodOf(all)}
	for _, l := range p.leaves {
		if l.list == reflect.Slice {
			t.lists = append(t.lists, l.Name)
		}
		columns, err := l.columns(all)
		if err != nil {
			return nil, err
		}
		for _, c := range columns {
			if err := t.add(c); err != nil {
				return nil, err
			}
		}
	}
	return t, nil
}

// periodOf returns when the rows were recorded. It goes by the first and last few, which in a log
// are about the earliest and the latest.
func (p *plan) periodOf(rows reflect.Value) (period inspect.Period) {
	const few = 32
	for i := 0; p.clock != nil && i < rows.Len(); i++ {
		if i == few {
			i = max(i, rows.Len()-few)
		}
		if v := p.clock.in(rows.Index(i)); v.IsValid() && v.CanInterface() && !v.IsZero() {
			at := v.Convert(reflect.TypeFor[time.Time]()).Interface().(time.Time)
			period.Extend(float64(at.UnixMicro()) / 1e6)
		}
	}
	period.Rows = rows.Len()
	return period
}

// columns copies the leaf's values out of the rows.
func (l *leaf) columns(rows reflect.Value) ([]*column, error) {
	if l.list != reflect.Invalid {
		return l.elementColumns(rows)
	}
	c := &column{Field: l.Field, values: make([]float64, rows.Len())}
	codes := map[string]int{}
	var text []byte
	for i := range c.values {
		v := l.in(rows.Index(i))
		if !l.Categorical {
			c.values[i] = numberOf(v)
			c.rounded = c.rounded || losesDigits(v)
			continue
		}
		text = appendLabel(text[:0], v)
		if code, known := codes[string(text)]; known { // spares a string for each row
			c.values[i] = float64(code)
		} else {
			c.values[i] = c.intern(codes, string(text))
		}
	}
	return []*column{c}, nil
}

// width returns the length of the leaf's longest list. It is an error if the others cannot be filled up to that.
func (l *leaf) width(rows reflect.Value) (int, error) {
	// Not every system says how much memory it has, so this much is refused anywhere if it is nearly all filling.
	const hugeBytes = 4 << 30
	const mostlyFilling = 100
	width := l.length
	widest := 0
	elements := 0.0
	for i := range rows.Len() {
		length := lengthOf(l.in(rows.Index(i)))
		elements += float64(length)
		if length > width {
			width = length
			widest = i
		}
	}
	cells := float64(width) * float64(rows.Len())
	isWasteful := valueBytes*cells > hugeBytes && cells > mostlyFilling*elements
	if isWasteful || !work.Fits(2*valueBytes*cells) { // every test makes a copy
		const format = "%s has %d elements in row %d, and with so many columns the %d rows would take %.0f GB; " +
			"shorten it, or skip the field with the tag `mmd:\"-\"`"
		gigabytes := valueBytes * cells / 1e9
		return 0, fault.Errorf(mmd.ErrShape, format, spell.Column(l.Name), width, widest, rows.Len(), gigabytes)
	}
	return width, nil
}

func (l *leaf) elementColumns(rows reflect.Value) ([]*column, error) {
	width, err := l.width(rows)
	if err != nil {
		return nil, err
	}
	columns := make([]*column, width)
	for k := range columns {
		columns[k] = &column{Field: Field{Name: elementName(l.Name, k)}, values: make([]float64, rows.Len())}
	}
	for i := range rows.Len() {
		list := l.in(rows.Index(i))
		for k, c := range columns {
			c.values[i] = elementOf(list, k)
		}
	}
	return columns, nil
}

// in returns the leaf's value in a row, or the zero Value if a nil pointer is in the way.
func (l *leaf) in(row reflect.Value) reflect.Value {
	v := follow(row)
	for _, i := range l.path {
		if !v.IsValid() {
			break
		}
		v = follow(v.Field(i))
	}
	return v
}

// follow returns what v points to, through any number of pointers.
func follow(v reflect.Value) reflect.Value {
	for v.Kind() == reflect.Pointer {
		v = v.Elem()
	}
	return v
}

func numberOf(v reflect.Value) float64 {
	switch {
	case v.CanFloat():
		return v.Float()
	case v.CanInt():
		return float64(v.Int())
	case v.CanUint():
		return float64(v.Uint())
	}
	return math.NaN()
}

func losesDigits(v reflect.Value) bool {
	return (v.CanInt() || v.CanUint()) && math.Abs(numberOf(v)) >= 1<<53
}

func lengthOf(list reflect.Value) int {
	if !list.IsValid() {
		return 0
	}
	return list.Len()
}

func elementOf(list reflect.Value, k int) float64 {
	if k >= lengthOf(list) {
		return math.NaN()
	}
	return list.Index(k).Float()
}

// appendLabel appends a value's text as a label, or nothing if it is missing.
func appendLabel(text []byte, v reflect.Value) []byte {
	switch {
	case v.Kind() == reflect.String:
		return append(text, v.String()...)
	case v.Kind() == reflect.Bool:
		return strconv.AppendBool(text, v.Bool())
	case v.CanInt():
		return strconv.AppendInt(text, v.Int(), 10)
	case v.CanUint():
		return strconv.AppendUint(text, v.Uint(), 10)
	case !v.CanFloat() || math.IsNaN(v.Float()):
		return text
	case v.Kind() == reflect.Float32:
		return strconv.AppendFloat(text, v.Float()+0, 'f', -1, 32)
	}
	return spell.AppendNumber(text, v.Float())
}
