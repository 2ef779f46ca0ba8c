package mmd

import (
	"context"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rules"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// With every row a landmark and a bin, only the ridge separates the two methods.
func TestAllRowsAsLandmarksGiveTheExactTest(t *testing.T) {
	t.Run("float64", checkAllRowsAsLandmarks[float64])
	t.Run("float32", checkAllRowsAsLandmarks[float32])
}

func checkAllRowsAsLandmarks[T Float](t *testing.T) {
	for seed := range uint64(16 - 13*num.OneIf(testing.Short())) {
		x, y, exact := randomCase[T](newRand(seed))
		opt := exact
		opt.Landmarks = rules.MaxLandmarks
		simdtest.OnEveryBackend(t, func(t *testing.T) {
			for _, name := range []string{"martingale", "gamma_resampled", "permutation_resampled"} {
				test := testNamed[T](name)
				want, got := must(test.run(background, x, y, exact)), must(test.run(background, x, y, opt))
				assert.InDelta(t, want.MMD2, got.MMD2, 0.01*(math.Abs(want.MMD2)+want.StdErr), "%s, seed %d", name, seed)
				assert.Equal(t, want.Bandwidth, got.Bandwidth)
				if name != "permutation_resampled" { // whose labellings meet the rows in another order
					assertStatistic(t, want.Statistic, got.Statistic, 0.01)
					assert.InEpsilon(t, want.StdErr, got.StdErr, 0.01)
				}
			}
		})
	}
}

// Three distinct rows are all landmarks, so consecutive bins have the exact kernel.
func TestBinsMatchTheirDefinition(t *testing.T) {
	r := newRand(1)
	const m, n, groups = 1001, 600, 200
	x := draw(r, m, 1, func(r *rand.Rand) float64 { return float64(r.IntN(3)) })
	y := draw(r, n, 1, func(r *rand.Rand) float64 { return float64(r.IntN(7) % 3) })
	gap := func(g int) (shares [3]float64) {
		for sign, rows := range map[float64][]float64{1: x.Data[g*m/groups : (g+1)*m/groups], -1: y.Data[g*n/groups : (g+1)*n/groups]} {
			for _, v := range rows {
				shares[int(v)] += sign / float64(len(rows))
			}
		}
		return shares
	}
	var terms moments
	for i := range groups {
		sum := 0.0
		for j := range i {
			earlier := gap(j)
			for a, share := range gap(i) {
				for b, other := range earlier {
					sum += share * other * math.Exp(-num.Square(float64(a-b))/2)
				}
			}
		}
		terms.add(sum / float64(i+1))
	}
	simdtest.OnEveryBackend(t, func(t *testing.T) {
		got := must(Test(background, x, y, Options{Kernel: Gaussian(1), KeepOrder: true, Landmarks: 40}))
		assertStatistic(t, terms.statistic(), got.Statistic, 1e-3)
	})
}

func TestLandmarksKeepTheManners(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	t.Run("float64", checkLandmarkManners[float64])
	t.Run("float32", checkLandmarkManners[float32])
}

func checkLandmarkManners[T Float](t *testing.T) {
	r := newRand(1)
	x, y := normal[T](r, 6000, 20, 0), withStride(normal[T](r, 40, 20, 0.1), 1) // few bins make several jobs
	before := slices.Clone(x.Data)
	for _, test := range callsTaking[T](1)[:2+3*num.OneIf(!testing.Short())] {
		var shares []float64
		opt := Options{Landmarks: 50, Standardize: true, Progress: func(done float64) { shares = append(shares, done) }}
		want := must(test.run(background, x, y, opt))
		assert.IsIncreasing(t, shares, test.name)
		assert.Greater(t, len(shares), 5, test.name)

		opt.Workers, opt.Progress = 3, nil
		for checks := 0; ; checks += 1 + 2*checks {
			ctx := &countdown{Context: background, left: checks}
			got, err := test.run(ctx, x, y, opt)
			if ctx.left >= 0 {
				assert.Equal(t, want, got, test.name)
				break
			}
			require.Equal(t, context.Canceled, err, test.name)
		}
	}
	assert.Equal(t, before, x.Data)
}

func TestLandmarksNeedLittleMemory(t *testing.T) {
	skipIfShort(t)
	r := newRand(1)
	x, y := normal[float64](r, 200_000, 20, 0), normal[float64](r, 100_000, 20, 0)
	for _, test := range callsTaking[float64](1) {
		call := func() { must(test.run(background, x, y, Options{Landmarks: 128})) }
		assert.Less(t, coldBytes(call), 16e6, test.name) // a copy of the rows would take 48 MB
		assert.EqualValues(t, num.OneIf(strings.HasPrefix(test.name, "multi")), testing.AllocsPerRun(5, call), test.name)
	}
}

func TestLandmarksOnDegenerateSamples(t *testing.T) {
	for _, test := range callsTaking[float64](1) {
		for _, k := range everyKernel[:4-3*num.OneIf(testing.Short())] {
			for _, landmarks := range []int{1, 20} {
				opt := Options{Kernel: k.Kernel, Landmarks: landmarks}
				same := must(test.run(background, constant[float64](30, 2, 0.1), constant[float64](701, 2, 0.1), opt))
				assert.Equal(t, Result{PValue: 1, Bandwidth: same.Bandwidth}, same, "%s, %s", test.name, k.name)
				different := must(test.run(background, constant[float64](30, 2, 0.1), constant[float64](701, 2, 0.7), opt))
				assert.LessOrEqual(t, different.PValue, 0.01, "%s, %s, %d", test.name, k.name, landmarks)
			}
		}
	}
}

// Landmarks drawn from all rows would all be zero.
func TestLandmarksSeeRareValues(t *testing.T) {
	skipIfShort(t)
	r := newRand(1)
	x := draw(r, 100_000, 1, rareValues(0.001, func(*rand.Rand) float64 { return 1 }))
	y := draw(r, 100_000, 1, rareValues(0.001, func(*rand.Rand) float64 { return -1 }))
	for _, k := range everyKernel {
		assert.Less(t, must(Test(background, x, y, Options{Kernel: k.Kernel, Landmarks: 32})).PValue, 0.001, k.name)
	}
}

func TestLevelWithLandmarks(t *testing.T) {
	skipIfShort(t)
	for _, c := range []struct {
		name   string
		m, n   int
		value  func(*rand.Rand) float64
		kernel Kernel
	}{
		{"heavy tails", 260, 260, cauchy, Energy()},
		{"most landmarks coincide", 1000, 40, rareFlags(0.03), Kernel{}},
		{"timeouts", 30, 3000, latencies(0.03), Gaussian(50)},
	} {
		for _, test := range callsTaking[float64](1) {
			t.Run(c.name+"/"+test.name, func(t *testing.T) {
				t.Parallel()
				assertLevels(t, test, 1000, Options{Kernel: c.kernel, Landmarks: 16}, func(r *rand.Rand) (x, y Matrix[float64]) {
					return sorted(draw(r, c.m, 1, c.value)), sorted(draw(r, c.n, 1, c.value))
				})
			})
		}
	}
}
