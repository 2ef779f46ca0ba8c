package selection

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestSummarize(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	for size := 1; size < 70; size++ {
		values := make([]float64, size)
		for i := range values {
			values[i] = float64(1 + r.IntN(size))
		}
		sorted := slices.Sorted(slices.Values(values))
		lowest, median, highest := Summarize(values)
		require.Equal(t, []float64{sorted[0], (sorted[(size-1)/2] + sorted[size/2]) / 2, sorted[size-1]},
			[]float64{lowest, median, highest})
	}
}

func TestRankAmongInfinities(t *testing.T) {
	inf := math.Inf(1)
	for rank, want := range []float64{-inf, 1, inf, inf} {
		require.Equal(t, want, Rank([]float64{inf, 1, inf, -inf}, rank))
	}
}
