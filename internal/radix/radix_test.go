package radix

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOrder(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	extremes := []float64{math.Inf(-1), -math.MaxFloat64, -1, -5e-324, math.Copysign(0, -1), 0,
		5e-324, 1, math.MaxFloat64, math.Inf(1)}
	require.NoError(t, work.Do(context.Background(), work.Call{}, func(w *work.Worker, o *Orderer) {
		for name, draw := range map[string]func() float64{
			"normal":       r.NormFloat64,
			"tied":         func() float64 { return float64(r.IntN(3)) },
			"extreme":      func() float64 { return extremes[r.IntN(len(extremes))] },
			"far clusters": func() float64 { return 1e12*float64(r.IntN(3)) + r.Float64() },
			"any bits":     func() float64 { return math.Ldexp(r.NormFloat64(), r.IntN(2000)-1000) },
		} {
			for _, n := range []int{0, 1, fewValues, fewValues + 1, 300, 20_000} {
				values := make([]float64, n)
				for i := range values {
					values[i] = draw()
				}
				sorted, items := o.Order(w, values)
				require.True(t, slices.Equal(slices.Sorted(slices.Values(values)), sorted), "%d %s values", n, name)
				seen := map[uint32]bool{}
				for i, item := range items {
					seen[uint32(item)] = true
					require.True(t, values[uint32(item)] == sorted[i])
				}
				assert.Len(t, seen, n)
			}
		}
	}))
}
