package simd

import (
	"math"
	"testing"

	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/assert"
)

// The check of the memory limit allocates, and a warm call must not.
func TestLargeLinesAreCheckedOnlyWhenNew(t *testing.T) {
	var b Buffer
	assert.Zero(t, testing.AllocsPerRun(3, func() { Lines[float64](&b, 32<<20/LineBytes) }))
	assert.ErrorIs(t, work.Catch(func() { Lines[float64](&b, math.MaxInt/8+1) }), work.ErrTooLarge)
}
