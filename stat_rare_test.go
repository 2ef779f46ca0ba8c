package mmd

import (
	"fmt"
	"math"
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

// pooledPValue is the guard of the block and linear tests, for y the smaller sample.
func (n naive) pooledPValue(size int) float64 {
	groupOfX := func(g int) [][]float64 { return n.x[g*len(n.x)/len(n.y) : (g+1)*len(n.x)/len(n.y)] }
	var total, variance float64
	for i := range len(n.y) / size * size {
		rows := append([][]float64{n.y[i]}, groupOfX(i)...)
		scores := make([]float64, len(rows))
		for j := i / size * size; j < i; j++ {
			for r, score := range n.scores(rows, groupOfX(j), n.y[j:j+1]) {
				scores[r] += score
			}
		}
		_, squares := meanAndSquares(scores)
		s := float64(len(rows) - 1)
		total, variance = total+n.sumH(i, i/size*size), variance+(1+1/s)*squares/s
	}
	return math.Erfc(total/math.Sqrt(2*variance)) / 2
}

func TestGuardOfBlocksMatchesItsDefinition(t *testing.T) {
	x, y := draw(newRand(1), 300, 1, rareFlags(0.1)), constant[float64](20, 1, 0)
	n := newNaive(x, y, asInPaper)
	assert.Greater(t, n.pooledPValue(2), n.linear().PValue, "the guard must decide here")
	assert.InEpsilon(t, n.pooledPValue(2), must(LinearTest(background, x, y, asInPaper)).PValue, 1e-9)
	assert.InEpsilon(t, n.pooledPValue(4), must(BlockTest(background, x, y, 4, asInPaper)).PValue, 1e-9)
}
