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
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/martingale-mmd/mmd/internal/work"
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
				want := must(test.run(background, x, y, exact))
				got := must(test.run(background, x, y, opt))
				assert.InDelta(t, want.MMD2, got.MMD2, 0.01*(math.Abs(want.MMD2)+want.StdErr),
					"%s, seed %d", name, seed)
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
	const m, n = 1001, 600
	const groups = 200
	x := draw(r, m, 1, func(r *rand.Rand) float64 { return float64(r.IntN(3)) })
	y := draw(r, n, 1, func(r *rand.Rand) float64 { return float64(r.IntN(7) % 3) })
	gap := func(g int) (shares [3]float64) {
		for sign, rows := range map[float64][]float64{
			1:  x.Data[g*m/groups : (g+1)*m/groups],
			-1: y.Data[g*n/groups : (g+1)*n/groups],
		} {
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

		opt.Workers = 3
		opt.Progress = nil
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
	tabletest.SkipUnlessLong(t)
	r := newRand(1)
	x, y := normal[float64](r, 200_000, 20, 0), normal[float64](r, 100_000, 20, 0)
	for _, test := range callsTaking[float64](1) {
		call := func() { must(test.run(background, x, y, Options{Landmarks: 128})) }
		assert.Less(t, coldBytes(call), 16e6, test.name) // a copy of the rows would take 48 MB
		assert.EqualValues(t, num.OneIf(strings.HasPrefix(test.name, "multi")), testing.AllocsPerRun(5, call),
			test.name)
	}
}

func TestLandmarksOnDegenerateSamples(t *testing.T) {
	for _, test := range callsTaking[float64](1) {
		for _, k := range everyKernel[:4-3*num.OneIf(testing.Short())] {
			for _, landmarks := range []int{1, 20} {
				opt := Options{Kernel: k.Kernel, Landmarks: landmarks}
				same := must(test.run(background, constant[float64](30, 2, 0.1), constant[float64](701, 2, 0.1), opt))
				assert.Equal(t, Result{PValue: 1, Bandwidth: same.Bandwidth}, same, "%s, %s", test.name, k.name)
				different := must(test.run(background, constant[float64](30, 2, 0.1),
					constant[float64](701, 2, 0.7), opt))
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
	tabletest.SkipUnlessLong(t)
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
				assertLevels(t, test, 1000, Options{Kernel: c.kernel, Landmarks: 16},
					func(r *rand.Rand) (x, y Matrix[float64]) {
						return sorted(draw(r, c.m, 1, c.value)), sorted(draw(r, c.n, 1, c.value))
					})
			})
		}
	}
}

// timeouts describe rows of log-normal latencies around 50, of which a share have one far value.
type timeouts struct {
	share, value float64
	columns      []int // in any one of these
}

func withTimeouts(r *rand.Rand, rows, cols int, kinds ...timeouts) Matrix[float64] {
	m := draw(r, rows, cols, func(r *rand.Rand) float64 { return 50 * math.Exp(0.3*r.NormFloat64()) })
	for i := range rows {
		for _, kind := range kinds {
			if r.Float64() < kind.share {
				m.row(i)[kind.columns[r.IntN(len(kind.columns))]] = kind.value
			}
		}
	}
	return m
}

// A uniform draw of landmarks has a timeout about one time in four.
func TestEnergyLandmarksFindRareFarRows(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	first := []int{0}
	all := []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}
	for _, c := range []struct {
		name        string
		cols        int
		both, onlyY timeouts
	}{
		{"at 30,000", 1, timeouts{}, timeouts{0.005, 30_000, first}},
		{"at 2,000", 1, timeouts{}, timeouts{0.005, 2000, first}},
		{"at 1e9", 1, timeouts{}, timeouts{0.005, 1e9, first}},
		{"a rise", 1, timeouts{0.001, 30_000, first}, timeouts{0.005, 30_000, first}},
		{"in one of ten columns", 10, timeouts{}, timeouts{0.005, 30_000, first}},
		{"in any of ten columns", 10, timeouts{}, timeouts{0.005, 30_000, all}},
		{"behind a farther crowd", 2, timeouts{0.02, 3000, first}, timeouts{0.01, 2500, []int{1}}},
	} {
		t.Run(c.name, func(t *testing.T) {
			const trials = 200
			found := countTrue(trials, func(r *rand.Rand) bool {
				x := withTimeouts(r, 5000, c.cols, c.both)
				y := withTimeouts(r, 5000, c.cols, c.both, c.onlyY)
				return must(Test(background, x, y, Options{Kernel: Energy(), Landmarks: 128})).PValue <= 0.05
			})
			t.Logf("found %d in %d", found, trials)
			assert.GreaterOrEqual(t, float64(found)/trials, 0.9)
		})
	}
}

