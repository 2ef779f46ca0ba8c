// Package simdtest helps tests to compare assembly routines with their twins.
package simdtest

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/martingale-mmd/mmd/internal/simd"
)

// Use makes a back end the active one until the test ends.
func Use(tb testing.TB, b simd.Backend) {
	previous := simd.Active
	simd.Active = b
	tb.Cleanup(func() { simd.Active = previous })
}

// OnEveryBackend runs a test on each back end that the processor has.
func OnEveryBackend(t *testing.T, test func(t *testing.T)) {
	for _, b := range simd.Supported() {
		t.Run(string(b), func(t *testing.T) {
			Use(t, b)
			test(t)
		})
	}
}

// AgainstGuards runs check on every back end, once for each place of Guarded's page.
func AgainstGuards(t *testing.T, check func(t *testing.T, r *rand.Rand, atEnd bool)) {
	OnEveryBackend(t, func(t *testing.T) {
		for _, atEnd := range []bool{false, true} {
			t.Run(fmt.Sprint("atEnd=", atEnd), func(t *testing.T) { check(t, rand.New(rand.NewPCG(1, 0)), atEnd) })
		}
	})
}
