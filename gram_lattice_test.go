package mmd

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/rules"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestLatticeRoutinesMatchTwins(t *testing.T) {
	simdtest.AgainstGuards(t, func(t *testing.T, r *rand.Rand, atEnd bool) {
		random := func(count int) []float64 {
			return simdtest.Guarded(t, generate[float64](count, 1, func(int, int) float64 {
				return r.Float64()
			}).Data, atEnd)
		}
		for count := 1; count <= batchRows; count++ {
			offsets := random(count)
			nodes := simdtest.Guarded(t, patchNodes[:], atEnd)
			offsets[0] = octet
			want, got := random(count*patchWidth), random(count*patchWidth)
			latticeFeaturesGeneric(want, offsets, nodes, count, featureRate)
			latticeFeatures(got, offsets, nodes, count, featureRate)
			requireClose(t, want, got, 8, "latticeFeatures", count)

			const stride = patchWidth + 2*octet
			height := []int{1, patchHeight}[count%2]
			wantGrid := random((height + 1) * stride)
			gotGrid := simdtest.Guarded(t, wantGrid, atEnd)
			corners := simdtest.Guarded(t, make([]int, count), atEnd)
			for row := range corners {
				corners[row] = r.IntN(2)*stride + r.IntN(3)*octet
			}
			along, across := random(count*patchWidth), random(count*patchWidth)
			weights := random(count)

			want, got = random(count*octet), random(count*octet)
			readPatchesGeneric(want, wantGrid, along, across, corners, count, height, stride)
			readPatches(got, gotGrid, along, across, corners, count, height, stride)
			requireClose(t, want, got, 8, "readPatches", count)

			addPatchesGeneric(weights, wantGrid, along, across, corners, count, height, stride)
			addPatches(weights, gotGrid, along, across, corners, count, height, stride)
			requireClose(t, wantGrid, gotGrid, 8, "addPatches", count)
		}
	})
}

// takesLattice reports whether Test gets its sums from the lattice, and so packs no tiles.
func takesLattice[T Float](t *testing.T, x, y Matrix[T], opt Options) bool {
	var s martingaleScratch[T]
	withWorker(t, 1, func(w *work.Worker) {
		rows := poolRows(x, y)
		fit := s.fit(w, &s.packer, &rows, &opt, opt.Kernel)
		s.termsOf(w, &rows, &fit, 1, &opt)
	})
	return len(s.summer.task32.workers)+len(s.summer.task64.workers) == 0
}

// byTilesAndLattice makes a call in both ways.
func byTilesAndLattice[R any](t *testing.T, call func() R) (tiles, lattice R) {
	useLattice(t, rules.Never)
	tiles = call()
	useLattice(t, rules.Always)
	return tiles, call()
}

var latticeLaws = []struct {
	name string
	draw func(r *rand.Rand) float64
}{
	{"normal", (*rand.Rand).NormFloat64},
	{"log-normal", func(r *rand.Rand) float64 { return math.Exp(r.NormFloat64()) }},
	{"tied", func(r *rand.Rand) float64 { return math.Round(2 * r.ExpFloat64()) }},
	{"rare", func(r *rand.Rand) float64 { return float64(r.IntN(50) / 49) }},
	{"offset", func(r *rand.Rand) float64 { return 1e5 + r.NormFloat64() }},
	{"timeouts", func(r *rand.Rand) float64 { return r.NormFloat64() + 3e4*float64(r.IntN(40)/39) }},
	{"far", func(r *rand.Rand) float64 {
		return r.NormFloat64() * math.Pow(-1e9, float64(r.IntN(150)/148*r.IntN(4)))
	}},
}

func TestLatticeAgreesWithTiles(t *testing.T) {
	simdtest.OnEveryBackend(t, checkLatticeAgrees[float64])
	simdtest.OnEveryBackend(t, checkLatticeAgrees[float32])
}

