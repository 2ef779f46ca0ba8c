package mmd

import (
	"context"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"testing"
	"time"
	"weak"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// largeEnoughToShare returns samples on which a second worker is used.
func largeEnoughToShare[T Float]() (x, y Matrix[T]) {
	r := newRand(1)
	rows := 700 + 290*num.OneIf(isFloat32[T]())
	return normal[T](r, rows, 16, 0), normal[T](r, rows-100, 16, 0.05)
}

func TestWorkersDoNotChangeTheResult(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	t.Run("float64", checkWorkers[float64])
	t.Run("float32", checkWorkers[float32])
}

func checkWorkers[T Float](t *testing.T) {
	x, y := largeEnoughToShare[T]()
	withWorker(t, 3, func(w *work.Worker) {
		var s martingaleScratch[T]
		rows := poolRows(x, y)
		fit := s.fit(w, &s.packer, &rows, &Options{}, Kernel{})
		s.termsOf(w, &rows, &fit, 1, &Options{})
		require.Greater(t, len(s.summer.task32.workers)+len(s.summer.task64.workers), 1,
			"the samples are too small to test this")
	})

	for _, test := range everyCall[T]() {
		want := must(test.run(background, x, y, Options{ExactMedian: true}))
		for _, workers := range []int{2, 1000} {
			assert.Equal(t, want, must(test.run(background, x, y, Options{ExactMedian: true, Workers: workers})),
				test.name)
		}
	}
}

func TestCacheSizeDoesNotChangeTheResult(t *testing.T) {
	r := newRand(1)
	x, y := normal[float64](r, 150, 200, 0), normal[float64](r, 130, 200, 0.1)
	defer func(actual int) { l2Bytes = actual }(l2Bytes)
	forEveryTest(t, func(t *testing.T, test namedTest[float64]) {
		l2Bytes = 128 << 10
		want := must(test.run(background, x, y, Options{}))
		l2Bytes = 16 << 20
		assert.Equal(t, want, must(test.run(background, x, y, Options{})))
	})
}

func TestConcurrentCalls(t *testing.T) {
	var running sync.WaitGroup
	for i, test := range everyCall[float64]() {
		x, y, opt := randomCase[float64](newRand(uint64(i)))
		want := must(test.run(background, x, y, opt))
		for range 2 {
			running.Add(1)
			go func() {
				defer running.Done()
				for range 5 {
					assert.Equal(t, want, must(test.run(background, x, y, opt)), test.name)
				}
			}()
		}
	}
	running.Wait()
}

func skipUnderRaceDetector(t *testing.T) {
	info, ok := debug.ReadBuildInfo()
	if ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector empties pools at random")
	}
}

func TestWarmCallsDoNotAllocate(t *testing.T) {
	skipUnderRaceDetector(t)
	t.Run("float64", checkWarmCalls[float64])
	t.Run("float32", checkWarmCalls[float32])
}

func checkWarmCalls[T Float](t *testing.T) {
	r := newRand(1)
	x, y := normal[T](r, 50, 4, 0), normal[T](r, 40, 4, 0)
	ctx, cancel := context.WithTimeout(background, time.Hour)
	defer cancel()
	for _, opt := range []Options{{}, {ExactMedian: true, Standardize: true, Progress: func(float64) {}}} {
		for _, test := range everyCall[T]() {
			returnsSlice := test.name == "multi" || test.name == "multi_resampled" || test.name == "witness"
			allocations := testing.AllocsPerRun(5, func() { must(test.run(ctx, x, y, opt)) })
			assert.EqualValues(t, num.OneIf(returnsSlice), allocations, test.name)
		}
	}
	for _, k := range everyKernel {
		assert.Zero(t, testing.AllocsPerRun(5, func() { must(Test(ctx, x, y, Options{Kernel: k.Kernel})) }), k.name)
	}
}

// coldBytes returns what f allocates when there is no working memory to reuse.
func coldBytes(f func()) float64 {
	runtime.GC()
	runtime.GC()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc - before.TotalAlloc)
}

func TestColdCallsAllocateInProportion(t *testing.T) {
	skipIfShort(t)
	r := newRand(1)
	x, y := normal[float32](r, 300_000, 8, 0), normal[float32](r, 300_000, 8, 0)
	// So wide a kernel needs float64 arithmetic, and the memory of float64 input.
	for valueBytes, k := range map[float64]Kernel{4: {}, 8: Gaussian(100)} {
		assert.Less(t, coldBytes(func() {
			must(LinearTest(background, x, y, Options{Kernel: k}))
		}), 3*2*valueBytes*8*3e5+4e6)
	}

	x.Rows, y.Rows = 2500, 2500 // all distances would take 100 MB
	for _, test := range everyCall[float32]() {
		assert.Less(t, coldBytes(func() {
			must(test.run(background, x, y, Options{ExactMedian: true}))
		}), 3*2*4*8*2500+4e6, test.name)
	}
}

// A countdown is a context that is cancelled once it has been asked often enough.
type countdown struct {
	context.Context
	mu   sync.Mutex
	left int
}

