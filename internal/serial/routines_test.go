package serial

import (
	"math/rand/v2"
	"testing"

	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/stretchr/testify/require"
)

func TestAddNeighboursMatchesTwin(t *testing.T) {
	simdtest.AgainstGuards(t, func(t *testing.T, r *rand.Rand, atEnd bool) {
		for steps := 1; steps <= 5; steps++ {
			want := autoregressive(r, 1+2*stepPairs*steps, 0.5)
			wantSums := make([]float64, 3*stepPairs)
			got := simdtest.Guarded(t, want, atEnd)
			sums := simdtest.Guarded(t, wantSums, atEnd)
			addNeighboursGeneric(wantSums, want, want, steps, 0.3)
			addNeighbours(sums, got, got, steps, 0.3)
			require.Equal(t, want, got)
			require.InDeltaSlice(t, wantSums, sums, 1e-12)
		}
	})
}
