package main

import (
	"fmt"
	"strings"
)

// A routine is one assembly function, in all its variants.
type routine struct {
	name   string
	params []param
	variants
	body func(machine)
}

// variants says for which types and instruction sets a routine is emitted.
type variants struct {
	types []types
	// usesRowUnit lets AVX-512 share the AVX2 code. Such routines are a small part of
	// a call, and wait for memory more than they compute.
	usesRowUnit bool
	// multipliesBytes needs an extension of AVX-512 or NEON.
	multipliesBytes bool
}

var (
	bothPrecisions = variants{types: []types{{single, single}, {double, double}}}
	singleOnly     = variants{types: []types{{single, single}}}
	doubleOnly     = variants{types: []types{{double, double}}}
	bytesToSingle  = variants{types: singleOnly.types, multipliesBytes: true}
	rowsToDouble   = variants{types: []types{{single, double}, {double, double}}, usesRowUnit: true}
	doubleRows     = variants{types: doubleOnly.types, usesRowUnit: true}
	scoresToSingle = variants{types: singleOnly.types, usesRowUnit: true}
	scoresToDouble = variants{types: []types{{single, double}}, usesRowUnit: true}
	rowsToEither   = variants{
		types:       []types{{single, single}, {single, double}, {double, single}, {double, double}},
		usesRowUnit: true,
	}
)

func (v variants) isEmittedFor(set isa) bool { return !v.usesRowUnit || set != avx512 }

// types gives the letters in a routine's parameters their meaning: T is the type
// of the input, and A that of the output where it may differ.
type types struct{ input, output precision }

func (t types) bind(goType string) string {
	return strings.NewReplacer("T", t.input.goType(), "A", t.output.goType()).Replace(goType)
}

// on returns the target, which computes in the wider of the types.
func (t types) on(set isa) target {
	return target{isa: set, precision: pick(t.input, t.output, double), types: t}
}

// A param has a Go type, which may use the letters of types. The assembly
// receives a slice as a pointer to its first element.
type param struct{ name, goType string }

func (p param) assemblyType(t types) string {
	return t.bind(strings.Replace(p.goType, "[]", "*", 1))
}

func (r routine) symbol(t target) string {
	symbol := fmt.Sprintf("%s%sF%d", r.name, strings.ToUpper(t.name), 8*t.input.size)
	if t.output != t.input {
		symbol += fmt.Sprintf("To%d", 8*t.output.size)
	}
	return symbol
}

// signature returns the parameter list of the assembly function.
func (r routine) signature(t target) string {
	list := make([]string, len(r.params))
	for i, p := range r.params {
		list[i] = p.name + " " + p.assemblyType(t.types)
	}
	return "(" + strings.Join(list, ", ") + ")"
}

// eachVariant visits every routine of an instruction set, with all its types.
func (p goPackage) eachVariant(set isa, visit func(routine, target)) {
	for _, r := range p.routines {
		for _, t := range r.types {
			if r.isEmittedFor(set) {
				visit(r, t.on(set))
			}
		}
	}
}
