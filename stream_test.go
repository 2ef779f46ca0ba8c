package mmd

import (
	"fmt"
	"math"
	"sync"
	"testing"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rules"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func rowRange[T Float](m Matrix[T], from, to int) Matrix[T] {
	return Matrix[T]{Rows: to - from, Cols: m.Cols, Data: m.Data[from*m.Cols : to*m.Cols]}
}

// naiveStream returns the status after each pair, from the definitions.
func naiveStream[T Float](x, y Matrix[T], opt StreamOptions, warmup int) []Status {
	n := newNaive(rowRange(x, 0, warmup), rowRange(y, 0, warmup),
		Options{Kernel: opt.Kernel, Standardize: opt.Standardize})
	n.x, n.y = rowsOf(x), rowsOf(y)
	h := generate[float64](x.Rows, x.Rows, n.h)

	var statuses []Status
	var ws, fs []float64
	wealth := [3]float64{1, 1, 1}
	change := [3]float64{}
	total := 0.0
	highest := 1.0
	for t := range x.Rows {
		first := 0
		s := 0.0
		norm := 0.0
		u := 0.0
		if opt.Window > 0 {
			first = max(t-opt.Window, 0)
		}
		for i := first; i < t; i++ {
			s += h.row(t)[i]
			for _, v := range h.row(i)[first:t] {
				norm += v
			}
		}
		if norm > 0 {
			if t >= 3 && linalg.Dot(fs, fs) > 0 {
				u = s / math.Sqrt(norm) / math.Sqrt(linalg.Dot(fs, fs)/float64(len(fs)))
			}
			fs = append(fs, s/math.Sqrt(norm))
		}
		for i, stake := range []float64{0.1, 0.2, 0.4} {
			e := 1 + 0.999*math.Tanh(stake*u)
			wealth[i] *= e
			change[i] = (change[i] + 1) * e
		}
		ws = append(ws, s/float64(t-first+1))
		total += ws[t]
		highest = max(highest, (wealth[0]+wealth[1]+wealth[2])/3)
		statuses = append(statuses, Status{
			Pairs: t + 1, Statistic: n.normalResult(total, math.Sqrt(linalg.Dot(ws, ws)), 0, 0).Statistic,
			PValue: 1 / highest, Change: (change[0] + change[1] + change[2]) / 3, Bandwidth: n.sigma,
		})
	}
	return statuses
}

func assertStatus(t *testing.T, want, got Status, tolerance float64) {
	t.Helper()
	assert.Equal(t, want.Pairs, got.Pairs)
	assertStatistic(t, want.Statistic, got.Statistic, tolerance)
	assert.InEpsilon(t, want.PValue, got.PValue, tolerance, "p-value")
	assert.InDelta(t, want.Change, got.Change, tolerance*want.Change, "change")
	assert.InDelta(t, want.Bandwidth, got.Bandwidth, 1e-12*want.Bandwidth, "bandwidth")
}

func TestStreamMatchesItsDefinition(t *testing.T) {
	for i, k := range everyKernel {
		for j, window := range []int{0, 1, 7, 16, 33} {
			opt := StreamOptions{Kernel: k.Kernel, Window: window, Standardize: (i+j)%3 == 0, Warmup: 5 + 10*j}
			t.Run(fmt.Sprintf("%s/window=%d", k.name, window), func(t *testing.T) {
				checkStream[float64](t, opt, 1+j)
				checkStream[float32](t, opt, 1+j)
			})
		}
	}
	t.Run("several runs of columns", func(t *testing.T) {
		checkStream[float64](t, StreamOptions{Warmup: 9}, runLines+3)
	})
}

func checkStream[T Float](t *testing.T, opt StreamOptions, cols int) {
	r := newRand(1)
	x, y := normal[T](r, 70, cols, 0), normal[T](r, 70, cols, 0.7)
	want := naiveStream(x, y, opt, opt.Warmup)
	holdsBack := opt.Standardize || opt.Kernel.usesMedian()
	simdtest.OnEveryBackend(t, func(t *testing.T) {
		s := must(NewStream[T](cols, opt))
		for i := range x.Rows {
			require.NoError(t, s.Add(x.row(i), y.row(i)))
			if holdsBack && i+1 < opt.Warmup {
				assert.Equal(t, Status{Pairs: i + 1, PValue: 1}, s.Status())
			} else {
				assertStatus(t, want[i], s.Status(), toleranceFor[T]())
			}
		}
	})
}