func TestEnergyLandmarksMeasureFarRows(t *testing.T) {
	r := newRand(1)
	for _, value := range []float64{2000, 30_000} { // float32 arithmetic takes only the first
		x, y := withTimeouts(r, 1000, 1), withTimeouts(r, 1000, 1, timeouts{0.02, value, []int{0}})
		for _, standardize := range []bool{false, true} {
			opt := Options{Kernel: Energy(), Standardize: standardize, Resamples: 1}
			want := must(PermutationTest(background, x, y, opt)).MMD2
			opt.Landmarks = 16
			assert.InEpsilon(t, want, must(PermutationTest(background, x, y, opt)).MMD2, 0.1)
			assert.InEpsilon(t, want,
				must(PermutationTest(background, convert[float32](x), convert[float32](y), opt)).MMD2, 0.1)
		}
	}
}

func TestLevelWithSharedFarRows(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	for _, c := range []struct {
		name  string
		m, n  int
		value func(*rand.Rand) float64
	}{
		{"timeouts", 600, 600, latencies(0.01)},
		{"two to one", 1000, 500, latencies(0.004)},
		{"very unequal", 100, 2000, latencies(0.01)},
		{"ties", 600, 400, func(r *rand.Rand) float64 { return float64(r.IntN(4)) + 1000*rareFlags(0.01)(r) }},
		{"skewed", 1000, 200, func(r *rand.Rand) float64 { return math.Exp(3 * r.NormFloat64()) }},
	} {
		for _, name := range []string{"martingale", "permutation_resampled"} {
			t.Run(c.name+"/"+name, func(t *testing.T) {
				t.Parallel()
				assertLevels(t, testNamed[float64](name), 1000, Options{Kernel: Energy(), Landmarks: 16},
					func(r *rand.Rand) (x, y Matrix[float64]) {
						return sorted(draw(r, c.m, 1, c.value)), sorted(draw(r, c.n, 1, c.value))
					})
			})
		}
	}
}

// movedLandmarks returns the rows that farCover puts among 128 landmarks, if x is the
// first so many of the pooled rows. The fit is always that of the two halves.
func movedLandmarks(t *testing.T, pooled Matrix[float64], xRows int) (moved [][]float64) {
	split := func(at int) *pooledRows[float64] {
		rows := poolRows(Matrix[float64]{Rows: at, Cols: pooled.Cols, Data: pooled.Data},
			Matrix[float64]{Rows: pooled.Rows - at, Cols: pooled.Cols, Data: pooled.Data[at*pooled.Cols:]})
		return &rows
	}
	withWorker(t, 1, func(w *work.Worker) {
		rows := split(xRows)
		fit := new(fitter[float64]).fit(w, nil, split(pooled.Rows/2), &Options{}, Energy())
		landmarks := new(landmarkPicker[float64]).pick(w, rows, fit.ruler, 128, fit.seed)
		drawn := slices.Clone(landmarks)
		new(farCover[float64]).cover(w, landmarks, rows, &fit)
		for _, row := range landmarks {
			if !holdsRow(drawn, row) {
				moved = append(moved, row)
			}
		}
	})
	return moved
}

func holdsRow(rows [][]float64, row []float64) bool {
	return slices.ContainsFunc(rows, func(other []float64) bool { return &other[0] == &row[0] })
}

