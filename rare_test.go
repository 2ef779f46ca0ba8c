package mmd

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
)

func rareValues(share float64, value func(*rand.Rand) float64) func(*rand.Rand) float64 {
	return func(r *rand.Rand) float64 { return float64(oneIf(r.Float64() < share)) * value(r) }
}

func rareFlags(share float64) func(*rand.Rand) float64 {
	return rareValues(share, func(*rand.Rand) float64 { return 1 })
}

func TestRareRowsInSamplesOfUnequalSize(t *testing.T) {
	skipIfShort(t)
	for _, c := range []struct {
		m, n, cols int
		value      func(*rand.Rand) float64
	}{
		{300, 20, 1, rareFlags(0.05)},
		{20, 300, 1, rareValues(0.1, (*rand.Rand).ExpFloat64)},
		{200, 100, 1, rareFlags(0.02)},
		{300, 20, 10, rareFlags(0.02)},
	} {
		t.Run(fmt.Sprintf("%d against %d, d=%d", c.m, c.n, c.cols), func(t *testing.T) {
			forEveryTest(t, func(t *testing.T, test namedTest[float64]) {
				assertLevel(t, rejections(test, 1000, func(r *rand.Rand) (x, y Matrix[float64]) {
					return draw(r, c.m, c.cols, c.value), draw(r, c.n, c.cols, c.value)
				}), 1000)
			})
		})
	}
}

func TestRareRowsAreStillFound(t *testing.T) {
	r := newRand(1)
	for _, shares := range [][2]float64{{0.01, 0.4}, {0.4, 0}} {
		x, y := draw(r, 600, 1, rareFlags(shares[0])), draw(r, 60, 1, rareFlags(shares[1]))
		assert.Less(t, must(Test(background, x, y, Options{})).PValue, 0.001)
	}
}