func checkLatticeAgrees[T Float](t *testing.T) {
	tolerance := toleranceFor[T]()
	r := newRand(1)
	for i, law := range latticeLaws {
		for cols := 1; cols <= rules.MaxLatticeCols; cols++ {
			if cols == 3 && (testing.Short() || isFloat32[T]()) && i > 0 {
				continue
			}
			sizes := [][2]int{{150, 150}, {200, 53}, {5, 190}}[(i+cols)%3]
			x := generate[T](sizes[0], cols, func(int, int) float64 { return law.draw(r) })
			y := withStride(generate[T](sizes[1], cols, func(int, int) float64 {
				return law.draw(r) + 0.25*float64(r.IntN(2))
			}), 1)
			opt := Options{KeepOrder: r.IntN(2) == 0, Standardize: i%2 == 1}
			t.Run(fmt.Sprint(law.name, cols), func(t *testing.T) {
				tiles, lattice := byTilesAndLattice(t, func() Result { return must(Test(background, x, y, opt)) })
				assertResult(t, tiles, lattice, tolerance)
				if cols < 3 {
					require.True(t, takesLattice(t, x, y, opt))
				}

				tiles, lattice = byTilesAndLattice(t, func() Result {
					return must(GammaTest(background, x, y, 0.3, opt))
				})
				assertResult(t, tiles, lattice, tolerance)
				tiles, lattice = byTilesAndLattice(t, func() Result { return must(CrossTest(background, x, y, opt)) })
				assertResult(t, tiles, lattice, tolerance)

				a, b := byTilesAndLattice(t, func() MultiResult { return must(MultiTest(background, x, y, nil, opt)) })
				assertStatistic(t, a.Statistic, b.Statistic, 1e-9)
				assert.InDelta(t, a.PValue, b.PValue, 1e-9)
				assert.Equal(t, a.DF, b.DF)

				want, got := byTilesAndLattice(t, func() []float64 { return must(Witness(background, x, y, y, opt)) })
				assert.InDeltaSlice(t, want, got, tolerance/100)
			})
		}
	}
}

func TestLatticeKeepsTheReferenceCases(t *testing.T) {
	useLattice(t, rules.Always)
	TestReference(t)
}

func TestLatticeIsTakenWhereItSuits(t *testing.T) {
	r := newRand(1)
	x, y := normal[float64](r, 700, 2, 0), normal[float64](r, 700, 2, 0)
	assert.True(t, takesLattice(t, x, y, Options{}))
	assert.True(t, takesLattice(t, x, x, Options{KeepOrder: true}), "equal samples")
	assert.True(t, takesLattice(t, constant[float64](700, 1, 3), constant[float64](700, 1, 3), Options{}), "constants")

	copies := mapValues[float64](x, func(v float64, _ int) float64 { return v + 1e-5*r.NormFloat64() })
	cauchy := func() Matrix[float64] {
		return generate[float64](700, 2, func(int, int) float64 { return math.Pow(r.NormFloat64(), -3) })
	}
	assert.False(t, takesLattice(t, x, copies, Options{KeepOrder: true}), "near copies")
	assert.False(t, takesLattice(t, cauchy(), cauchy(), Options{}), "rows that are scattered over a plane")
	assert.False(t, takesLattice(t, x, y, Options{Kernel: Gaussian(1000)}), "a wide kernel")
	assert.False(t, takesLattice(t, x, y, Options{Kernel: Gaussian(0.005)}), "a narrow kernel")
	assert.False(t, takesLattice(t, x, y, Options{Kernel: Laplace(Median)}))
	assert.False(t, takesLattice(t, normal[float64](r, 50, 1, 0), normal[float64](r, 50, 1, 0), Options{}), "few rows")
}

func TestLatticeGivesEqualSamplesExactlyZero(t *testing.T) {
	useLattice(t, rules.Always)
	simdtest.OnEveryBackend(t, func(t *testing.T) {
		for cols := 1; cols <= rules.MaxLatticeCols; cols++ {
			x := normal[float64](newRand(1), 100, cols, 0)
			require.True(t, takesLattice(t, x, x, Options{KeepOrder: true}))
			got := must(Test(background, x, x, Options{KeepOrder: true}))
			assert.Equal(t, Result{PValue: 1, Bandwidth: got.Bandwidth}, got)
			assert.Equal(t, make([]float64, x.Rows), must(Witness(background, x, x, x, Options{})))
		}
	})
}

func TestLatticeMemoryStaysLinear(t *testing.T) {
	skipIfShort(t)
	const rows = 20_000
	for cols := 1; cols <= 2; cols++ {
		r := newRand(1)
		x, y := normal[float64](r, rows, cols, 0), normal[float64](r, rows, cols, 0)
		for i := range 20 {
			y.Data[i] = math.Pow(-10, float64(7*i))
		}
		require.True(t, takesLattice(t, x, y, Options{}))
		assert.Less(t, coldBytes(func() { must(Test(background, x, y, Options{})) }), 2*rows*150.0*float64(cols))
	}
}

