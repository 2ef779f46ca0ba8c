package mmd

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// coarseTolerance is how far Coarse may move a statistic.
const coarseTolerance = 0.1

func skipWithoutBytes(t *testing.T) {
	if !simd.MultipliesBytes() {
		t.Skip("this back end does not multiply bytes")
	}
}

// A wideLaw draws a row, whose difference from the other sample's grows with effect.
type wideLaw struct {
	name string
	draw func(r *rand.Rand, row []float64, effect float64)
}

func byCell(name string, cell func(r *rand.Rand, col int, effect float64) float64) wideLaw {
	return wideLaw{name, func(r *rand.Rand, row []float64, effect float64) {
		for k := range row {
			row[k] = cell(r, k, effect)
		}
	}}
}

var plainColumns = byCell("plain", func(r *rand.Rand, _ int, effect float64) float64 {
	return r.NormFloat64() + effect/10
})

var wideLaws = []wideLaw{
	plainColumns,
	byCell("offset", func(r *rand.Rand, k int, effect float64) float64 {
		return 1e6*float64(k) + r.NormFloat64() + effect/10
	}),
	byCell("sparse", func(r *rand.Rand, _ int, effect float64) float64 {
		return float64(num.OneIf(r.Float64() < 0.05+effect/50)) * (1 + r.Float64())
	}),
	byCell("uneven", func(r *rand.Rand, k int, effect float64) float64 {
		return math.Pow(10, -float64(k%13)/3) * (r.NormFloat64() + effect/5)
	}),
	// The samples differ only by less than one step for all columns would show.
	byCell("two huge columns", func(r *rand.Rand, k int, effect float64) float64 {
		if k == 3 || k == 40 {
			return 100 * r.NormFloat64()
		}
		return r.NormFloat64()/10 + effect
	}),
	{"columns that move together", func(r *rand.Rand, row []float64, effect float64) {
		common := 3*r.Float64() + effect/4
		for k := range row {
			row[k] = common + r.NormFloat64()/10
		}
	}},
	{"one of five rows", func(r *rand.Rand, row []float64, effect float64) {
		which := math.Floor((5 - effect) * r.Float64())
		for k := range row {
			row[k] = math.Sin((which + 1) * float64(k*k))
		}
	}},
}

func (law wideLaw) samples(r *rand.Rand, m, n, cols int, effect float64) (x, y Matrix[float64]) {
	x, y = constant[float64](m, cols, 0), constant[float64](n, cols, 0)
	for i := range m {
		law.draw(r, x.row(i), 0)
	}
	for i := range n {
		law.draw(r, y.row(i), effect)
	}
	return x, y
}

func floatAndCoarse[T Float](test namedTest[T], x, y Matrix[T], opt Options) (float, coarse Result) {
	float = must(test.run(background, x, y, opt))
	opt.Coarse = true
	return float, must(test.run(background, x, y, opt))
}

func assertRoundedAndClose(t *testing.T, float, coarse Result) {
	t.Helper()
	assert.Greater(t, math.Abs(coarse.Statistic-float.Statistic), 1e-9, "nothing was rounded")
	assert.InDelta(t, float.Statistic, coarse.Statistic, coarseTolerance)
	assert.InDelta(t, float.MMD2, coarse.MMD2, coarseTolerance*float.StdErr+0.01*math.Abs(float.MMD2))
	assert.Equal(t, float.Bandwidth, coarse.Bandwidth)
}

func TestCoarseMovesTheStatisticLittle(t *testing.T) {
	skipWithoutBytes(t)
	skipIfShort(t)
	r := newRand(1)
	martingale := everyTest[float64]()[0]
	for _, law := range wideLaws {
		t.Run(law.name, func(t *testing.T) {
			for trial, cols := range []int{64, 65, 100, 200, 257, 384, 768, 1000} {
				x, y := law.samples(r, 300, 300+200*(trial%3/2), cols, float64(trial%2))
				float, coarse := floatAndCoarse(martingale, x, y, Options{})
				assertRoundedAndClose(t, float, coarse)
			}
		})
	}
}

