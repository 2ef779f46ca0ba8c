package main

import (
	"fmt"
	"go/format"
	"strings"
)

// dispatchers returns the Go source that declares the assembly of the given
// instruction sets and, for each routine, a function that branches to the
// active variant. A table of function values would make the arguments escape.
func dispatchers(sets ...isa) string {
	var out strings.Builder
	out.WriteString("package mmd\n")
	if len(sets) > 0 {
		out.WriteString("\nimport \"unsafe\"\n")
	}
	fmt.Fprintf(&out, "\nconst hasAssembly = %t\n", len(sets) > 0)
	for _, r := range routines {
		writeDispatcher(&out, r, sets)
	}
	for _, set := range sets {
		eachVariant(set, func(r routine, t target) {
			fmt.Fprintf(&out, "\n//go:noescape\nfunc %s%s\n", r.symbol(t), r.signature(t.precision))
		})
	}
	source, err := format.Source([]byte(out.String()))
	check(err)
	return string(source)
}

func writeDispatcher(out *strings.Builder, r routine, sets []isa) {
	generic := len(r.precisions) > 1
	var params, args []string
	for _, p := range r.params {
		params, args = append(params, p.name+" "+p.goType), append(args, p.name)
	}
	declaration := "[T Float](" + strings.Join(params, ", ") + ")"
	if !generic {
		declaration = "(" + strings.ReplaceAll(strings.Join(params, ", "), "T", double.goType()) + ")"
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
		for _, prec := range r.precisions {
			condition := "active == " + set.name
			if prec == single {
				condition += " && isFloat32[T]()"
			}
			fmt.Fprintf(out, "case %s:\n%s(%s)\n", condition, r.symbol(target{set, prec}), assemblyArgs(r, prec))
		}
	}
	fmt.Fprintf(out, "default:\n%s}\n}\n", callTwin)
}

func assemblyArgs(r routine, prec precision) string {
	args := make([]string, len(r.params))
	for i, p := range r.params {
		switch {
		case p.goType == "T":
			args[i] = fmt.Sprintf("%s(%s)", prec.goType(), p.name)
		case p.goType == "[]T" && len(r.precisions) > 1:
			args[i] = fmt.Sprintf("(*%s)(unsafe.Pointer(&%s[0]))", prec.goType(), p.name)
		case strings.HasPrefix(p.goType, "[]"):
			args[i] = "&" + p.name + "[0]"
		default:
			args[i] = p.name
		}
	}
	return strings.Join(args, ", ")
}