func TestStreamStatisticEqualsTest(t *testing.T) {
	r := newRand(1)
	x, y := normal[float64](r, 600, 3, 0), normal[float64](r, 600, 3, 0.1)
	huge := func(v float64, _ int) float64 { return v * 1e170 }
	simdtest.OnEveryBackend(t, func(t *testing.T) {
		for _, rows := range []int{2, 11, 20, 600} { // during the warm-up, and over several tiles
			x, y := rowRange(x, 0, rows), rowRange(y, 0, rows)
			check := func(k Kernel, x, y Matrix[float64]) {
				s := must(NewStream[float64](3, StreamOptions{Kernel: k}))
				feed(t, s, x, y)
				assertStatistic(t, must(Test(background, x, y, Options{Kernel: k, KeepOrder: true})).Statistic,
					s.Status().Statistic, 1e-9)
			}
			check(Gaussian(2), x, y)
			check(Energy(), mapValues[float64](x, huge), mapValues[float64](y, huge))
		}
	})
}

func TestStreamThatStartsConstant(t *testing.T) {
	const quiet = 60
	r := newRand(1)
	value := func(shift float64) func(row, _ int) float64 {
		return func(row, _ int) float64 { return 5 + float64(num.OneIf(row >= quiet))*(r.NormFloat64()+shift) }
	}
	x, y := generate[float64](100, 2, value(0)), generate[float64](100, 2, value(1))
	for _, window := range []int{0, 30} {
		s := must(NewStream[float64](2, StreamOptions{Window: window}))
		feed(t, s, rowRange(x, 0, quiet), rowRange(y, 0, quiet))
		assert.Equal(t, Status{Pairs: quiet, PValue: 1, Change: quiet}, s.Status())
		assert.Equal(t, rules.DefaultWarmup, s.state.warmup.held(2), "memory must stay bounded")

		feed(t, s, rowRange(x, quiet, 100), rowRange(y, quiet, 100))
		sigma := newNaive(rowRange(x, quiet-rules.DefaultWarmup, quiet+rules.DefaultWarmup),
			rowRange(y, quiet-rules.DefaultWarmup, quiet+rules.DefaultWarmup), Options{}).median
		assertStatus(t, naiveStream(x, y, StreamOptions{Kernel: Gaussian(sigma), Window: window}, 1)[99],
			s.Status(), 1e-9)
	}
}

func TestFlickerDoesNotFixTheBandwidth(t *testing.T) {
	s := must(NewStream[float64](10, StreamOptions{Window: 100}))
	quiet := constant[float64](30, 10, 0.3)
	flicker := constant[float64](30, 10, 0.3)
	flicker.row(29)[0] = math.Nextafter(0.3, 1)
	feed(t, s, quiet, flicker)
	x, y := shifted(100, 100, 2)(newRand(1))
	feed(t, s, x, y)
	assert.Less(t, s.Status().PValue, 1e-3)
}

func TestRejectedPairLeavesTheStreamAlone(t *testing.T) {
	r := newRand(1)
	small := func(v float64, _ int) float64 { return v / 100 }
	x := mapValues[float64](normal[float64](r, 50, 2, 0), small)
	y := mapValues[float64](normal[float64](r, 50, 2, 1), small)
	picky := Radial(func(sqdist float64) float64 {
		if sqdist > 1e6 {
			panic("far")
		}
		return math.Sqrt(1 - sqdist)
	})
	for _, k := range []Kernel{{}, Laplace(0.01), picky} {
		opt := StreamOptions{Kernel: k, Window: 10}
		plain := must(NewStream[float64](2, opt))
		pestered := must(NewStream[float64](2, opt))
		for i := range x.Rows {
			a, b := append([]float64(nil), x.row(i)...), append([]float64(nil), y.row(i)...)
			require.NoError(t, plain.Add(x.row(i), y.row(i)))
			require.NoError(t, pestered.Add(a, b))

			assert.ErrorIs(t, pestered.Add(a[:1], b), ErrShape)
			assert.ErrorIs(t, pestered.Add(a, nil), ErrShape)
			if k.kind == radial {
				assert.ErrorIs(t, pestered.Add(a, []float64{5, 5}), ErrNotFinite)
				assert.Panics(t, func() { _ = pestered.Add(a, []float64{5e6, 5}) })
			} else if i >= rules.DefaultWarmup {
				assert.ErrorContains(t, pestered.Add(a, []float64{0, 1e308}), "column 1 overflows")
			}
			a[0] = 9
			b[1] = math.NaN() // the stream must have its own copies
			assert.EqualError(t, pestered.Add(a, b), "mmd: value is not finite: y has NaN in column 1")
			require.Equal(t, plain.Status(), pestered.Status())
		}
	}
}

