package mmd

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/stretchr/testify/assert"
)

const manyResamples = 20_000

// assertEnumerated compares a resampled p-value with the share of all the
// statistics that reach the first.
func assertEnumerated(t *testing.T, statistics []float64, pValue float64) {
	t.Helper()
	atLeast := 0
	for _, s := range statistics {
		atLeast += num.OneIf(s >= statistics[0]-1e-9)
	}
	want := float64(atLeast) / float64(len(statistics))
	assert.InDelta(t, want, pValue, binomialMargin(want, manyResamples)+1.0/manyResamples)
}

func tinySamples(m, n int, tied bool) (x, y Matrix[float64]) {
	r := newRand(uint64(m))
	x, y = normal[float64](r, m, 2, 0), normal[float64](r, n, 2, 0.6)
	if tied {
		round := func(v float64, _ int) float64 { return 0.1 * math.Round(v/2) }
		return mapValues[float64](x, round), mapValues[float64](y, round)
	}
	return x, y
}

func TestSwapsAgreeWithEnumeration(t *testing.T) {
	const rows = 9 // more than one panel
	other := Laplace(Median).Scale(0.3)
	for _, tied := range []bool{false, true} {
		x, y := tinySamples(rows, rows, tied)
		observed := newNaive(x, y, Options{})
		var martingale, gamma, multi []float64
		for swaps := range 1 << rows {
			n := observed
			n.x, n.y = slices.Clone(n.x), slices.Clone(n.y)
			for i := range rows {
				if swaps>>i&1 == 1 {
					n.x[i], n.y[i] = n.y[i], n.x[i]
				}
			}
			martingale = append(martingale, n.martingale(1).Statistic)
			gamma = append(gamma, n.martingale(0.25).Statistic)
			multi = append(multi, n.multi(other))
		}
		simdtest.OnEveryBackend(t, func(t *testing.T) {
			opt := Options{KeepOrder: true, Resamples: manyResamples}
			assertEnumerated(t, martingale, must(Test(background, x, y, opt)).PValue)
			assertEnumerated(t, gamma, must(GammaTest(background, x, y, 0.25, opt)).PValue)
			both := must(MultiTest(background, x, y, []Kernel{{}, other}, opt))
			assertEnumerated(t, multi, both.PValue)
			assertEnumerated(t, martingale, both.Kernels[0].PValue)
		})
	}
}

// Groups of three and four rows straddle the panels, and must swap as a whole.
func TestSwapsOfUnequalSamples(t *testing.T) {
	const groups = 7
	x, y := tinySamples(24, groups, false)
	n := newNaive(x, y, Options{})
	var statistics []float64
	for swaps := range 1 << groups {
		var m moments
		for i := range groups {
			sum := 0.0
			for j := range i {
				sum += n.h(i, j) * float64(1-2*((swaps>>i^swaps>>j)&1))
			}
			m.add(sum / float64(i+1))
		}
		statistics = append(statistics, m.statistic())
	}
	assertEnumerated(t, statistics,
		must(Test(background, x, y, Options{KeepOrder: true, Resamples: manyResamples})).PValue)
}

func TestPermutationsAgreeWithEnumeration(t *testing.T) {
	for _, sizes := range [][2]int{{5, 5}, {7, 4}, {2, 15}} {
		for _, tied := range []bool{false, true} {
			x, y := tinySamples(sizes[0], sizes[1], tied)
			n := newNaive(x, y, Options{})
			pooled := slices.Concat(n.x, n.y)
			var estimates []float64
			for inX := range uint(1) << len(pooled) { // the true labels come first
				if bits.OnesCount(inX) != x.Rows {
					continue
				}
				var sides [2][][]float64
				for i, row := range pooled {
					sides[inX>>i&1] = append(sides[inX>>i&1], row)
				}
				estimates = append(estimates, n.unbiasedMMD2(sides[1], sides[0]))
			}
			simdtest.OnEveryBackend(t, func(t *testing.T) {
				got := must(PermutationTest(background, x, y, Options{Resamples: manyResamples}))
				assertEnumerated(t, estimates, got.PValue)
				assert.Equal(t, got.MMD2, got.Statistic)
				assert.InEpsilon(t, math.Sqrt(linalg.Dot(estimates, estimates)/float64(len(estimates))),
					got.StdErr, 0.05)
			})
		}
	}
}

func TestSmallestResampledPValue(t *testing.T) {
	x, y := shifted(40, 40, 5)(newRand(1))
	assert.Equal(t, 1.0/1000, must(PermutationTest(background, x, y, Options{})).PValue)
	assert.Equal(t, 1.0/51, must(Test(background, x, y, Options{Resamples: 50})).PValue)
}
