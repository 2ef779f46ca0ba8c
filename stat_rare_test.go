package mmd

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/martingale-mmd/mmd/internal/tail"
	"github.com/stretchr/testify/assert"
)

func rareValues(share float64, value func(*rand.Rand) float64) func(*rand.Rand) float64 {
	return func(r *rand.Rand) float64 { return float64(num.OneIf(r.Float64() < share)) * value(r) }
}

func rareFlags(share float64) func(*rand.Rand) float64 {
	return rareValues(share, func(*rand.Rand) float64 { return 1 })
}

// latencies are 20 ± 1, with a share of timeouts.
func latencies(share float64) func(*rand.Rand) float64 {
	return func(r *rand.Rand) float64 { return 20 + r.NormFloat64() + 1000*rareFlags(share)(r) }
}

func TestRareRowsInSamplesOfUnequalSize(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	for _, c := range []struct {
		name       string
		m, n, cols int
		value      func(*rand.Rand) float64
		kernel     Kernel
	}{
		{"flags", 300, 20, 1, rareFlags(0.05), Kernel{}},
		{"amounts", 20, 300, 1, rareValues(0.1, (*rand.Rand).ExpFloat64), Kernel{}},
		{"flags at two to one", 200, 100, 1, rareFlags(0.02), Kernel{}},
		{"ten flags", 300, 20, 10, rareFlags(0.02), Kernel{}},
		{"timeouts", 200, 20, 1, latencies(0.05), Gaussian(50)},
		{"timeouts in ten columns", 20, 200, 10, latencies(0.005), Energy()},
	} {
		t.Run(c.name, func(t *testing.T) {
			forEveryTest(t, func(t *testing.T, test namedTest[float64]) {
				t.Parallel()
				assertLevels(t, test, 1000, Options{Kernel: c.kernel}, func(r *rand.Rand) (x, y Matrix[float64]) {
					return draw(r, c.m, c.cols, c.value), draw(r, c.n, c.cols, c.value)
				})
			})
		})
	}
}

func TestMultiTestAtVeryUnequalSizes(t *testing.T) {
	skipIfShort(t)
	noisyFlag := func(r *rand.Rand) float64 { return rareFlags(0.05)(r) + 0.03*r.NormFloat64() }
	logNormal := func(r *rand.Rand) float64 { return math.Exp(1.5 * r.NormFloat64()) }
	for _, value := range []func(*rand.Rand) float64{(*rand.Rand).NormFloat64, noisyFlag, logNormal} {
		assertLevels(t, testNamed[float64]("multi"), 1000, Options{}, func(r *rand.Rand) (x, y Matrix[float64]) {
			return draw(r, 300, 1, value), draw(r, 20, 1, value)
		})
	}
}

func TestGuardLeavesThePower(t *testing.T) {
	skipIfShort(t)
	const trials = 3000
	assert.GreaterOrEqual(t,
		float64(rejections(testNamed[float64]("martingale"), trials, shifted(500, 50, 0.3)))/trials, 0.74)
}

func TestRareRowsAreStillFound(t *testing.T) {
	r := newRand(1)
	for _, shares := range [][2]float64{{0.01, 0.4}, {0.4, 0}} {
		x, y := draw(r, 600, 1, rareFlags(shares[0])), draw(r, 60, 1, rareFlags(shares[1]))
		assert.Less(t, must(Test(background, x, y, Options{})).PValue, 0.001)
	}
}

func TestGuardsMatchTheirDefinitions(t *testing.T) {
	x, y := draw(newRand(1), 300, 1, rareFlags(0.1)), constant[float64](20, 1, 0)
	for _, pair := range [][2]Matrix[float64]{{x, y}, {y, x}} {
		x, y := pair[0], pair[1]
		n := newNaive(x, y, asInPaper)
		for name, r := range map[string][2]Result{
			"martingale": {n.martingale(1), must(Test(background, x, y, asInPaper))},
			"cross":      {n.cross(), must(CrossTest(background, x, y, asInPaper))},
			"block":      {n.block(4), must(BlockTest(background, x, y, 4, asInPaper))},
			"linear":     {n.linear(), must(LinearTest(background, x, y, asInPaper))},
		} {
			assert.Greater(t, r[0].PValue, 2*tail.Normal(r[0].Statistic), "the guard must decide %s", name)
			assert.InEpsilon(t, r[0].PValue, r[1].PValue, 1e-9, name)
		}
	}
}

// The canary has none of the baseline's 14 timeouts, as happens half of the time.
func TestRareTimeouts(t *testing.T) {
	x, y := readCSV(t, "testdata/timeouts_baseline.csv"), readCSV(t, "testdata/timeouts_canary.csv")
	forEveryTest(t, func(t *testing.T, test namedTest[float64]) {
		for _, k := range []Kernel{
			{}, Gaussian(50), Laplace(50), Energy(),
		}[num.OneIf(testing.Short()) : 4-2*num.OneIf(testing.Short())] {
			assert.Greater(t, must(test.run(background, x, y, Options{Kernel: k})).PValue, 0.05, "%+v", k)
		}
	})
}
