package mmd

import (
	"context"
	"errors"
	"math"
	"runtime"
	"runtime/metrics"
	"testing"
	"time"

	"github.com/martingale-mmd/mmd/internal/num"
)

// These measure how the package behaves as a guest in a service.

// BenchmarkColdCall shows time growing as n², and memory as n.
func BenchmarkColdCall(b *testing.B) {
	for _, s := range []benchShape{{10_000, 32}, {100_000, 32}}[:2-num.OneIf(testing.Short())] {
		b.Run(s.String(), func(b *testing.B) {
			x, y := benchSamples[float64](s)
			allocated := 0.0
			for b.Loop() {
				allocated = coldBytes(func() { must(Test(background, x, y, Options{})) })
			}
			b.ReportMetric(allocated/1e6, "MB")
			b.ReportMetric(allocated/float64(2*8*len(x.Data)), "×input")
		})
	}
}

// BenchmarkCancel cancels at random moments, and reports how long a call goes on.
func BenchmarkCancel(b *testing.B) {
	tests := map[string]namedTest[float64]{}
	for _, test := range everyTest[float64]() {
		tests[test.name] = test
	}
	for _, c := range []struct {
		test  string
		shape benchShape
	}{
		{"martingale", benchShape{5000, 32}},
		{"martingale", benchShape{20, 500_000}},
		{"multi_resampled", benchShape{3000, 10}},
		{"permutation_resampled", benchShape{5000, 10}},
		{"linear", benchShape{1_000_000, 2}},
	} {
		test := tests[c.test]
		b.Run("test="+test.name+"/"+c.shape.String(), func(b *testing.B) {
			x, y := benchSamples[float64](c.shape)
			opt := Options{Standardize: true, ExactMedian: c.shape.n <= 5000}
			must(test.run(background, x, y, opt))
			began := time.Now()
			must(test.run(background, x, y, opt))
			whole := time.Since(began)
			r := newRand(1)

			var delays []time.Duration
			for b.Loop() {
				ctx, cancel := context.WithCancel(background)
				cancelled := make(chan time.Time, 1)
				time.AfterFunc(time.Duration(r.Int64N(int64(whole))), func() {
					cancel()
					cancelled <- time.Now()
				})
				_, err := test.run(ctx, x, y, opt)
				ended := time.Now()
				delay := max(ended.Sub(<-cancelled), 0)
				if errors.Is(err, context.Canceled) {
					delays = append(delays, delay)
				}
			}
			reportQuantiles(b, delays)
		})
	}
}

// BenchmarkStopTheWorld collects garbage while a test runs on another processor,
// and reports how long the runtime waited for all goroutines to stop. A plain Go
// loop in its place shows the machine's own floor.
func BenchmarkStopTheWorld(b *testing.B) {
	b.Run("beside=loop", func(b *testing.B) {
		measureStops(b, func(ctx context.Context) {
			for ctx.Err() == nil {
			}
		})
	})
	for _, s := range []benchShape{{10_000, 32}, {1000, 4096}} {
		b.Run("beside=Test/"+s.String(), func(b *testing.B) {
			x, y := benchSamples[float64](s)
			measureStops(b, func(ctx context.Context) {
				for ctx.Err() == nil {
					_, _ = Test(ctx, x, y, Options{})
				}
			})
		})
	}
}

func measureStops(b *testing.B, load func(context.Context)) {
	read := func() *metrics.Float64Histogram {
		sample := []metrics.Sample{{Name: "/sched/pauses/stopping/gc:seconds"}}
		metrics.Read(sample)
		return sample[0].Value.Float64Histogram()
	}
	ctx, cancel := context.WithCancel(background)
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		load(ctx)
	}()
	before := read()
	for b.Loop() {
		runtime.GC()
	}
	after := read()
	cancel()
	<-ended

	var waits []time.Duration
	for i, count := range after.Counts {
		for range count - before.Counts[i] {
			waits = append(waits, time.Duration(math.Round(after.Buckets[i+1]*1e9)))
		}
	}
	reportQuantiles(b, waits)
}
