package tail

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestChiSquared(t *testing.T) {
	// The critical values in any table of χ².
	for df, critical := range map[int]float64{1: 3.841459, 2: 5.991465, 3: 7.814728, 4: 9.487729, 7: 14.067140, 100: 124.342113} {
		assert.InDelta(t, 0.05, ChiSquared(critical, df), 1e-7, "df %d", df)
		assert.Equal(t, Min, ChiSquared(1e6, df))
	}
}

func TestNormal(t *testing.T) {
	assert.InDelta(t, 0.05, Normal(1.644854), 1e-7)
	assert.InDelta(t, 0.999, Normal(-3.090232), 1e-7)
	assert.Equal(t, Min, Normal(40))
}
