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

func TestKeysKeepTheOrder(t *testing.T) {
	var keys []uint64
	for _, v := range []float64{math.Inf(-1), -math.MaxFloat64, -1, -5e-324, 0, 5e-324, 1, math.MaxFloat64, math.Inf(1)} {
		keys = append(keys, Key(v))
		assert.Equal(t, v, Value(Key(v)))
	}
	assert.IsIncreasing(t, keys)
	assert.Equal(t, Key(0), Key(math.Copysign(0, -1)))
}

func TestSort(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	require.NoError(t, work.Do(context.Background(), work.Call{}, func(w *work.Worker, s *Sorter) {
		for _, n := range []int{0, 1, 127, 128, 5000} {
			for _, mask := range []uint64{0, 0xff00, 0xff00ff0000ff, math.MaxUint64} {
				keys := make([]uint64, n)
				for i := range keys {
					keys[i] = r.Uint64() & mask
				}
				want := slices.Clone(keys)
				slices.Sort(want)
				s.Sort(w, keys)
				assert.True(t, slices.Equal(want, keys), "%d keys under %x", n, mask)
			}
		}
	}))
}