func TestCoarseWithLandmarks(t *testing.T) {
	skipWithoutBytes(t)
	skipIfShort(t)
	r := newRand(1)
	for _, law := range wideLaws {
		t.Run(law.name, func(t *testing.T) {
			for trial, cols := range []int{64, 65, 100, 300} {
				x, y := law.samples(r, 2000, 2000, cols, float64(trial%2))
				opt := Options{Landmarks: 200, Kernel: Gaussian(Median).Scale(float64(1 + trial/2*3))}
				float, coarse := floatAndCoarse(everyTest[float64]()[0], x, y, opt)
				assertRoundedAndClose(t, float, coarse)
			}
		})
	}
	x, y := plainColumns.samples(r, 1000, 900, 64, 0.2)
	float, coarse := floatAndCoarse(namedTest[float64]{run: PermutationTest[float64]}, x, y, Options{Landmarks: 128})
	assertRoundedAndClose(t, float, coarse)
}

func TestCoarseKeepsDistances(t *testing.T) {
	simdtest.OnEveryBackend(t, func(t *testing.T) {
		widths := []int{1, 33, 300}
		if simd.MultipliesBytes() && !testing.Short() {
			widths = append(widths, 64, 100, 255, 256, 257, 768, 150_000) // whose products would overflow an int32
		}
		for _, cols := range widths {
			r := newRand(1)
			x := generate[float32](maxLanes, cols, func(row, col int) float64 {
				return [...]float64{r.NormFloat64(), 1, -1, 0, float64(num.OneIf(col == row%cols)),
					math.Pow(r.NormFloat64(), 5)}[row%6]
			})
			f := frame[float32]{arithmetic{normForm: true, single: true, coarse: true}, make([]float32, cols),
				constant[float64](1, cols, 1).Data}
			cells := make([]float32, maxLanes*maxLanes)
			withWorker(t, 1, func(w *work.Worker) {
				scatterSigns(w, f.factors)
				set := packRows[float32](w, new(simd.Buffer), &f, x.Rows, x.row)
				set.fill(w, cells, set.panel(0), 0, 1)
			})
			length := func(a, b []float32) float64 { return squaredDistance(a, b, f.factors) }
			for i, cell := range cells {
				a, b := x.row(i/maxLanes), x.row(i%maxLanes)
				got := math.Sqrt(max(-2*float64(cell), 0))
				reach := math.Sqrt(length(a, f.origin)) + math.Sqrt(length(b, f.origin))
				if !(math.Abs(got-math.Sqrt(length(a, b))) <= 0.01*reach) {
					t.Fatalf("%d columns, cell %d: %g, want %g", cols, i, got, math.Sqrt(length(a, b)))
				}
			}
		}
	})
}

// Equal rows must have equal cells wherever they are, or ties between relabellings would break.
func TestCoarseCellsAreSymmetric(t *testing.T) {
	x := normal[float64](newRand(1), 2*lanes64, 40, 0)
	f := frame[float64]{arithmetic{
		normForm:      true,
		single:        true,
		coarse:        true,
		coarseDoubles: true,
	}, x.row(0), unitWeights}
	simdtest.OnEveryBackend(t, func(t *testing.T) {
		var cells [2][2 * lanes64 * lanes64]float64
		var narrow [maxLanes * maxLanes]float32
		withWorker(t, 1, func(w *work.Worker) {
			set := packRows[float64](w, new(simd.Buffer), &f, x.Rows, x.row)
			whole := packRows[float32](w, new(simd.Buffer), &f, x.Rows, x.row)
			whole.fill(w, narrow[:], whole.panel(0), 0, 1)
			for panel := range cells {
				set.fill(w, cells[panel][:], set.panel(panel), 0, 2)
			}
		})
		for i, want := range narrow {
			a, b := i/maxLanes, i%maxLanes
			require.Equal(t, float64(want), cells[a/lanes64][b*lanes64+a%lanes64], "rows %d and %d", a, b)
		}
	})
}

