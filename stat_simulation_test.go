package mmd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/stretchr/testify/assert"
)

func countTrue(trials int, trial func(r *rand.Rand) bool) (count int) {
	r := newRand(1)
	for range trials {
		count += num.OneIf(trial(r))
	}
	return count
}

// binomialMargin is four standard deviations of a rate: a sound build exceeds it
// in one check of 16,000.
func binomialMargin(rate float64, trials int) float64 {
	return 4 * math.Sqrt(rate*(1-rate)/float64(trials))
}

func assertRate(t *testing.T, want float64, count, trials int) {
	t.Helper()
	assert.InDelta(t, want, float64(count)/float64(trials), binomialMargin(want, trials))
}

func assertLevel(t *testing.T, count, trials int) {
	t.Helper()
	t.Logf("%d false alarms in %d", count, trials)
	assert.LessOrEqual(t, float64(count)/float64(trials), 0.05+binomialMargin(0.05, trials))
}

// assertPower runs trials of a problem that must be found at some rate.
func assertPower(t *testing.T, rate float64, trials int, pValue func(r *rand.Rand) float64) {
	t.Helper()
	found := countTrue(trials, func(r *rand.Rand) bool { return pValue(r) <= 0.05 })
	assert.GreaterOrEqual(t, float64(found)/float64(trials), rate-binomialMargin(rate, trials))
}

// assertLevels keeps the seed at 0, as users do. It allows 7% at level 0.05, and
// 0.5% at 0.001.
func assertLevels(
	t *testing.T, test namedTest[float64], trials int, opt Options,
	samples func(r *rand.Rand) (x, y Matrix[float64]),
) {
	t.Helper()
	farOut := 0
	alarms := countTrue(trials, func(r *rand.Rand) bool {
		x, y := samples(r)
		pValue := must(test.run(background, x, y, opt)).PValue
		farOut += num.OneIf(pValue <= 0.001)
		return pValue <= 0.05
	})
	t.Logf("%d and %d false alarms in %d", alarms, farOut, trials)
	assert.LessOrEqual(t, float64(alarms)/float64(trials), 0.07, test.name)
	assert.LessOrEqual(t, float64(farOut)/float64(trials), 0.005, test.name)
}

func rejections(test namedTest[float64], trials int, samples func(r *rand.Rand) (x, y Matrix[float64])) int {
	return countTrue(trials, func(r *rand.Rand) bool {
		x, y := samples(r)
		return must(test.run(background, x, y, Options{Seed: r.Uint64()})).PValue <= 0.05
	})
}

func shifted(m, n int, shift float64) func(r *rand.Rand) (x, y Matrix[float64]) {
	return func(r *rand.Rand) (x, y Matrix[float64]) {
		return normal[float64](r, m, 10, 0), normal[float64](r, n, 10, shift)
	}
}

func TestLevel(t *testing.T) {
	skipIfShort(t)
	forEveryTest(t, func(t *testing.T, test namedTest[float64]) {
		assertLevel(t, rejections(test, 1000, shifted(200, 200, 0)), 1000)
		assertLevel(t, rejections(test, 1000, shifted(100, 170, 0)), 1000)
	})
}

func sorted(m Matrix[float64]) Matrix[float64] {
	slices.Sort(m.Data)
	return m
}

func TestLevelOnSortedFlags(t *testing.T) {
	skipIfShort(t)
	for _, rows := range []int{64, 221} {
		assertLevels(t, testNamed[float64]("martingale"), 2000, Options{}, func(r *rand.Rand) (x, y Matrix[float64]) {
			return sorted(draw(r, rows, 1, rareFlags(0.5))), sorted(draw(r, rows, 1, rareFlags(0.5)))
		})
	}
}

// With so few labellings, one fixed set of them would be far from the level.
func TestPermutationsAreExactOnSortedRows(t *testing.T) {
	skipIfShort(t)
	const trials = 4000
	for _, sizes := range [][2]int{{20, 20}, {30, 12}, {25, 40}} {
		for _, landmarks := range []int{0, 8} {
			assertRate(t, 0.05, countTrue(trials, func(r *rand.Rand) bool {
				x := sorted(normal[float64](r, sizes[0], 1, 0))
				y := sorted(normal[float64](r, sizes[1], 1, 0))
				return must(PermutationTest(background, x, y,
					Options{Resamples: 19, Landmarks: landmarks})).PValue <= 0.05
			}), trials)
		}
	}
}

func TestResampledLevelOnTiedData(t *testing.T) {
	skipIfShort(t)
	coin := func(r *rand.Rand) float64 { return 0.1 * float64(r.IntN(2)) }
	for _, test := range everyTest[float64]() {
		if test.resamples() {
			t.Run(test.name, func(t *testing.T) {
				assertLevel(t, rejections(test, 4000, func(r *rand.Rand) (x, y Matrix[float64]) {
					return draw(r, 12, 1, coin), draw(r, 12, 1, coin)
				}), 4000)
			})
		}
	}
}

// The figures are for the paper's setting of d = 10, a shift of 0.3 and n = 100,
// from an independent simulation of at least 1,000 trials.
func TestPower(t *testing.T) {
	skipIfShort(t)
	power := map[string]float64{
		"martingale":            0.82,
		"cross":                 0.78,
		"block":                 0.34,
		"linear":                0.12,
		"permutation_resampled": 0.93,
	}
	for _, test := range everyTest[float64]() {
		if want, known := power[test.name]; known {
			got := float64(rejections(test, 1000, shifted(100, 100, 0.3))) / 1000
			t.Logf("%s: %.3f", test.name, got)
			assert.InDelta(t, want, got, math.Sqrt2*binomialMargin(want, 1000), test.name)
		}
	}
}

func TestIntervalCoverage(t *testing.T) {
	skipIfShort(t)
	// For N(0,I) against N(μ,I), E k is (σ²/(σ²+2))^(d/2)·exp(−‖μ‖²/2(σ²+2)).
	const (
		sigma  = 3.0
		d      = 10
		shift  = 0.5
		trials = 2000
	)
	truth := 2 * math.Pow(sigma*sigma/(sigma*sigma+2), d/2) * (1 - math.Exp(-5*shift*shift/(2*(sigma*sigma+2))))
	for _, gamma := range []float64{0, 1} {
		covered := countTrue(trials, func(r *rand.Rand) bool {
			x, y := shifted(200, 200, shift)(r)
			lo, hi := must(GammaTest(background, x, y, gamma, Options{Kernel: Gaussian(sigma)})).Interval(0.95)
			return lo <= truth && truth <= hi
		})
		t.Logf("γ = %g: %d of %d", gamma, covered, trials)
		assert.GreaterOrEqual(t, float64(covered)/trials, 0.95-binomialMargin(0.95, trials))
		assert.Less(t, float64(covered)/trials, 0.99, "the interval is needlessly wide")
	}
}
