package mmd

import (
	"testing"

	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/stretchr/testify/assert"
)

func TestL1SizeDoesNotChangeTheResult(t *testing.T) {
	defer func(small bool) { smallL1 = small }(smallL1)
	r := newRand(1)
	x, y := normal[float64](r, 12, 300, 0), normal[float64](r, 12, 300, 0)
	simdtest.OnEveryBackend(t, func(t *testing.T) {
		for _, k := range builtInKernels[:2] {
			var results [2]Result
			var runs [2]int
			for i, small := range []bool{false, true} {
				smallL1 = small
				results[i] = must(Test(background, x, y, Options{Kernel: k.Kernel}))
				runs[i] = tileRunLines()
			}
			assert.Equal(t, results[0], results[1], k.name)
			// The twins add in another order for another run, so theirs must stay.
			assert.Equal(t, simd.Active == simd.Generic, runs[0] == runs[1])
		}
	})
}