func TestCoarseInEveryTest(t *testing.T) {
	skipWithoutBytes(t)
	x, y := plainColumns.samples(newRand(1), 128, 140, 64, 1)
	forEveryTest(t, func(t *testing.T, test namedTest[float64]) {
		float, coarse := floatAndCoarse(test, x, y, Options{Standardize: true})
		if slices.Contains([]string{"martingale", "gamma_resampled", "cross", "permutation_resampled"}, test.name) {
			assertRoundedAndClose(t, float, coarse)
		} else {
			assert.Equal(t, float, coarse)
		}
	})
	float, coarse := floatAndCoarse(everyTest[float32]()[0], convert[float32](x), convert[float32](y), Options{})
	assertRoundedAndClose(t, float, coarse)

	exact := must(Witness(background, x, y, x, Options{}))
	rounded := must(Witness(background, x, y, x, Options{Coarse: true}))
	assert.NotEqual(t, exact, rounded)
	assert.InDeltaSlice(t, exact, rounded, 0.03*slices.Max(exact))
}

func TestCoarseKeepsToFloatsByItself(t *testing.T) {
	r := newRand(1)
	x, y := plainColumns.samples(r, 128, 128, 64, 1)
	farCell := convert[float64](y)
	farCell.row(77)[5] = 1000
	nearCopy := mapValues[float64](x, func(v float64, _ int) float64 { return v + 0.2*r.NormFloat64() })
	huge := func(m Matrix[float64]) Matrix[float64] {
		return mapValues[float64](m, func(v float64, _ int) float64 { return v * 1e200 })
	}
	narrow := func(m Matrix[float64]) Matrix[float64] { return Matrix[float64]{m.Rows, 10, m.Data, m.Cols} }
	for name, c := range map[string]struct {
		x, y Matrix[float64]
		opt  Options
	}{
		"a far cell":          {x, farCell, Options{}},
		"a narrow bandwidth":  {x, y, Options{Kernel: Gaussian(2)}},
		"paired near copies":  {x, nearCopy, Options{KeepOrder: true}},
		"the same, resampled": {x, nearCopy, Options{KeepOrder: true, Resamples: 9}},
		"another kernel":      {x, y, Options{Kernel: Laplace(Median)}},
		"beyond float32":      {huge(x), huge(y), Options{}},
		"few columns":         {narrow(x), narrow(y), Options{}},
		"few rows":            {Matrix[float64]{20, 64, x.Data, 0}, y, Options{}},
		"constant":            {constant[float64](128, 64, 3), constant[float64](128, 64, 3), Options{}},
	} {
		float, coarse := floatAndCoarse(everyTest[float64]()[0], c.x, c.y, c.opt)
		assert.Equal(t, float, coarse, name)
	}
}

func TestCoarseIsTheSameOnAnyWorkersAndCache(t *testing.T) {
	skipWithoutBytes(t)
	skipIfShort(t)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	defer func(size int) { l2Bytes = size }(l2Bytes)
	x, y := plainColumns.samples(newRand(1), 700, 600, 300, 1)
	for _, opt := range []Options{{Coarse: true}, {Coarse: true, Landmarks: 100}} {
		l2Bytes = 512 << 10
		want := must(Test(background, x, y, opt))
		l2Bytes = 4 << 20
		opt.Workers = 3
		assert.Equal(t, want, must(Test(background, x, y, opt)))
	}
}

func TestWarmCoarseCallsDoNotAllocate(t *testing.T) {
	skipWithoutBytes(t)
	skipUnderRaceDetector(t)
	x, y := plainColumns.samples(newRand(1), 128, 128, 64, 1)
	for _, opt := range []Options{{Coarse: true}, {Coarse: true, Landmarks: 128}} {
		require.Zero(t, testing.AllocsPerRun(5, func() { must(Test(background, x, y, opt)) }))
	}
}

func TestCoarseLevel(t *testing.T) {
	skipWithoutBytes(t)
	tabletest.SkipUnlessLong(t)
	for _, law := range wideLaws {
		t.Run(law.name, func(t *testing.T) {
			const trials = 500
			assertLevel(t, countTrue(trials, func(r *rand.Rand) bool {
				x, y := law.samples(r, 128, 128, 64, 0)
				return must(Test(background, x, y, Options{Coarse: true})).PValue <= 0.05
			}), trials)
			assertLevel(t, countTrue(trials, func(r *rand.Rand) bool {
				x, y := law.samples(r, 20, 236, 64, 0)
				return must(PermutationTest(background, x, y, Options{Coarse: true, Resamples: 19})).PValue <= 0.05
			}), trials)
		})
	}
}
