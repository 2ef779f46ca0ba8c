package mmd

import (
	"context"
	"encoding/csv"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var background = context.Background()

// asInPaper makes a result a function of the data alone.
var asInPaper = Options{KeepOrder: true, ExactMedian: true}

func (opt Options) with(k Kernel) Options {
	opt.Kernel = k
	return opt
}

type namedKernel struct {
	name string
	Kernel
}

var builtInKernels = []namedKernel{{"gaussian", Gaussian(Median)}, {"laplace", Laplace(Median)}, {"energy", Energy()}}

var everyKernel = append(builtInKernels[:3:3], namedKernel{"radial", Radial(inverseQuadratic)})

func inverseQuadratic(sqdist float64) float64 { return 1 / (1 + sqdist/4) }

// skipIfShort keeps simulations out of the runs under emulation and the race detector.
func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("a simulation")
	}
}

func newRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func generate[T Float](rows, cols int, value func(row, col int) float64) Matrix[T] {
	return Matrix[T](tabletest.Generate[T](rows, cols, value))
}

// normal draws standard normal rows with the first five means at shift.
func normal[T Float](r *rand.Rand, rows, cols int, shift float64) Matrix[T] {
	return generate[T](rows, cols, func(_, col int) float64 {
		if col < 5 {
			return r.NormFloat64() + shift
		}
		return r.NormFloat64()
	})
}

func constant[T Float](rows, cols int, value float64) Matrix[T] {
	return generate[T](rows, cols, func(int, int) float64 { return value })
}

func mapValues[U, T Float](m Matrix[T], f func(v float64, col int) float64) Matrix[U] {
	return generate[U](m.Rows, m.Cols, func(row, col int) float64 { return f(float64(m.row(row)[col]), col) })
}

func convert[U, T Float](m Matrix[T]) Matrix[U] {
	return mapValues[U](m, func(v float64, _ int) float64 { return v })
}

// withStride puts NaN between the rows, which shows if it is read.
func withStride[T Float](m Matrix[T], gap int) Matrix[T] {
	wide := constant[T](m.Rows, m.Cols+gap, math.NaN())
	for i := range m.Rows {
		copy(wide.row(i), m.row(i))
	}
	return Matrix[T]{Rows: m.Rows, Cols: m.Cols, Stride: wide.Cols, Data: wide.Data[:len(wide.Data)-gap]}
}

func readCSV(t *testing.T, path string) Matrix[float64] {
	file, err := os.Open(path)
	require.NoError(t, err)
	defer file.Close()
	records, err := csv.NewReader(file).ReadAll()
	require.NoError(t, err)
	return generate[float64](len(records), len(records[0]), func(row, col int) float64 {
		v, err := strconv.ParseFloat(records[row][col], 64)
		require.NoError(t, err)
		return v
	})
}

// withWorker runs stages outside any test of the package.
func withWorker(tb testing.TB, workers int, body func(w *work.Worker)) {
	require.NoError(tb, work.Do(background, work.Call{Workers: workers}, func(w *work.Worker, _ *struct{}) { body(w) }))
}

func must[V any](value V, err error) V {
	if err != nil {
		panic(err)
	}
	return value
}

// toleranceFor is the accuracy promised on ordinary data.
func toleranceFor[T Float]() float64 {
	if isFloat32[T]() {
		return 1e-4
	}
	return 1e-9
}

func assertStatistic(t testing.TB, want, got, tolerance float64) {
	t.Helper()
	assert.InDelta(t, want, got, tolerance*max(1, math.Abs(want)), "statistic")
}

func assertResult(t testing.TB, want, got Result, tolerance float64) {
	t.Helper()
	assertStatistic(t, want.Statistic, got.Statistic, tolerance)
	assert.InDelta(t, want.PValue, got.PValue, tolerance, "p-value")
	size := math.Abs(want.MMD2) + want.StdErr
	assert.InDelta(t, want.MMD2, got.MMD2, tolerance*size, "MMD²")
	assert.InDelta(t, want.StdErr, got.StdErr, tolerance*size, "standard error")
	assert.InDelta(t, want.Bandwidth, got.Bandwidth, 1e-12*want.Bandwidth, "bandwidth")
}

// A namedTest is one of the batch tests, in a common form.
type namedTest[T Float] struct {
	name string
	run  func(ctx context.Context, x, y Matrix[T], opt Options) (Result, error)
}

func (test namedTest[T]) resamples() bool { return strings.HasSuffix(test.name, "_resampled") }

func everyTest[T Float]() []namedTest[T] {
	multi := func(ctx context.Context, x, y Matrix[T], opt Options) (Result, error) {
		var kernels []Kernel
		if !opt.Kernel.isDefault() {
			kernels = []Kernel{opt.Kernel, Gaussian(Median)}
			opt.Kernel = Kernel{}
		}
		r, err := MultiTest(ctx, x, y, kernels, opt)
		return Result{Statistic: r.Statistic, PValue: r.PValue}, err
	}
	resampled := func(test namedTest[T]) namedTest[T] {
		return namedTest[T]{test.name + "_resampled",
			func(ctx context.Context, x, y Matrix[T], opt Options) (Result, error) {
				opt.Resamples = 99
				return test.run(ctx, x, y, opt)
			}}
	}
	return []namedTest[T]{
		{"martingale", Test[T]},
		resampled(namedTest[T]{"gamma", func(ctx context.Context, x, y Matrix[T], opt Options) (Result, error) {
			return GammaTest(ctx, x, y, 0.5, opt)
		}}),
		{"multi", multi},
		resampled(namedTest[T]{"multi", multi}),
		{"cross", CrossTest[T]},
		{"block", func(ctx context.Context, x, y Matrix[T], opt Options) (Result, error) {
			return BlockTest(ctx, x, y, 0, opt)
		}},
		{"linear", LinearTest[T]},
		resampled(namedTest[T]{"permutation", PermutationTest[T]}),
	}
}

func testNamed[T Float](name string) namedTest[T] {
	tests := everyTest[T]()
	return tests[slices.IndexFunc(tests, func(test namedTest[T]) bool { return test.name == name })]
}

func forEveryTest[T Float](t *testing.T, check func(t *testing.T, test namedTest[T])) {
	for _, test := range everyTest[T]() {
		t.Run(test.name, func(t *testing.T) { check(t, test) })
	}
}

func feed[T Float](tb testing.TB, s *Stream[T], x, y Matrix[T]) {
	for i := range x.Rows {
		if err := s.Add(x.row(i), y.row(i)); err != nil {
			tb.Fatal(err)
		}
	}
}
