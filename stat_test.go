package mmd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// randomCase covers every tail of a panel, and now and then several runs of columns.
func randomCase[T Float](r *rand.Rand) (x, y Matrix[T], opt Options) {
	m := 8 + r.IntN(90)
	cols := 1 + r.IntN(12)
	n := m
	if r.IntN(2) == 0 {
		n = 8 + r.IntN(90)
	}
	if r.IntN(8) == 0 {
		m, n = 8+m/4, 8+n/4
		cols = 120 + r.IntN(300)
	}
	x = withStride(normal[T](r, m, cols, 0), r.IntN(3))
	y = withStride(normal[T](r, n, cols, r.Float64()), r.IntN(3))

	opt = asInPaper.with(everyKernel[r.IntN(len(everyKernel))].Kernel)
	if opt.Kernel.hasBandwidth() {
		opt.Kernel.bandwidth = float64(r.IntN(2)) * math.Sqrt(float64(cols))
		opt.Kernel = opt.Kernel.Scale(0.5 + 2*r.Float64())
	}
	opt.Standardize = r.IntN(3) == 0
	return x, y, opt
}

func TestEveryTestMatchesItsDefinition(t *testing.T) {
	for seed := range uint64(40 - 32*num.OneIf(testing.Short())) {
		t.Run(fmt.Sprint("float64/", seed), func(t *testing.T) { checkDefinitions[float64](t, newRand(seed)) })
		t.Run(fmt.Sprint("float32/", seed), func(t *testing.T) { checkDefinitions[float32](t, newRand(seed+1000)) })
	}
}

func checkDefinitions[T Float](t *testing.T, r *rand.Rand) {
	x, y, opt := randomCase[T](r)
	at := normal[T](r, 1+r.IntN(40), x.Cols, 0)
	gamma := r.Float64()
	size := 2 + r.IntN(min(x.Rows, y.Rows)/4-1)
	n := newNaive(x, y, opt)
	other := Laplace(Median).Scale(0.3)
	tolerance := toleranceFor[T]()
	martingale := n.martingale(1)
	withGamma := n.martingale(gamma)
	cross := n.cross()
	block := n.block(size)
	linear := n.linear()
	multi := n.multi(other)
	unbiased := n.unbiasedMMD2(n.x, n.y)
	witness := n.witness(rowsOf(at))

	simdtest.OnEveryBackend(t, func(t *testing.T) {
		assertResult(t, martingale, must(Test(background, x, y, opt)), tolerance)
		assertResult(t, withGamma, must(GammaTest(background, x, y, gamma, opt)), tolerance)
		assertResult(t, cross, must(CrossTest(background, x, y, opt)), tolerance)
		assertResult(t, block, must(BlockTest(background, x, y, size, opt)), tolerance)
		assertResult(t, linear, must(LinearTest(background, x, y, opt)), tolerance)
		assert.InDeltaSlice(t, witness, must(Witness(background, x, y, at, opt)),
			tolerance*math.Sqrt(linalg.Dot(witness, witness)))

		both := must(MultiTest(background, x, y, []Kernel{opt.Kernel, other}, opt.with(Kernel{})))
		assertStatistic(t, multi, both.Statistic, 1e-7)
		assertResult(t, martingale, both.Kernels[0], 1e-9)

		resampled := opt
		resampled.Resamples = 5
		assert.InDelta(t, unbiased, must(PermutationTest(background, x, y, resampled)).MMD2, 1e-9*martingale.StdErr)
		swapped := must(Test(background, x, y, resampled))
		swapped.PValue = martingale.PValue
		assertResult(t, martingale, swapped, 1e-9)
	})
}

// These sizes take several blocks of targets and several chunks of sources.
func TestManyTilesMatchTheDefinition(t *testing.T) {
	r := newRand(1)
	x, y := normal[float32](r, 330, 2, 0), normal[float32](r, 290, 2, 0.2)
	n := newNaive(x, y, asInPaper)
	martingale := n.martingale(1)
	cross := n.cross()
	block := n.block(70)
	simdtest.OnEveryBackend(t, func(t *testing.T) {
		assertResult(t, martingale, must(Test(background, x, y, asInPaper)), 1e-4)
		x, y := convert[float64](x), convert[float64](y)
		assertResult(t, martingale, must(Test(background, x, y, asInPaper)), 1e-9)
		assertResult(t, cross, must(CrossTest(background, x, y, asInPaper)), 1e-9)
		assertResult(t, block, must(BlockTest(background, x, y, 70, asInPaper)), 1e-9)
	})
}

func TestInvariances(t *testing.T) {
	simdtest.OnEveryBackend(t, func(t *testing.T) {
		for seed := range uint64(12) {
			r := newRand(seed)
			x, y, _ := randomCase[float64](r)
			opt := asInPaper.with(builtInKernels[seed%3].Kernel)
			want := must(Test(background, x, y, opt)).Statistic
			after := func(change func(v float64, col int) float64) float64 {
				return must(Test(background, mapValues[float64](x, change), mapValues[float64](y, change),
					opt)).Statistic
			}
			factor := math.Exp(20 * r.NormFloat64())
			assertStatistic(t, want, must(Test(background, y, x, opt)).Statistic, 1e-9)
			assertStatistic(t, want, after(func(v float64, col int) float64 { return v + 100*float64(col-2) }), 1e-9)
			assertStatistic(t, want, after(func(v float64, _ int) float64 { return v * factor }), 1e-9)

			opt.Standardize = true
			want = must(Test(background, x, y, opt)).Statistic
			assertStatistic(t, want, after(func(v float64, col int) float64 {
				return v * math.Pow(1e170, float64(col%3-1))
			}), 1e-9)
		}
	})
}