func TestLatticeWorkersAndCancellation(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	useLattice(t, rules.Always)
	for cols := 1; cols <= rules.MaxLatticeCols; cols++ {
		r := newRand(1)
		rows := 6000 / (cols * cols * cols)
		x, y := normal[float64](r, rows, cols, 0), normal[float64](r, rows, cols, 0.1)
		require.True(t, takesLattice(t, x, y, Options{}))
		want := must(Test(background, x, y, Options{}))

		var shares []float64
		opt := Options{Workers: 3, Progress: func(done float64) { shares = append(shares, done) }}
		assert.Equal(t, want, must(Test(background, x, y, opt)))
		assert.True(t, slices.IsSorted(shares) && shares[len(shares)-1] == 1)

		uncancelled := &countdown{Context: background, left: math.MaxInt}
		must(Test(uncancelled, x, y, Options{}))
		checks := math.MaxInt - uncancelled.left
		assert.Greater(t, checks, 2*rows*50/work.PaceSteps, "a row takes at least 50 steps")
		_, err := Test(&countdown{Context: background, left: checks * 3 / 4}, x, y, Options{Workers: 3})
		assert.Equal(t, context.Canceled, err)
	}
}

func TestWarmLatticeDoesNotAllocate(t *testing.T) {
	skipUnderRaceDetector(t)
	useLattice(t, rules.Always)
	for cols := 1; cols <= rules.MaxLatticeCols; cols++ {
		x, y := normal[float64](newRand(1), 60, cols, 0), normal[float64](newRand(2), 50, cols, 0)
		y.Data[0] = 1e9
		require.True(t, takesLattice(t, x, y, Options{}))
		assert.Zero(t, testing.AllocsPerRun(3, func() { must(Test(background, x, y, Options{})) }))
	}
}

// FuzzLattice tries the lattice against the tiles. Sizes are powers of ten, because the fuzzer only nudges a float.
func FuzzLattice(f *testing.F) {
	f.Add(uint64(1), uint8(90), uint8(90), uint8(0), uint8(0), int8(0), int8(0), int8(0))
	f.Add(uint64(2), uint8(200), uint8(7), uint8(1), uint8(0b0101), int8(-100), int8(90), int8(20))
	f.Add(uint64(3), uint8(30), uint8(130), uint8(13), uint8(0b1010), int8(110), int8(30), int8(-15))
	f.Add(uint64(4), uint8(40), uint8(40), uint8(20), uint8(0b0011), int8(0), int8(127), int8(50))
	f.Fuzz(func(t *testing.T, seed uint64, m, n, shape, choices uint8, scaleSize, oddSize, widthSize int8) {
		r := newRand(seed)
		cols := 1 + int(shape)%rules.MaxLatticeCols
		law := latticeLaws[int(shape)/rules.MaxLatticeCols%len(latticeLaws)]
		scale := math.Pow(10, 2.3*float64(scaleSize))
		x := generate[float64](2+int(m), cols, func(int, int) float64 { return scale * law.draw(r) })
		y := generate[float64](2+int(n), cols, func(int, int) float64 { return scale * law.draw(r) })
		if choices&4 != 0 { // near copies
			y = mapValues[float64](x, func(v float64, _ int) float64 {
				return v + scale*math.Ldexp(r.Float64(), -int(n)/4)
			})
		}
		y.Data[r.IntN(len(y.Data))] += scale * math.Pow(10, math.Pow(float64(oddSize)/25, 3))
		opt := Options{
			Kernel:    Gaussian(Median).Scale(math.Pow(10, float64(widthSize)/32)),
			KeepOrder: choices&1 != 0,
			// The tiles round each standardized value, which is too coarse for a narrow kernel on a far cluster.
			Standardize: choices&6 == 2 && widthSize >= -32,
		}

		useLattice(t, rules.Never)
		tiles, err := Test(background, x, y, opt)
		useLattice(t, rules.Always)
		lattice, latticeErr := Test(background, x, y, opt)
		require.Equal(t, err, latticeErr)
		assertStatistic(t, tiles.Statistic, lattice.Statistic, 1e-9)
		assert.InDelta(t, tiles.PValue, lattice.PValue, 1e-9)
	})
}
