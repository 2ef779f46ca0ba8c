package table

import (
	"cmp"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/spell"
)

// A plan says where a struct type keeps the values of its columns.
type plan struct {
	leaves  []leaf
	leftOut []LeftOut
	clock   *leaf // the first time.Time, if there is one
	err     error
}

// A leaf is a field that becomes a column, or a column for each element.
type leaf struct {
	Field
	path   []int        // of field numbers, with pointers followed on the way
	list   reflect.Kind // Array, Slice, or Invalid for a single value
	length int          // of an array
}

var plans sync.Map // by reflect.Type

// planFor returns the plan of a struct type, which it makes only once.
func planFor[R any]() *plan {
	t := reflect.TypeFor[R]()
	if p, ok := plans.Load(t); ok {
		return p.(*plan)
	}
	p := new(plan)
	p.err = p.build(t)
	plans.Store(t, p)
	return p
}

func (p *plan) build(t reflect.Type) error {
	t = pointee(t)
	if t.Kind() != reflect.Struct {
		return fault.Errorf(mmd.ErrShape, "a row must be a struct, and %v is none", t)
	}
	if err := p.addStruct(t, site{goName: cmp.Or(t.Name(), "struct")}); err != nil {
		return err
	}
	if len(p.leaves) == 0 {
		return fault.Errorf(mmd.ErrShape, "%v has no exported field to compare", t)
	}
	taken := map[string]bool{}
	for _, l := range p.leaves {
		if taken[l.Name] {
			return fault.Errorf(mmd.ErrShape, "two fields of %v are called %s; rename one with the tag `mmd:\"name\"`", t, spell.Column(l.Name))
		}
		taken[l.Name] = true
	}
	return nil
}

// A site is a place within a row's type.
type site struct {
	name, goName string // of the column, and of the field
	path         []int
	enclosing    []reflect.Type
}

func (s site) refuse(problem string) error {
	return fault.Errorf(mmd.ErrShape, "the field %s %s; the tag `mmd:\"-\"` skips it", s.goName, problem)
}

// addStruct adds the leaves of a struct's fields.
func (p *plan) addStruct(t reflect.Type, outer site) error {
	if slices.Contains(outer.enclosing, t) {
		return outer.refuse("holds its own type")
	}
	for i := range t.NumField() {
		f := t.Field(i)
		tag := f.Tag.Get("mmd")
		inner := pointee(f.Type)
		promotes := f.Anonymous && inner.Kind() == reflect.Struct && !isTime(inner)
		if tag == "-" || !f.IsExported() && !promotes {
			continue
		}
		name, option, _ := strings.Cut(tag, ",")
		s := site{
			name:      outer.name,
			goName:    outer.goName + "." + f.Name,
			path:      append(slices.Clip(outer.path), i),
			enclosing: append(slices.Clip(outer.enclosing), t),
		}
		if name != "" || !promotes {
			if s.name != "" {
				s.name += "."
			}
			s.name += cmp.Or(name, f.Name)
		}
		if option != "" && option != "label" {
			return fault.Errorf(mmd.ErrOption, "the field %s has the option %q in its tag, and the only one is \"label\"", s.goName, option)
		}
		if err := p.addField(inner, s, option == "label", f.IsExported()); err != nil {
			return err
		}
	}
	return nil
}

// addField adds the leaves of one field, whose type t is no pointer.
func (p *plan) addField(t reflect.Type, s site, asLabel, exported bool) error {
	l := leaf{Field: Field{Name: s.name, Categorical: asLabel}, path: s.path}
	zero := reflect.Zero(t)
	switch kind := t.Kind(); {
	case kind == reflect.String || kind == reflect.Bool:
		l.Categorical = true
	case t == reflect.TypeFor[time.Duration]() && !asLabel:
		l.Unit = durationUnit
	case zero.CanInt() || zero.CanUint() && kind != reflect.Uintptr || zero.CanFloat():
	case asLabel:
		return s.refuse("is a " + t.String() + ", which cannot be a label")
	case isTime(t):
		p.leftOut = append(p.leftOut, LeftOut{s.name, "a clock"})
		if p.clock == nil && exported {
			p.clock = &l
		}
		return nil
	case kind == reflect.Struct:
		before := len(p.leaves) + len(p.leftOut)
		err := p.addStruct(t, s)
		if err == nil && exported && len(p.leaves)+len(p.leftOut) == before {
			return s.refuse("is a " + t.String() + ", which has no exported field to compare")
		}
		return err
	case kind == reflect.Slice && reflect.Zero(t.Elem()).CanFloat():
		l.list = kind
	case kind == reflect.Array && reflect.Zero(t.Elem()).CanFloat():
		l.list = kind
		l.length = t.Len()
	default:
		return s.refuse("is a " + t.String() + ", which is neither a number, a label nor a list of floats")
	}
	p.leaves = append(p.leaves, l)
	return nil
}

// pointee returns the type that t points to. It gives up after a few steps, as a pointer type can
// point to itself.
func pointee(t reflect.Type) reflect.Type {
	for steps := 0; t.Kind() == reflect.Pointer && steps < 8; steps++ {
		t = t.Elem()
	}
	return t
}

func isTime(t reflect.Type) bool { return t.ConvertibleTo(reflect.TypeFor[time.Time]()) }

func elementName(list string, i int) string { return list + "." + strconv.Itoa(i) }

// splitElement is the inverse of elementName.
func splitElement(name string) (list string, i int, ok bool) {
	dot := strings.LastIndexByte(name, '.')
	i, err := strconv.Atoi(name[dot+1:])
	list = name[:max(dot, 0)]
	return list, i, err == nil && i >= 0 && elementName(list, i) == name
}
