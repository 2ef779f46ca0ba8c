package mmd

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
)

// The names are key=value pairs, so that benchstat can slice by any of them:
//
//	go test -run '^$' -bench 'Test$/backend=avx512/type=float64' -count 10 | benchstat -col /kernel -

type benchShape struct{ n, d int }

func (s benchShape) String() string { return fmt.Sprintf("n=%d/d=%d", s.n, s.d) }

// evaluations is the number of kernel values that Test needs.
func (s benchShape) evaluations() float64 { return 2 * float64(s.n) * float64(s.n-1) }

var benchShapes = []benchShape{{200, 10}, {1000, 4}, {1000, 10}, {2000, 100}, {1000, 768}, {10000, 32}}

func benchSamples[T Float](s benchShape) (x, y Matrix[T]) {
	r := newRand(1)
	return normal[T](r, s.n, s.d, 0), normal[T](r, s.n, s.d, 0.1)
}

func benchEveryVariant(b *testing.B, float64s, float32s func(*testing.B)) {
	for _, backend := range simd.Supported() {
		b.Run("backend="+string(backend), func(b *testing.B) {
			simdtest.Use(b, backend)
			b.Run("type=float64", float64s)
			if float32s != nil {
				b.Run("type=float32", float32s)
			}
		})
	}
}

// timeCalls also reports the fastest call, which on a shared machine is much the
// steadier figure.
func timeCalls(b *testing.B, f func()) {
	b.ReportAllocs()
	fastest := time.Duration(math.MaxInt64)
	for b.Loop() {
		began := time.Now()
		f()
		fastest = min(fastest, time.Since(began))
	}
	b.ReportMetric(float64(fastest), "min-ns")
}