func TestStreamErrors(t *testing.T) {
	failure := func(cols int, opt StreamOptions) error {
		_, err := NewStream[float32](cols, opt)
		return err
	}
	assert.ErrorIs(t, failure(0, StreamOptions{}), ErrShape)
	assert.ErrorIs(t, failure(1, StreamOptions{Window: -1}), ErrOption)
	assert.ErrorIs(t, failure(1, StreamOptions{Warmup: -1}), ErrOption)
	assert.ErrorIs(t, failure(1, StreamOptions{Kernel: Radial(nil)}), ErrOption)
	assert.ErrorIs(t, failure(1, StreamOptions{Kernel: Gaussian(-1)}), ErrBandwidth)

	var zero Stream[float64]
	zero.Reset()
	assert.ErrorIs(t, zero.Add(nil, nil), ErrOption)
	assert.Equal(t, Status{PValue: 1}, zero.Status())

	x, y := shifted(rules.DefaultWarmup-1, rules.DefaultWarmup-1, 1)(newRand(1))
	for _, bandwidth := range []float64{1e-9, 1e12} {
		s := must(NewStream[float64](x.Cols, StreamOptions{Kernel: Gaussian(bandwidth)}))
		feed(t, s, x, y)
		for range 2 {
			assert.ErrorIs(t, s.Add(x.row(0), y.row(1)), ErrBandwidth)
			assert.Equal(t, x.Rows, s.Status().Pairs)
		}
	}
}

func TestStreamReset(t *testing.T) {
	x, y := shifted(40, 40, 1)(newRand(1))
	fresh := must(NewStream[float64](x.Cols, StreamOptions{Window: 9}))
	used := must(NewStream[float64](x.Cols, StreamOptions{Window: 9}))
	feed(t, used, y, constant[float64](40, x.Cols, 30))
	used.Reset()
	assert.Equal(t, Status{PValue: 1}, used.Status())
	feed(t, used, x, y)
	feed(t, fresh, x, y)
	assert.Equal(t, fresh.Status(), used.Status())
}

func TestFullWindowDoesNotAllocate(t *testing.T) {
	for _, window := range []int{31, 32, 33, 64} {
		x := normal[float32](newRand(1), window, 5, 0)
		s := must(NewStream[float32](5, StreamOptions{Window: window}))
		feed(t, s, x, constant[float32](window, 5, 1))
		slots := &s.state.game.window.(*ring[float32, float32]).own[0]
		assert.Zero(t, testing.AllocsPerRun(100, func() { must(s.Status(), s.Add(x.row(0), x.row(1))) }))
		assert.Same(t, slots, &s.state.game.window.(*ring[float32, float32]).own[0],
			"the first Add after filling grew the ring")
	}
}

func TestStreamIsSafeForConcurrentUse(t *testing.T) {
	s := must(NewStream[float64](10, StreamOptions{Window: 16}))
	var running sync.WaitGroup
	for seed := range uint64(4) {
		running.Add(1)
		go func() {
			defer running.Done()
			x, y := shifted(50, 50, 0)(newRand(seed))
			for i := range x.Rows {
				assert.NoError(t, s.Add(x.row(i), y.row(i)))
				assert.Greater(t, s.Status().Pairs, i)
				assert.NotEmpty(t, must(s.MarshalBinary()))
			}
		}()
	}
	running.Wait()
	assert.Equal(t, 200, s.Status().Pairs)
}
