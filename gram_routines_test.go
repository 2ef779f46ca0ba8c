package mmd

import (
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A run that is meant to test one back end names it, so that it cannot pass on another.
func TestExpectedBackend(t *testing.T) {
	want := os.Getenv("MMD_EXPECT_BACKEND")
	if want == "" {
		t.Skip("MMD_EXPECT_BACKEND is not set")
	}
	assert.Equal(t, want, Backend())
}

func randomLines[T Float](r *rand.Rand, count int) []T {
	return generate[T](count, lanes[T](), func(int, int) float64 { return r.Float64() }).Data
}

func epsilon[T Float]() float64 {
	if isFloat32[T]() {
		return 0x1p-23
	}
	return 0x1p-52
}

// requireClose allows for a number of roundings, fused or not.
func requireClose[T Float](t *testing.T, want, got []T, roundings int, where ...any) {
	t.Helper()
	for i := range want {
		if !(math.Abs(float64(want[i]-got[i])) <= float64(roundings)*epsilon[T]()*math.Abs(float64(want[i]))) {
			t.Fatalf("%v: element %d is %v, want %v", where, i, got[i], want[i])
		}
	}
}

func TestDistanceRoutinesMatchTwins(t *testing.T) {
	simdtest.AgainstGuards(t, checkDistanceRoutines[float64])
	simdtest.AgainstGuards(t, checkDistanceRoutines[float32])
}

func checkDistanceRoutines[T Float](t *testing.T, r *rand.Rand, atEnd bool) {
	type routine func(tile, targets, sources []T, panels, depth, from, to int)
	n := lanes[T]()
	for depth := 1; depth <= 19; depth++ {
		for panels := 1; panels <= tileLines/n; panels++ {
			one := simdtest.Guarded(t, randomLines[T](r, depth), atEnd)
			many := simdtest.Guarded(t, randomLines[T](r, panels*depth), atEnd)
			compare := func(name string, vector, twin routine, lines int, targets, sources []T) {
				want := randomLines[T](r, lines)
				got := simdtest.Guarded(t, want, atEnd)
				twin(want, targets, sources, panels, depth, 0, depth)
				split := min(2+r.IntN(depth), depth)
				vector(got, targets, sources, panels, depth, 0, split)
				if split < depth {
					vector(got, targets, sources, panels, depth, split, depth)
				}
				requireClose(t, want, got, depth+1, name, depth, panels, split)
			}
			if depth > 1 { // the norms, and at least one column
				compare("product", product[T], productGeneric[T], panels*n, one, many)
			}
			compare("differences", differences[T], differencesGeneric[T], panels*n, one, many)
			if panels%2 == 0 {
				compare("pairDifferences", pairDifferences[T], pairDifferencesGeneric[T], 2*panels,
					many, one[(n-2)*num.OneIf(atEnd):])
			}
		}
	}
}

func TestKernelRoutinesMatchTwins(t *testing.T) {
	simdtest.AgainstGuards(t, checkKernelRoutines[float64])
	simdtest.AgainstGuards(t, checkKernelRoutines[float32])
}

func checkKernelRoutines[T Float](t *testing.T, r *rand.Rand, atEnd bool) {
	for count := kernelLines; count <= tileLines; count += kernelLines {
		weights := simdtest.Guarded(t, randomLines[T](r, count)[:count], atEnd)
		for shape := range shapeLinear + 1 {
			const rate = -2.7
			tile := simdtest.Guarded(t, randomLines[T](r, count), atEnd)
			tile[r.IntN(len(tile))] = T((&evaluator{shape: shape, rate: rate}).blank())

			want := randomLines[T](r, count)
			got := simdtest.Guarded(t, want, atEnd)
			kernelValuesGeneric(want, tile, weights, count, shape, rate)
			kernelValues(got, tile, weights, count, shape, rate)
			requireClose(t, want, got, 8, "kernelValues", count, shape)

			want = randomLines[T](r, 1)
			got = simdtest.Guarded(t, want, atEnd)
			kernelSumsGeneric(want, tile, weights, count, shape, rate)
			kernelSums(got, tile, weights, count, shape, rate)
			requireClose(t, want, got, 8+count/4, "kernelSums", count, shape)
		}
	}
}

func TestPowerShapeHasTheBitsOfExp(t *testing.T) {
	simdtest.OnEveryBackend(t, checkPowerShape[float64])
	simdtest.OnEveryBackend(t, checkPowerShape[float32])
}

func checkPowerShape[T Float](t *testing.T) {
	const count = 16
	r := newRand(1)
	ones := constant[T](count, 1, 1).Data
	cells := generate[T](count, lanes[T](), func(line, _ int) float64 {
		return 0.01 + math.Ldexp(flushExponent[T]()*r.Float64(), -line)
	}).Data
	cells[0], cells[1], cells[2] = 0, T(flushExponent[T]()), powerBlank[T]()
	want, got := exp2Of(cells), make([]T, len(cells))
	kernelValues(got, cells, ones, count, shapePower, 1)
	require.Equal(t, want, got)
	require.Zero(t, got[2])

	kernelSums(want, cells, ones, count, shapeExp, 1)
	kernelSums(got, cells, ones, count, shapePower, 1)
	require.Equal(t, want, got)
}

func TestMarkBelowMatchesTwin(t *testing.T) {
	simdtest.AgainstGuards(t, func(t *testing.T, r *rand.Rand, atEnd bool) {
		for count := 1; count <= markLines; count++ {
			tile := simdtest.Guarded(t, randomLines[float64](r, count), atEnd)
			tile[0], tile[1] = 0, math.Inf(1)
			limits := simdtest.Guarded(t, []float64{math.SmallestNonzeroFloat64, tile[2], 0.7}, atEnd)
			want := slices.Repeat([]uint64{math.MaxUint64}, 3*lanes64)
			got := simdtest.Guarded(t, want, atEnd)
			markBelowGeneric(want, tile, limits, count)
			markBelow(got, tile, limits, count)
			require.Equal(t, want, got, "count %d", count)
		}
	})
}

func TestSubsetRoutinesMatchTwins(t *testing.T) {
	simdtest.AgainstGuards(t, func(t *testing.T, r *rand.Rand, atEnd bool) {
		values := simdtest.Guarded(t, randomLines[float64](r, lanes64), atEnd)
		wantTables := randomLines[float64](r, subsetTableLines)
		tables := simdtest.Guarded(t, wantTables, atEnd)
		subsetSumsGeneric(wantTables, values)
		subsetSums(tables, values)
		require.Equal(t, wantTables, tables)

		for count := 1; count <= 40; count++ {
			subsets := simdtest.Guarded(t, make([]uint16, count), atEnd)
			for b := range subsets {
				subsets[b] = uint16(r.Uint32())
			}
			want := randomLines[float64](r, count)
			got := simdtest.Guarded(t, want, atEnd)
			addSubsetsGeneric(want, tables, subsets, count)
			addSubsets(got, tables, subsets, count)
			require.Equal(t, want, got, "count %d", count)
		}
	})
}

func exp2Of[T Float](x []T) []T {
	out := make([]T, len(x))
	count := len(x) / lanes[T]()
	kernelValues(out, x, constant[T](count, 1, 1).Data, count, shapeExp, 1)
	return out
}

// exactExp2 sums the series of e^(f·ln 2) for the fractional part f, in 100 bits.
func exactExp2(x float64) *big.Float {
	ln2, _ := new(big.Float).SetPrec(100).SetString("0.693147180559945309417232121458176568")
	whole := math.Round(x)
	y := ln2.Mul(ln2, big.NewFloat(x-whole))
	sum := new(big.Float).SetPrec(100)
	for k := 18; k > 0; k-- {
		sum.Mul(sum, y).Quo(sum, big.NewFloat(float64(k))).Add(sum, big.NewFloat(1))
	}
	return sum.SetMantExp(sum, int(whole))
}

func TestExpIsWithinFourUlp(t *testing.T) {
	t.Run("float64", checkExp[float64])
	t.Run("float32", checkExp[float32])
}

func checkExp[T Float](t *testing.T) {
	r := newRand(1)
	flush := flushExponent[T]()
	x := generate[T](1024-896*num.OneIf(testing.Short()), lanes[T](), func(line, _ int) float64 {
		switch line % 4 {
		case 0:
			return flush * r.Float64()
		case 1: // rounding can leave a cell a little above zero
			return 0.01 - 2*r.Float64()
		case 2:
			return -math.Ldexp(r.Float64(), -r.IntN(80))
		default: // around the points where the range is reduced differently
			return max(-float64(r.IntN(256))/128+(r.Float64()-0.5)*8*epsilon[T](), flush)
		}
	}).Data
	x[0], x[1] = 0, T(flush)
	exact := make([]*big.Float, len(x))
	for i, v := range x {
		exact[i] = exactExp2(float64(v))
	}

	simdtest.OnEveryBackend(t, func(t *testing.T) {
		values := exp2Of(x)
		worst := 0.0
		for i, v := range values {
			difference, _ := new(big.Float).SetPrec(100).Sub(exact[i], big.NewFloat(float64(v))).Float64()
			worst = max(worst, math.Abs(difference)/math.Ldexp(epsilon[T](), exact[i].MantExp(nil)-1))
		}
		t.Logf("the worst error is %.2f ulp", worst)
		assert.LessOrEqual(t, worst, 4.0)
		assert.Equal(t, T(1), values[0])

		below := generate[T](8, lanes[T](), func(line, lane int) float64 {
			return (flush - 1) * math.Pow(1.3, float64(lane*line*line*line)) // as far as −Inf
		}).Data
		assert.Equal(t, make([]T, len(below)), exp2Of(below))
	})
}

func TestEliminateMatchesTwin(t *testing.T) {
	simdtest.AgainstGuards(t, func(t *testing.T, r *rand.Rand, atEnd bool) {
		for count := range lanes64 {
			want := normal[float64](r, 1+count, lanes64, 0).Data
			got := simdtest.Guarded(t, want, atEnd)
			factors := simdtest.Guarded(t, normal[float64](r, 1+count, 1, 0).Data, atEnd)
			eliminateGeneric(want, factors, count, 0.7)
			eliminate(got, factors, count, 0.7)
			require.InDeltaSlice(t, want, got, 1e-14)

			eliminateGeneric(want, want, count, 0.7)
			eliminate(got, got, count, 0.7)
			require.InDeltaSlice(t, want, got, 1e-13, "with the factors in the first line")
		}
	})
}
