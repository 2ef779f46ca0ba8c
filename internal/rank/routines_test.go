package rank

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/require"
)

func TestSearchRoutinesMatchTwinsAndDefinition(t *testing.T) {
	odd := []float64{0, math.Copysign(0, -1), math.Inf(1), math.Inf(-1), math.MaxFloat64, -math.MaxFloat64,
		5e-324, -5e-324}
	laws := []func(r *rand.Rand) float64{
		(*rand.Rand).NormFloat64,
		func(r *rand.Rand) float64 { return math.Exp(20 * r.NormFloat64()) },
		func(r *rand.Rand) float64 { return 1e9*float64(r.IntN(3)) + r.Float64() }, // which crowds two slots
		func(r *rand.Rand) float64 { return odd[r.IntN(len(odd))] },
	}
	simdtest.AgainstGuards(t, func(t *testing.T, r *rand.Rand, atEnd bool) {
		for _, law := range laws {
			for _, size := range []int{0, 1, 5, 900} {
				draw := func(count int) []float64 {
					return tabletest.Generate[float64](count, 1, func(int, int) float64 { return law(r) }).Data
				}
				var s Search
				knots := slices.Compact(slices.Sorted(slices.Values(draw(size))))
				require.NoError(t, work.Do(t.Context(), work.Call{}, func(w *work.Worker, _ *struct{}) {
					s.Build(w, knots)
				}))

				values := slices.Concat([]float64{math.NaN(), -math.NaN()}, odd, knots, draw(200))
				values = simdtest.Guarded(t, values[:len(values)/windowBounds*windowBounds], atEnd)
				frame := simdtest.Guarded(t, s.frame[:], atEnd)
				starts := simdtest.Guarded(t, s.starts, atEnd)
				bounds := simdtest.Guarded(t, s.bounds, atEnd)
				wantSlots := make([]int64, len(values))
				want := make([]uint16, len(values))
				slots := simdtest.Guarded(t, wantSlots, atEnd)
				got := simdtest.Guarded(t, want, atEnd)
				findSlotsGeneric(wantSlots, values, frame, len(values))
				findSlots(slots, values, frame, len(values))
				require.Equal(t, wantSlots, slots)
				countBoundsGeneric(want, values, slots, starts, bounds, len(values))
				countBounds(got, values, slots, starts, bounds, len(values))
				require.Equal(t, want, got)
				for i, v := range values[2:] {
					below, isKnot := slices.BinarySearch(knots, v)
					require.Equal(t, 2*below+num.OneIf(isKnot), int(got[2+i]), "%v among %d", v, len(knots))
				}
			}
		}
	})
}

func TestMarkOutsideMatchesTwin(t *testing.T) {
	simdtest.AgainstGuards(t, checkMarkOutside[float32])
	simdtest.AgainstGuards(t, checkMarkOutside[float64])
}

func checkMarkOutside[T Float](t *testing.T, r *rand.Rand, atEnd bool) {
	values := []float64{-1, 0, 0.5, 1, math.Inf(-1), math.Inf(1), math.NaN()}
	draw := func(int, int) float64 { return values[r.IntN(len(values))] }
	for cols := 1; cols <= 13; cols++ {
		for _, rows := range []int{1, 33, markRows} {
			data := simdtest.Guarded(t, tabletest.Generate[T](1, rows*(cols+1)-1, draw).Data, atEnd)
			lows := simdtest.Guarded(t, tabletest.Generate[float64](1, cols, draw).Data, atEnd)
			highs := simdtest.Guarded(t, tabletest.Generate[float64](1, cols, draw).Data, atEnd)
			want := make([]uint64, cols)
			got := simdtest.Guarded(t, want, atEnd)
			markOutsideGeneric(want, data, lows, highs, rows, cols+1, cols)
			markOutside(got, data, lows, highs, rows, cols+1, cols)
			require.Equal(t, want, got)
		}
	}
}

func TestScaleRowMatchesTwin(t *testing.T) {
	simdtest.AgainstGuards(t, checkScaleRow[float32])
	simdtest.AgainstGuards(t, checkScaleRow[float64])
}

func checkScaleRow[T Float](t *testing.T, r *rand.Rand, atEnd bool) {
	normal := func(int, int) float64 { return r.NormFloat64() }
	for cols := 1; cols <= 13; cols++ {
		row := simdtest.Guarded(t, tabletest.Generate[T](1, cols, normal).Data, atEnd)
		origin := simdtest.Guarded(t, tabletest.Generate[float64](1, cols, normal).Data, atEnd)
		want := make([]float32, cols)
		wantLargest := make([]float64, 4)
		factor := simdtest.Guarded(t, []float64{0.3}, atEnd)
		got := simdtest.Guarded(t, want, atEnd)
		largest := simdtest.Guarded(t, wantLargest, atEnd)
		scaleRowGeneric(want, wantLargest, row, origin, factor, cols)
		scaleRow(got, largest, row, origin, factor, cols)
		require.Equal(t, want, got)
		require.Equal(t, slices.Max(wantLargest), slices.Max(largest))
	}
}

func TestFoldRowMatchesTwin(t *testing.T) {
	simdtest.AgainstGuards(t, func(t *testing.T, r *rand.Rand, atEnd bool) {
		normals := func(count int) []float32 {
			return simdtest.Guarded(t, tabletest.Generate[float32](count, 1, func(int, int) float64 {
				return r.NormFloat64()
			}).Data, atEnd)
		}
		for count := range 6 {
			want, got := normals(Projections), normals(Projections)
			row := normals(max(count*Projections, 1))
			signs := normals(max(count, 1))
			foldRowGeneric(want, row, signs, count)
			foldRow(got, row, signs, count)
			require.InDeltaSlice(t, want, got, 1e-5)
		}
	})
}
