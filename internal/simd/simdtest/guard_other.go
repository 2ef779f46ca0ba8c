//go:build !unix

package simdtest

import (
	"slices"
	"testing"
)

// Guarded has no guard pages here, so the routines' results alone are compared.
func Guarded[E any](_ *testing.T, values []E, _ bool) []E { return slices.Clone(values) }
