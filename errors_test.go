package mmd

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/rules"
	"github.com/stretchr/testify/assert"
)

// everyCall adds Witness to the tests.
func everyCall[T Float]() []namedTest[T] {
	return append(everyTest[T](),
		namedTest[T]{"witness", func(ctx context.Context, x, y Matrix[T], opt Options) (Result, error) {
			values, err := Witness(ctx, x, y, x, opt)
			return Result{Statistic: linalg.Dot(values, values)}, err
		}})
}

// callsTaking leaves out those that cannot honour so many landmarks.
func callsTaking[T Float](landmarks int) []namedTest[T] {
	return slices.DeleteFunc(everyCall[T](), func(test namedTest[T]) bool {
		return landmarks > 0 && slices.Contains([]string{"cross", "block", "linear", "witness"}, test.name)
	})
}

func assertEveryCallFails[T Float](t *testing.T, x, y Matrix[T], opt Options, sentinel error, message string) {
	t.Helper()
	for _, test := range everyCall[T]() {
		result, err := test.run(background, x, y, opt)
		assert.ErrorIs(t, err, sentinel, test.name)
		assert.ErrorContains(t, err, message, test.name)
		assert.Zero(t, result, test.name)
	}
}

func TestNotFinite(t *testing.T) {
	t.Run("float64", checkNotFinite[float64])
	t.Run("float32", checkNotFinite[float32])

	x := normal[float64](newRand(1), 20, 2, 0)
	far := constant[float64](20, 2, -math.MaxFloat64)
	assertEveryCallFails(t, x, far, Options{}, ErrNotFinite, "overflow")
	_, err := Witness(background, x, x, constant[float64](1, 2, math.NaN()), Options{})
	assert.ErrorContains(t, err, "at has NaN in row 0, column 0")
}

func checkNotFinite[T Float](t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		for _, opt := range []Options{{}, {Standardize: true}, asInPaper.with(Laplace(1))} {
			for _, row := range []int{0, 17, 39} {
				good := normal[T](newRand(1), 40, 6, 0)
				spoilt := normal[T](newRand(2), 40, 6, 0)
				spoilt.row(row)[5] = T(bad)
				where := fmt.Sprintf(" has %g in row %d, column 5", bad, row)
				assertEveryCallFails(t, spoilt, good, opt, ErrNotFinite, "x"+where)
				assertEveryCallFails(t, good, spoilt, opt, ErrNotFinite, "y"+where)
			}
		}
		assertEveryCallFails(t, constant[T](9, 1, bad), constant[T](9, 1, bad), Options{Standardize: true},
			ErrNotFinite, "row 0")
	}
}

func TestBadShapes(t *testing.T) {
	good := constant[float64](10, 3, 1)
	data := make([]float64, 30)
	for message, bad := range map[string]Matrix[float64]{
		"x has 3 columns and y has 2": {Rows: 10, Cols: 2, Data: data},
		"y has no columns":            {Rows: 10, Data: data},
		"-1 rows":                     {Rows: -1, Cols: 3, Data: data},
		"-3 columns":                  {Rows: 10, Cols: -3, Data: data},
		"stride -3":                   {Rows: 10, Cols: 3, Stride: -3, Data: data},
		"stride 2, less than":         {Rows: 10, Cols: 3, Stride: 2, Data: data},
		"29 values, too few":          {Rows: 10, Cols: 3, Data: data[:29]},
		"0 values, too few":           {Rows: 10, Cols: 3},
		"with stride 4":               {Rows: 8, Cols: 3, Stride: 4, Data: data},
		"the most is":                 {Rows: math.MaxInt, Cols: 3, Data: data},
		"too few for 5 rows":          {Rows: 5, Cols: 3, Stride: math.MaxInt/2 + 1, Data: data},
		"too few for 4 rows":          {Rows: 4, Cols: math.MaxInt/2 + 1, Data: data},
	} {
		assertEveryCallFails(t, good, bad, Options{}, ErrShape, message)
		_, err := Witness(background, good, good, bad, Options{})
		assert.ErrorIs(t, err, ErrShape)
	}
}