// measure times warm calls of f.
func measure(b *testing.B, evaluations float64, f func()) {
	f()
	if evaluations > 1e4 {
		timeCalls(b, f)
	} else { // reading the clock would count
		b.ReportAllocs()
		for b.Loop() {
			f()
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/evaluations, "ns/eval")
}

func benchCall[T Float](b *testing.B, name string, s benchShape, opt Options) {
	b.Run(name+"/"+s.String(), func(b *testing.B) {
		x, y := benchSamples[T](s)
		measure(b, s.evaluations(), func() { must(Test(background, x, y, opt)) })
	})
}

func BenchmarkTest(b *testing.B) { benchEveryVariant(b, benchKernels[float64], benchKernels[float32]) }

func benchKernels[T Float](b *testing.B) {
	for _, k := range builtInKernels {
		for _, s := range benchShapes {
			benchCall[T](b, "kernel="+k.name, s, Options{Kernel: k.Kernel})
		}
	}
}

func BenchmarkOptions(b *testing.B) {
	for _, s := range benchShapes {
		benchCall[float64](b, "option=none", s, Options{})
		benchCall[float64](b, "option=ExactMedian", s, Options{ExactMedian: true})
		benchCall[float64](b, "option=Standardize", s, Options{Standardize: true})
		benchCall[float64](b, "option=Workers2", s, Options{Workers: 2})
		benchCall[float64](b, "option=Radial", s, Options{Kernel: Radial(inverseQuadratic)})
	}
}

func BenchmarkCoarse(b *testing.B) { benchEveryVariant(b, benchCoarse[float64], benchCoarse[float32]) }

func benchCoarse[T Float](b *testing.B) {
	if !simd.MultipliesBytes() {
		b.Skip("this back end does not multiply bytes")
	}
	for _, s := range []benchShape{{128, 64}, {200, 384}, {2000, 100}, {1000, 768}} {
		benchCall[T](b, "coarse=false", s, Options{})
		benchCall[T](b, "coarse=true", s, Options{Coarse: true})
	}
	for _, coarse := range []bool{false, true} {
		benchCall[T](b, fmt.Sprint("landmarks=512/coarse=", coarse), benchShape{5000, 384},
			Options{Landmarks: 512, Coarse: coarse})
	}
}

// BenchmarkOtherTests divides by Test's evaluations throughout, for comparison.
func BenchmarkOtherTests(b *testing.B) {
	for _, s := range []benchShape{{1000, 10}, {1000, 100}} {
		x, y := benchSamples[float64](s)
		run := func(name string, f func()) {
			b.Run("test="+name+"/"+s.String(), func(b *testing.B) { measure(b, s.evaluations(), f) })
		}
		run("martingale", func() { must(Test(background, x, y, Options{})) })
		run("multi", func() { must(MultiTest(background, x, y, nil, Options{})) })
		run("cross", func() { must(CrossTest(background, x, y, Options{})) })
		run("swaps200", func() { must(Test(background, x, y, Options{Resamples: 200})) })
		run("permutation200", func() { must(PermutationTest(background, x, y, Options{Resamples: 200})) })
		run("permutation999", func() { must(PermutationTest(background, x, y, Options{})) })
	}
}

func BenchmarkManyRows(b *testing.B) {
	for _, s := range []benchShape{{100_000, 10}, {1_000_000, 10}} {
		b.Run("test=linear/"+s.String(), func(b *testing.B) {
			x, y := benchSamples[float64](s)
			measure(b, 2*float64(s.n), func() { must(LinearTest(background, x, y, Options{})) })
		})
		for _, size := range []int{100, 1000} {
			b.Run(fmt.Sprintf("test=block%d/%v", size, s), func(b *testing.B) {
				x, y := benchSamples[float64](s)
				measure(b, 2*float64(s.n)*float64(size-1), func() {
					must(BlockTest(background, x, y, size, Options{}))
				})
			})
		}
	}
}

func BenchmarkStream(b *testing.B) { benchEveryVariant(b, benchStream[float64], benchStream[float32]) }

// benchStream sets a full window beside the batch test of the same size.
func benchStream[T Float](b *testing.B) {
	s := benchShape{1000, 32}
	benchCall[T](b, "call=Test", s, Options{})
	b.Run("call=Add/"+s.String(), func(b *testing.B) {
		x, y := benchSamples[T](benchShape{2*s.n + 1, s.d})
		stream := must(NewStream[T](s.d, StreamOptions{Window: s.n}))
		feed(b, stream, x, y)
		latencies := make([]time.Duration, 1<<16)
		calls := 0
		measure(b, 4*float64(s.n), func() {
			began := time.Now()
			if err := stream.Add(x.row(calls%x.Rows), y.row(calls%y.Rows)); err != nil {
				b.Fatal(err)
			}
			latencies[calls%len(latencies)] = time.Since(began)
			calls++
		})
		reportQuantiles(b, latencies[:min(calls, len(latencies))])
	})
}

func reportQuantiles(b *testing.B, durations []time.Duration) {
	if len(durations) == 0 {
		return
	}
	slices.Sort(durations)
	b.ReportMetric(float64(durations[0]), "min-ns")
	b.ReportMetric(float64(durations[len(durations)/2]), "p50-ns")
	b.ReportMetric(float64(durations[len(durations)*99/100]), "p99-ns")
	b.ReportMetric(float64(durations[len(durations)-1]), "max-ns")
}

func BenchmarkRoutine(b *testing.B) {
	benchEveryVariant(b, func(b *testing.B) {
		benchTileRoutines[float64](b)
		benchFloat64Routines(b)
		benchRowRoutines[float64](b)
	}, func(b *testing.B) {
		benchTileRoutines[float32](b)
		benchCoarseRoutines(b)
		benchRowRoutines[float32](b)
	})
}

func benchRoutine(b *testing.B, name string, cells int, f func()) {
	b.Run("routine="+name, func(b *testing.B) { measure(b, float64(cells), f) })
}

func benchLines[T Float](count int) []T {
	lines := simd.Lines[T](new(simd.Buffer), count)
	r := newRand(1)
	for i := range lines {
		lines[i] = T(r.Float64())
	}
	return lines
}

func benchTileRoutines[T Float](b *testing.B) {
	const depth = 32
	panels := tileLines / lanes[T]()
	tile := benchLines[T](tileLines)
	out := benchLines[T](tileLines)
	rows := benchLines[T](panels * depth)
	benchRoutine(b, "product/d=32", len(out), func() { product(out, rows, rows, panels, depth, 0, depth) })
	benchRoutine(b, "differences/d=32", len(out), func() { differences(out, rows, rows, panels, depth, 0, depth) })
	benchRoutine(b, "pairDifferences/d=32", 2*tileLines, func() {
		pairDifferences(out, rows, rows, panels, depth, 0, depth)
	})
	for shape, name := range []string{"exp", "expRoot", "root", "linear", "power"} {
		benchRoutine(b, "kernelSums/shape="+name, len(tile), func() {
			kernelSums(out, tile, rows, tileLines, shape, -1)
		})
		benchRoutine(b, "kernelValues/shape="+name, len(tile), func() {
			kernelValues(out, tile, rows, tileLines, shape, -1)
		})
	}
}

// benchRowRoutines counts the values that are read.
func benchRowRoutines[T Float](b *testing.B) {
	const cols = 128
	x := normal[T](newRand(1), maxLanes, cols, 0)
	rows := make([][]T, maxLanes)
	for i := range rows {
		rows[i] = x.row(i)
	}
	lines := benchLines[T](cols)
	norms := benchLines[T](1)
	sums := make([]float64, 3*cols)
	benchRoutine(b, "packLines", len(lines), func() { packLines(lines, norms, rows, x.Data, unitWeights, 0, cols) })
	benchRoutine(b, "rowDistances", len(x.Data), func() {
		rowDistances(sums, sums[cols:], rows, rows, unitWeights, len(rows), 0, cols)
	})
	benchRoutine(b, "columnMoments", len(x.Data), func() {
		columnMoments(sums, sums[cols:], sums[2*cols:], x.Data, x.Data, unitWeights, x.Rows, cols, cols)
	})
}

func benchCoarseRoutines(b *testing.B) {
	depth := coarseDepth(longestRun)
	lines := benchLines[float32](longestRun)
	panel := benchLines[float32](depth)
	tile := benchLines[float32](maxLanes)
	benchRoutine(b, "mixLines", len(lines), func() { mixLines(lines, longestRun, 4) })
	benchRoutine(b, "roundLines", len(lines), func() { roundLines(panel[maxLanes:], panel, lines, longestRun) })
	roundLines(panel[maxLanes:], panel, lines, longestRun)
	benchRoutine(b, "coarseProduct/d=256", len(tile), func() { coarseProduct(tile, panel, panel, 1, depth, 1, depth) })
}

func benchFloat64Routines(b *testing.B) {
	tile := benchLines[float64](tileLines)
	tables := benchLines[float64](subsetTableLines)
	marks := make([]uint64, 3*lanes64)
	subsets := make([]uint16, tileLines)
	r := newRand(1)
	for i := range subsets {
		subsets[i] = uint16(r.Uint32())
	}
	benchRoutine(b, "markBelow", markLines*lanes64, func() { markBelow(marks, tile, tables, markLines) })
	benchRoutine(b, "subsetSums", lanes64*lanes64, func() { subsetSums(tables, tile) })
	benchRoutine(b, "addSubsets", tileLines*lanes64*lanes64, func() { addSubsets(tile, tables, subsets, tileLines) })
}
