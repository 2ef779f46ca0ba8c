package main

import (
	"fmt"
	"go/format"
	"slices"
	"strings"
)

// dispatchers returns the Go source that declares the assembly of the given
// instruction sets and, for each routine, a function that branches to the
// active variant. A table of function values would make the arguments escape.
func (p goPackage) dispatchers(sets ...isa) string {
	var out strings.Builder
	for _, r := range p.routines {
		writeDispatcher(&out, r, sets)
	}
	for _, set := range sets {
		p.eachVariant(set, func(r routine, t target) {
			fmt.Fprintf(&out, "\n//go:noescape\nfunc %s%s\n", r.symbol(t), r.signature(t))
		})
	}
	source, err := format.Source([]byte("package " + p.name + "\n" + importsOf(out.String()) + out.String()))
	check(err)
	return string(source)
}

// importsOf returns the import declaration that a generated file needs.
func importsOf(code string) string {
	const simd = `"github.com/martingale-mmd/mmd/internal/simd"`
	switch {
	case strings.Contains(code, "unsafe."):
		return "import (\n\"unsafe\"\n\n" + simd + "\n)\n"
	case strings.Contains(code, "simd."):
		return "import " + simd + "\n"
	}
	return ""
}

// writeDispatcher writes the Go function that calls a routine's variant for the active back end, or
// its twin.
func writeDispatcher(out *strings.Builder, r routine, sets []isa) {
	letters := r.typeParameters()
	var params, args []string
	for _, p := range r.params {
		goType := p.goType
		if !strings.ContainsAny(goType, strings.Join(letters, "")) {
			goType = r.types[0].bind(goType)
		}
		params = append(params, p.name+" "+goType)
		args = append(args, p.name)
	}
	declaration := "(" + strings.Join(params, ", ") + ")"
	if len(letters) > 0 {
		declaration = "[" + strings.Join(letters, ", ") + " Float]" + declaration
	}
	callTwin := fmt.Sprintf("%sGeneric(%s)\n", r.name, strings.Join(args, ", "))

	fmt.Fprintf(out, "\n// %s is %[1]sGeneric on the active back end.\n", r.name)
	if len(sets) == 0 {
		fmt.Fprintf(out, "func %s%s {\n%s}\n", r.name, declaration, callTwin)
		return
	}
	out.WriteString("// It is not inlined, so that each call is a preemption point.\n//\n//go:noinline\n")
	fmt.Fprintf(out, "func %s%s {\nswitch {\n", r.name, declaration)
	for _, set := range sets {
		for _, t := range r.types {
			if r.isEmittedFor(set) {
				fmt.Fprintf(out, "case %s:\n%s(%s)\n", r.condition(t.on(set)), r.symbol(t.on(set)), r.assemblyArgs(t))
			}
		}
	}
	fmt.Fprintf(out, "default:\n%s}\n}\n", callTwin)
}

// typeParameters returns the letters that stand for more than one type.
func (r routine) typeParameters() (letters []string) {
	for _, letter := range []string{"A", "T"} {
		isUsed := slices.ContainsFunc(r.params, func(p param) bool { return strings.Contains(p.goType, letter) })
		varies := slices.ContainsFunc(r.types, func(t types) bool { return t.bind(letter) != r.types[0].bind(letter) })
		if isUsed && varies {
			letters = append(letters, letter)
		}
	}
	return letters
}

// condition says when to call a variant, given that those with float32 come first.
func (r routine) condition(t target) string {
	condition := "simd.Active == simd." + strings.ToUpper(t.name)
	if t.isa == avx2 && (r.usesRowUnit || r.multipliesBytes) {
		condition = "(simd.Active == simd.AVX2 || simd.Active == simd.AVX512)"
	}
	if r.multipliesBytes && t.bytesFeature != "" {
		condition += " && simd." + t.bytesFeature
	}
	for _, letter := range r.typeParameters() {
		if t.bind(letter) == single.goType() {
			condition += " && unsafe.Sizeof(" + letter + "(0)) == 4"
		}
	}
	return condition
}

// assemblyArgs returns the arguments with which a dispatcher calls the variant for the given types.
func (r routine) assemblyArgs(t types) string {
	args := make([]string, len(r.params))
	for i, p := range r.params {
		isGeneric := strings.ContainsAny(p.goType, strings.Join(r.typeParameters(), ""))
		switch isSlice := strings.HasPrefix(p.goType, "[]"); {
		case isSlice && isGeneric:
			args[i] = fmt.Sprintf("(%s)(unsafe.Pointer(&%s[0]))", p.assemblyType(t), p.name)
		case isSlice:
			args[i] = "&" + p.name + "[0]"
		case isGeneric:
			args[i] = fmt.Sprintf("%s(%s)", p.assemblyType(t), p.name)
		default:
			args[i] = p.name
		}
	}
	return strings.Join(args, ", ")
}
