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
			want, wantSums := autoregressive(r, 1+2*stepPairs*steps, 0.5), make([]float64, 3*stepPairs)
			got, sums := simdtest.Guarded(t, want, atEnd), simdtest.Guarded(t, wantSums, atEnd)
			addNeighboursGeneric(wantSums, want, want, steps, 0.3)
			addNeighbours(sums, got, got, steps, 0.3)
			require.Equal(t, want, got)
			require.InDeltaSlice(t, wantSums, sums, 1e-12)
		}
	})
}