func TestSeedDecidesTheResult(t *testing.T) {
	r := newRand(1)
	x, y := normal[float64](r, 60, 3, 0), normal[float64](r, 45, 3, 0.2)
	xBefore, yBefore := slices.Clone(x.Data), slices.Clone(y.Data)
	forEveryTest(t, func(t *testing.T, test namedTest[float64]) {
		first := must(test.run(background, x, y, Options{Seed: 7, Standardize: true}))
		other := must(test.run(background, x, y, Options{Seed: 8, Standardize: true}))
		assert.NotEqual(t, first, other)
		assert.Equal(t, first, must(test.run(background, x, y, Options{Seed: 7, Standardize: true})))
		assert.Equal(t, xBefore, x.Data)
		assert.Equal(t, yBefore, y.Data)
	})
}

func TestShuffleIgnoresUnitsAndType(t *testing.T) {
	for name, value := range map[string]func(*rand.Rand) float64{
		"normal":   (*rand.Rand).NormFloat64,
		"integers": medianCases["integers"],
	} {
		r := newRand(1)
		x, y := draw(r, 90, 3, value), draw(r, 70, 3, value)
		want := must(Test(background, x, y, Options{})).Statistic
		change := func(v float64, _ int) float64 { return 0.3*v + 0.1 }
		assert.InDelta(t, want,
			must(Test(background, mapValues[float32](x, change), mapValues[float32](y, change), Options{})).Statistic,
			1e-4, name)
	}
}

func TestShuffleIsUniformAndIndependent(t *testing.T) {
	const draws = 36 * 200
	counts := map[string]int{}
	for seed := range uint64(draws) {
		withWorker(t, 1, func(w *work.Worker) {
			counts[fmt.Sprint(new(orderer).samples(w, 3, 3, shuffle{seed: seed}))]++
		})
	}
	require.Len(t, counts, 36)
	for _, count := range counts {
		assertRate(t, 1.0/36, count, draws)
	}
}

func TestMultiTestDropsRedundantKernels(t *testing.T) {
	r := newRand(1)
	x, y := normal[float64](r, 80, 4, 0), normal[float64](r, 80, 4, 0.3)
	mixture := Radial(func(sqdist float64) float64 { return 3*math.Exp(-sqdist/8) + math.Exp(-math.Sqrt(sqdist)) })
	simdtest.OnEveryBackend(t, func(t *testing.T) {
		want := must(MultiTest(background, x, y, []Kernel{Gaussian(2), Laplace(1)}, Options{}))
		got := must(MultiTest(background, x, y, []Kernel{Gaussian(2), Gaussian(1).Scale(2), mixture, Laplace(1)},
			Options{}))
		assert.Equal(t, 2, got.DF)
		assert.Len(t, got.Kernels, 4)
		assertStatistic(t, want.Statistic, got.Statistic, 1e-9)

		twice := must(MultiTest(background, x, y, []Kernel{{}, {}}, Options{}))
		assert.Equal(t, 1, twice.DF)
		assertStatistic(t, math.Pow(must(Test(background, x, y, Options{})).Statistic, 2), twice.Statistic, 1e-9)

		// Three rows give two values of w.
		x, y := x, y
		x.Rows, y.Rows = 3, 3
		assert.Equal(t, 2, must(MultiTest(background, x, y, nil, Options{})).DF)
	})
}

func TestRepeatedKernelWithLargeValues(t *testing.T) {
	x := generate[float64](30, 1, func(row, _ int) float64 { return float64(row) })
	y := generate[float64](30, 1, func(row, _ int) float64 {
		return float64(row) + 0.5 + 1e6*float64(num.OneIf(row < 4))
	})
	for seed := range uint64(30) {
		assert.Equal(t, 1, must(MultiTest(background, x, y, []Kernel{Energy(), Energy()}, Options{Seed: seed})).DF)
	}
}

func TestSampleDoesNotDifferFromItself(t *testing.T) {
	x := normal[float64](newRand(1), 200, 30, 0)
	forEveryTest(t, func(t *testing.T, test namedTest[float64]) {
		if test.name != "linear" && test.name != "block" { // which seldom meet a row's copy
			assert.Greater(t, must(test.run(background, x, x, Options{})).PValue, 0.5)
		}
	})
}

func TestWitnessAtNoRows(t *testing.T) {
	x := normal[float64](newRand(1), 5, 2, 0)
	assert.Empty(t, must(Witness(background, x, x, Matrix[float64]{Cols: 2}, Options{})))
}

func TestInterval(t *testing.T) {
	r := Result{MMD2: 3, StdErr: 2}
	lo, hi := r.Interval(0.95)
	assert.InDelta(t, 3-2*1.959964, lo, 1e-6)
	assert.InDelta(t, 3+2*1.959964, hi, 1e-6)
	for _, level := range []float64{-0.1, 1, 95, math.NaN()} {
		lo, hi := Result{}.Interval(level)
		assert.True(t, math.IsInf(lo, -1) && math.IsInf(hi, 1), "level %v", level)
	}
}

func TestMinimaxBandwidth(t *testing.T) {
	assert.InDelta(t, 1/math.Sqrt(32), MinimaxBandwidth(32, 1, 1), 1e-15) // ν = 32^(4/5) = 16
	for _, bad := range []float64{
		MinimaxBandwidth(0, 1, 1), MinimaxBandwidth(9, -1, 1), MinimaxBandwidth(9, 1, math.NaN()),
	} {
		assert.ErrorIs(t, Gaussian(bad).checkSetting(), ErrBandwidth)
	}
}