// Around a mode the landmarks can be in the order of the rows, with x's first.
func TestEitherSampleGivesUpLandmarks(t *testing.T) {
	r := newRand(1)
	rows := poolRows(withTimeouts(r, 500, 1), withTimeouts(r, 500, 1))
	copy(rows.matrices[1].Data[490:], constant[float64](10, 1, 30_000).Data)
	var drawn [][]float64
	for i := range 8 {
		drawn = append(drawn, rows.row(i/4*500+i))
	}
	drawn = append(drawn, []float64{50})
	const trials = 400
	ofX := 0
	withWorker(t, 1, func(w *work.Worker) {
		var cover farCover[float64]
		fit := new(fitter[float64]).fit(w, nil, &rows, &Options{}, Energy())
		for range trials {
			landmarks := slices.Clone(drawn)
			fit.seed = r.Uint64()
			cover.cover(w, landmarks, &rows, &fit)
			for _, row := range drawn[:4] {
				ofX += num.OneIf(!holdsRow(landmarks, row))
			}
		}
	})
	assertRate(t, 0.5, ofX, trials)
}

func TestLandmarksMoveOnlyToCrowds(t *testing.T) {
	const rows = 10_000
	for _, c := range []struct{ outliers, want int }{{0, 0}, {1, 0}, {3, 0}, {6, 1}} {
		pooled := withTimeouts(newRand(1), rows, 1)
		for i := range c.outliers {
			pooled.Data[i] = 1e6
		}
		assert.Len(t, movedLandmarks(t, pooled, rows/2), c.want, "%d outliers", c.outliers)
	}
	// These are Cauchy's quantiles: a heavy tail with no clumps.
	tail := generate[float64](rows, 1, func(row, _ int) float64 {
		return math.Tan(math.Pi * ((float64(row)+0.5)/rows - 0.5))
	})
	assert.Empty(t, movedLandmarks(t, tail, rows/2))
}

func TestFarLandmarksAreBlindToTheSamples(t *testing.T) {
	pooled := withTimeouts(newRand(1), 10_000, 5, timeouts{0.005, 30_000, []int{0, 1, 2, 3, 4}})
	want := movedLandmarks(t, pooled, 2000)
	require.NotEmpty(t, want)
	assert.Equal(t, want, movedLandmarks(t, pooled, 8000))
}

func TestFarRowsAreSampledAlikeByAnyWorkers(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	const radius = 10
	r := newRand(1)
	rows := poolRows(draw(r, 60_000, 1, cauchy), draw(r, 40_000, 1, cauchy))
	far := 0.0
	for i := range rows.sampleRows {
		if distance := math.Abs(rows.row(i)[0]); distance > radius {
			far += distance
		}
	}
	var samples [2][]farRow
	for i, workers := range []int{1, 3} {
		withWorker(t, workers, func(w *work.Worker) {
			var search farSampler[float64]
			samples[i] = search.sample(w, &rows, ruler[float64]{}, []float64{0}, radius, 0)
			require.Equal(t, workers > 1, len(search.parts) > 1, "the samples are too small to test this")
			assert.Zero(t, search.rows, "they are the user's")
		})
	}
	require.Len(t, samples[0], maxFarRows)
	assert.Equal(t, samples[0], samples[1])
	estimate := 0.0
	for _, row := range samples[0] {
		estimate += row.weight * row.distance
	}
	assert.InEpsilon(t, far, estimate, 4/math.Sqrt(maxFarRows-1)) // four standard errors at most
}

func TestFarLandmarksKeepTheManners(t *testing.T) {
	r := newRand(1)
	x, y := withTimeouts(r, 3000, 2), withTimeouts(r, 3000, 2, timeouts{0.01, 30_000, []int{0, 1}})
	opt := Options{Kernel: Energy(), Landmarks: 16}
	want := must(Test(background, x, y, opt))
	for checks := 0; ; checks += 1 + checks/8 {
		ctx := &countdown{Context: background, left: checks}
		got, err := Test(ctx, x, y, opt)
		if ctx.left >= 0 {
			assert.Equal(t, want, got)
			break
		}
		require.Equal(t, context.Canceled, err)
	}
	if !testing.Short() { // the race detector empties pools
		assert.Zero(t, testing.AllocsPerRun(5, func() { must(Test(background, x, y, opt)) }))
	}
}