func (c *countdown) Err() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.left--
	if c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellationInEveryPhase(t *testing.T) {
	x, y := largeEnoughToShare[float64]()
	goroutines := runtime.NumGoroutine()
	for _, test := range everyCall[float64]() {
		opt := Options{ExactMedian: true, Standardize: true, Workers: 2}
		want := must(test.run(background, x, y, opt))
		for checks := 0; ; checks += 1 + checks*2/3 {
			ctx := &countdown{Context: background, left: checks}
			got, err := test.run(ctx, x, y, opt)
			if ctx.left >= 0 {
				assert.Equal(t, want, got, "%s after cancelled calls", test.name)
				break
			}
			require.Equal(t, context.Canceled, err, "%s after %d checks", test.name, checks)
			require.GreaterOrEqual(t, ctx.left, -opt.Workers, "the work went on")
		}
	}
	// A goroutine has signalled its end a moment before it is gone.
	for waits := 0; runtime.NumGoroutine() > goroutines; waits++ {
		require.Less(t, waits, 1000, "a goroutine outlived its call")
		time.Sleep(time.Millisecond)
	}
}

func TestExpiredDeadline(t *testing.T) {
	ctx, cancel := context.WithTimeout(background, 0)
	defer cancel()
	x := constant[float64](4, 1, 0)
	for _, test := range everyCall[float64]() {
		_, err := test.run(ctx, x, x, Options{})
		assert.Equal(t, context.DeadlineExceeded, err, test.name)
	}
}

func TestProgress(t *testing.T) {
	x, y := largeEnoughToShare[float64]()
	for _, test := range everyCall[float64]() {
		for _, workers := range []int{1, 2} {
			var shares []float64 // unguarded, for the race detector to watch
			must(test.run(background, x, y, Options{ExactMedian: true, Workers: workers, Progress: func(done float64) {
				shares = append(shares, done)
			}}))
			assert.IsIncreasing(t, append([]float64{0}, shares...), test.name)
			assert.Equal(t, 1.0, shares[len(shares)-1], test.name)
			if workers == 1 {
				assert.Greater(t, len(shares), 10, test.name)
			}
		}
	}
}

func liveBytes() float64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

func TestSmallCallsLetALargeOnesMemoryGo(t *testing.T) {
	skipIfShort(t)
	r := newRand(1)
	large := normal[float64](r, 100_000, 10, 0)
	small := normal[float64](r, 100, 10, 0)
	liveBytes()
	before := liveBytes()
	assert.Zero(t, testing.AllocsPerRun(5, func() { must(LinearTest(background, large, large, Options{})) }))
	require.Greater(t, liveBytes()-before, 16e6)
	for range 3 {
		must(LinearTest(background, small, small, Options{}))
		runtime.GC()
	}
	assert.Less(t, liveBytes()-before, 1e6)
	runtime.KeepAlive(large)
}

func TestIdleScratchHoldsNothingOfTheUsers(t *testing.T) {
	skipIfShort(t)
	for _, landmarks := range []int{0, 8} {
		for _, test := range callsTaking[float64](landmarks) {
			x := normal[float64](newRand(1), 50, 2, 0)
			scale := &[4]float64{1}
			data := weak.Make(&x.Data[0])
			captured := weak.Make(scale)
			k := func(scale *[4]float64) Kernel {
				return Radial(func(sqdist float64) float64 { return inverseQuadratic(scale[0] * sqdist) })
			}(scale)
			must(test.run(background, x, x, Options{Kernel: k, Landmarks: landmarks, ExactMedian: true}))
			runtime.GC() // a pool keeps its items through one collection
			assert.Nil(t, data.Value(), test.name)
			assert.Nil(t, captured.Value(), test.name)
		}
	}
}

func TestUnfinishedCallNeverLooksFinished(t *testing.T) {
	t.Setenv("GODEBUG", "panicnil=1")
	x, y := largeEnoughToShare[float64]()
	for name, stop := range map[string]func(){"Goexit": runtime.Goexit, "panic(nil)": func() { panic(nil) }} {
		for _, workers := range []int{1, 2} {
			var last float64
			for _, opt := range []Options{
				{Kernel: misbehaveLate(func() float64 {
					stop()
					return 0
				}), Progress: func(done float64) { last = done }},
				{Progress: func(done float64) {
					last = done
					stop()
				}},
			} {
				opt.Workers = workers
				returned := make(chan error, 1)
				go func() {
					defer close(returned)
					_, err := Test(background, x, y, opt)
					returned <- err
				}()
				if err, ok := <-returned; ok || name != "Goexit" {
					assert.ErrorIs(t, err, ErrOption, name)
				}
				assert.Less(t, last, 1.0, name)
			}
		}
	}

	calls := 0
	s := must(NewStream[float64](1, StreamOptions{Warmup: 1, Kernel: Radial(func(float64) float64 {
		calls++
		if calls > 50 {
			panic(nil)
		}
		return 1
	})}))
	var err error
	for i := 0; err == nil && i < 50; i++ {
		err = s.Add([]float64{0}, []float64{1})
	}
	assert.ErrorIs(t, err, ErrOption)
}