func TestFromRows(t *testing.T) {
	rows := [][]float32{{1, 2}, {3, 4}, {5, 6}}
	m := must(FromRows(rows))
	rows[0][0] = 9
	assert.Equal(t, Matrix[float32]{Rows: 3, Cols: 2, Data: []float32{1, 2, 3, 4, 5, 6}}, m)

	_, err := FromRows([][]float64{{1, 2}, {3, 4}, {5}})
	assert.EqualError(t, err, "mmd: bad shape: row 2 has 1 columns and row 0 has 2")
	_, err = FromRows([][]float64{{}, {}})
	assert.ErrorIs(t, err, ErrShape)
	_, err = FromRows[float64](nil)
	assert.ErrorIs(t, err, ErrTooFewRows)
}

func TestTooFewRows(t *testing.T) {
	r := newRand(1)
	x := normal[float64](r, 9, 2, 0)
	assertEveryCallFails(t, x, normal[float64](r, 1, 2, 0), Options{}, ErrTooFewRows, "y has 1")
	assertEveryCallFails(t, Matrix[float64]{Cols: 2}, x, Options{}, ErrTooFewRows, "x has 0")
	_, err := CrossTest(background, x, normal[float64](r, 3, 2, 0), Options{})
	assert.ErrorIs(t, err, ErrTooFewRows)
	_, err = BlockTest(background, x, x, 5, Options{})
	assert.ErrorIs(t, err, ErrTooFewRows)

	assert.InDelta(t, 1, math.Abs(must(Test(background, x, normal[float64](r, 2, 2, 0), Options{})).Statistic), 1e-15)
}

func TestBadBandwidths(t *testing.T) {
	r := newRand(1)
	x, y := normal[float64](r, 20, 3, 0), normal[float64](r, 20, 3, 1)
	median := fmt.Sprintf("the median distance is %.4g", newNaive(x, y, Options{}).median)
	for _, family := range []func(float64) Kernel{Gaussian, Laplace} {
		for _, bad := range []float64{-1, math.NaN(), math.Inf(1), 1e-9, 1e12, 1e-320, 1e308} {
			assertEveryCallFails(t, x, y, Options{Kernel: family(bad)}, ErrBandwidth, median)
			assertEveryCallFails(t, x, y, Options{Kernel: family(Median).Scale(bad)}, ErrBandwidth, median)
		}
		assertEveryCallFails(t, x, y, Options{Kernel: family(1).Scale(0)}, ErrBandwidth, "factor 0")
		assertEveryCallFails(t, x, y, Options{Kernel: family(1).Scale(-1).Scale(-1)}, ErrBandwidth, "factor -1")
	}

	narrow := Radial(func(sqdist float64) float64 { return math.Exp(-1e9 * sqdist) })
	assertEveryCallFails(t, x, y, Options{Kernel: narrow}, ErrBandwidth, median)

	// Neither a repeated row nor an outlier makes such a bandwidth useful.
	copy(x.row(1), x.row(0))
	y.Data[0] = 1e15
	assertEveryCallFails(t, x, y, Options{Kernel: Gaussian(1e-9)}, ErrBandwidth, "narrow")
	assertEveryCallFails(t, x, y, Options{Kernel: Gaussian(1e12)}, ErrBandwidth, "wide")
	assertEveryCallFails(t, x, y, Options{Kernel: Energy()}, ErrBandwidth, "Energy")
}

