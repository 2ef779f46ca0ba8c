//go:build !unix

package mmd

import (
	"slices"
	"testing"
)

// guarded has no guard pages here, so the routines' results alone are compared.
func guarded[E any](_ *testing.T, values []E, _ bool) []E { return slices.Clone(values) }
