package linalg

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/stretchr/testify/require"
)

func TestAddScaledMatchesTwin(t *testing.T) {
	simdtest.AgainstGuards(t, func(t *testing.T, r *rand.Rand, atEnd bool) {
		for _, size := range []int{1, 15, 16, 17, 24, 47, 20_001} {
			want := make([]float64, size+stepValues)
			values := make([]float64, size+stepValues)
			for i := range size {
				want[i] = r.NormFloat64()
				values[i] = r.NormFloat64()
			}
			got := simdtest.Guarded(t, slices.Clone(want[:size]), atEnd)
			addMultipleGeneric(want, values, size/stepValues+1, -0.3)
			AddScaled(got, -0.3, simdtest.Guarded(t, values[:size], atEnd))
			require.InDeltaSlice(t, want[:size], got, 1e-15)
		}
	})
}
