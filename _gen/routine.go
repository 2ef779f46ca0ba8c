package main

import (
	"fmt"
	"strings"
)

// A routine is one assembly function, in all its variants.
type routine struct {
	name       string
	params     []param
	precisions []precision
	body       func(machine)
}

// A param has a Go type in which T stands for the float type. The assembly
// receives a slice as a pointer to its first element.
type param struct{ name, goType string }

func (p param) assemblyType(prec precision) string {
	return strings.NewReplacer("[]", "*", "T", prec.goType()).Replace(p.goType)
}

func (r routine) symbol(t target) string {
	return fmt.Sprintf("%s%sF%d", r.name, strings.ToUpper(t.name), 8*t.size)
}

// signature returns the parameter list of the assembly function.
func (r routine) signature(prec precision) string {
	list := make([]string, len(r.params))
	for i, p := range r.params {
		list[i] = p.name + " " + p.assemblyType(prec)
	}
	return "(" + strings.Join(list, ", ") + ")"
}

// eachVariant visits every routine at every precision it has.
func eachVariant(set isa, visit func(routine, target)) {
	for _, r := range routines {
		for _, prec := range r.precisions {
			visit(r, target{set, prec})
		}
	}
}
