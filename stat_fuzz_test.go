package mmd

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/stretchr/testify/require"
)

// FuzzTest builds samples from a seed, a scale, an offset and one odd cell, and
// takes the options from the bits of choices. Sizes are powers of ten, because
// the fuzzer only nudges a float.
func FuzzTest(f *testing.F) {
	f.Add(uint64(1), uint8(20), uint8(20), uint8(3), uint16(0), int8(0), int8(0), int8(0), 0.0)
	f.Add(uint64(2), uint8(70), uint8(9), uint8(1), uint16(0b0101), int8(0), int8(72), int8(0), 2.0)
	f.Add(uint64(3), uint8(33), uint8(47), uint8(130), uint16(0b1010), int8(-12), int8(0), int8(0), 0.0)
	f.Add(uint64(4), uint8(40), uint8(40), uint8(2), uint16(0b10000), int8(0), int8(0), int8(38), 0.0)
	f.Add(uint64(5), uint8(16), uint8(17), uint8(4), uint16(0b111011), int8(1), int8(9), int8(0), 0.0)
	f.Add(uint64(6), uint8(8), uint8(8), uint8(2), uint16(0), int8(68), int8(0), int8(127), 0.0)
	f.Add(uint64(7), uint8(1), uint8(8), uint8(0), uint16(1), int8(-128), int8(0), int8(0), -1.0)
	f.Fuzz(func(
		t *testing.T, seed uint64, m, n, cols uint8, choices uint16,
		scaleSize, offsetSize, oddSize int8, bandwidth float64,
	) {
		scale := math.Pow(10, 2.5*float64(scaleSize))
		offset := scale * math.Pow(10, float64(offsetSize)/8)
		odd := scale * math.Pow(10, math.Pow(float64(oddSize)/16.5, 3))
		bandwidth *= scale
		r := newRand(seed)
		value := func(int, int) float64 {
			if choices&16 != 0 {
				return offset + scale*math.Round(r.NormFloat64()/2)
			}
			return offset + scale*r.NormFloat64()
		}
		x := generate[float64](int(m%80), int(cols), value)
		y := generate[float64](int(n%80), int(cols), value)
		if len(y.Data) > 0 {
			y.Data[r.IntN(len(y.Data))] += odd
		}
		opt := asInPaper.with(
			[]Kernel{Gaussian(bandwidth), Laplace(bandwidth), Energy(), Radial(inverseQuadratic)}[choices&3])
		opt.Standardize = choices&4 != 0
		if choices&8 != 0 {
			fuzzAgainstNaive(t, convert[float32](x), convert[float32](y), opt, int(choices>>5&3), 1e-3)
		} else {
			fuzzAgainstNaive(t, x, y, opt, int(choices>>5&3), 1e-6)
		}
	})
}

func withLandmarks[T Float](count int) []namedTest[T] {
	tests := callsTaking[T](count)
	for i, test := range tests {
		tests[i] = namedTest[T]{test.name + " with landmarks",
			func(ctx context.Context, x, y Matrix[T], opt Options) (Result, error) {
				opt.Landmarks = count
				return test.run(ctx, x, y, opt)
			}}
	}
	return tests
}

func fuzzAgainstNaive[T Float](t *testing.T, x, y Matrix[T], opt Options, gap int, tolerance float64) {
	x = withStride(x, gap*num.OneIf(x.Rows > 0))
	for _, test := range slices.Concat(everyTest[T](), withLandmarks[T](1+x.Rows/2)) {
		got, err := test.run(background, x, y, opt)
		if err != nil {
			require.True(t, errors.Is(err, ErrShape) || errors.Is(err, ErrTooFewRows) ||
				errors.Is(err, ErrNotFinite) || errors.Is(err, ErrBandwidth), "%s: %v", test.name, err)
			continue
		}
		require.True(t, got.PValue > 0 && got.PValue <= 1 && got.StdErr >= 0 &&
			num.IsFinite(got.Statistic) && num.IsFinite(got.MMD2) && num.IsFinite(got.StdErr) &&
			num.IsFinite(got.Bandwidth), "%s: %+v", test.name, got)
	}
	if _, err := Test(background, x, y, opt); err != nil {
		return
	}

	n := newNaive(x, y, opt)
	want := n.martingale(1)
	largest := 0.0
	for _, a := range append(n.x, n.y...) {
		largest = max(largest, math.Abs(n.k(a, a)), math.Abs(n.k(a, n.x[0])))
	}
	// Neither side has the digits to compare if H is lost in the kernel's rounding,
	// and the naive loop has none at the very ends of float64's range.
	spread := math.Abs(want.MMD2) + want.StdErr
	if !(spread > 1e-7*largest) || n.median < 1e-300 || slices.Contains(n.weights, 0) {
		return
	}
	for _, b := range simd.Supported() {
		simdtest.Use(t, b)
		got := must(Test(background, x, y, opt))
		assertStatistic(t, want.Statistic, got.Statistic, tolerance)
		require.InDelta(t, want.MMD2, got.MMD2, tolerance*(math.Abs(want.MMD2)+want.StdErr), "%s", b)
		require.InDelta(t, want.Bandwidth, got.Bandwidth, tolerance*want.Bandwidth+1e-320, "%s", b)
	}
}