func TestBadOptions(t *testing.T) {
	x := normal[float64](newRand(1), 20, 3, 0)
	assertEveryCallFails(t, x, x, Options{Workers: -1}, ErrOption, "Workers")
	assertEveryCallFails(t, x, x, Options{Landmarks: -1}, ErrOption, "Landmarks is -1")
	assertEveryCallFails(t, x, x, Options{Landmarks: 4097}, ErrOption, "Landmarks is 4097")
	assertEveryCallFails(t, x, x, Options{Kernel: Radial(nil)}, ErrOption, "nil")
	assertEveryCallFails(t, x, x, Options{Kernel: Energy().Scale(2)}, ErrOption, "no bandwidth")

	var noContext context.Context
	failure := func(_ any, err error) error { return err }
	for i, err := range []error{
		failure(Test(noContext, x, x, Options{})),
		failure(Test(background, x, x, Options{Resamples: -1})),
		failure(PermutationTest(background, x, x, Options{Resamples: math.MaxInt})),
		failure(MultiTest(background, x, x, make([]Kernel, 100), Options{Resamples: rules.MaxResamples})),
		failure(GammaTest(background, x, x, 1.1, Options{})),
		failure(GammaTest(background, x, x, math.NaN(), Options{})),
		failure(MultiTest(background, x, x, nil, Options{Kernel: Laplace(Median)})),
		failure(CrossTest(background, x, x, Options{Resamples: 9})),
		failure(BlockTest(background, x, x, 0, Options{Resamples: 9})),
		failure(BlockTest(background, x, x, 1, Options{})),
		failure(BlockTest(background, x, x, -2, Options{})),
		failure(LinearTest(background, x, x, Options{Resamples: 9})),
		failure(Witness(background, x, x, x, Options{Resamples: 9})),
		failure(CrossTest(background, x, x, Options{Landmarks: 9})),
		failure(BlockTest(background, x, x, 0, Options{Landmarks: 9})),
		failure(LinearTest(background, x, x, Options{Landmarks: 9})),
		failure(Witness(background, x, x, x, Options{Landmarks: 9})),
		failure(Test(background, x, x, Options{Landmarks: 9, Kernel: Radial(math.Sqrt)})), // not positive definite
	} {
		assert.ErrorIs(t, err, ErrOption, "call %d", i)
	}
}

// misbehaveLate returns a Radial kernel that gets through the survey, and
// misbehaves once among the tiles.
func misbehaveLate(misbehave func() float64) Kernel {
	var calls atomic.Int64
	return Radial(func(sqdist float64) float64 {
		if calls.Add(1) == minSampledPairs+500 {
			return misbehave()
		}
		return inverseQuadratic(sqdist)
	})
}

func TestMisbehavingRadial(t *testing.T) {
	r := newRand(1)
	x, y := normal[float64](r, 600, 30, 0), normal[float64](r, 600, 30, 0)
	assertEveryCallFails(t, x, y, Options{Kernel: Radial(func(float64) float64 { return math.Inf(1) })},
		ErrNotFinite, "Radial")
	for _, test := range everyCall[float64]() {
		for _, workers := range []int{1, 4} {
			_, err := test.run(background, x, y, Options{Kernel: misbehaveLate(math.NaN), Workers: workers})
			assert.ErrorIs(t, err, ErrNotFinite, test.name)
			assert.ErrorContains(t, err, "Radial function returned NaN", test.name)

			assert.PanicsWithValue(t, "boom", func() {
				must(test.run(background, x, y, Options{
					Kernel:  misbehaveLate(func() float64 { panic("boom") }),
					Workers: workers,
				}))
			}, test.name)
		}
	}
}

// A panel takes 128 bytes a column, however few the rows.
func TestInputTooWideToPack(t *testing.T) {
	if strconv.IntSize == 64 {
		t.Skip("only a 32-bit address space can be exceeded at a tolerable cost")
	}
	x := Matrix[float32]{Rows: 2, Cols: 17_000_000, Data: make([]float32, 2*17_000_000)}
	_, err := Test(background, x, x, Options{})
	assert.ErrorIs(t, err, ErrShape)
	assert.ErrorContains(t, err, "more memory than can be allocated")
}
