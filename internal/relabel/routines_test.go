package relabel

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/martingale-mmd/mmd/internal/tail"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// guardedValues are from low to high.
func guardedValues(t *testing.T, r *rand.Rand, atEnd bool, count int, low, high float64) []float32 {
	return simdtest.Guarded(t, tabletest.Generate[float32](count, 1, func(int, int) float64 {
		return low + (high-low)*r.Float64()
	}).Data, atEnd)
}

func TestSumGapsMatchesTwin(t *testing.T) {
	simdtest.AgainstGuards(t, func(t *testing.T, r *rand.Rand, atEnd bool) {
		for count := 1; count <= 6; count++ {
			const bins = 5
			var indices, lengths []uint16
			factors := guardedValues(t, r, atEnd, 4*count, 0.5, 1)
			for g := range count {
				lengths = append(lengths, uint16((g+1)%3*count))
				factors[4*g] = float32(r.IntN(2))
				for range lengths[g] {
					indices = append(indices, uint16(r.IntN(bins)))
				}
			}
			indices = simdtest.Guarded(t, indices, atEnd)
			lengths = simdtest.Guarded(t, lengths, atEnd)
			bands := guardedValues(t, r, atEnd, bins*bandLanes, 0, 1)
			weights := guardedValues(t, r, atEnd, len(indices), 0, 1)
			wantBody := guardedValues(t, r, atEnd, bandLanes, 1, 2)
			wantTail := guardedValues(t, r, atEnd, bandLanes, 1, 2)
			body := simdtest.Guarded(t, wantBody, atEnd)
			tail := simdtest.Guarded(t, wantTail, atEnd)
			sumGapsGeneric(wantBody, wantTail, bands, indices, weights, lengths, factors, count)
			sumGaps(body, tail, bands, indices, weights, lengths, factors, count)
			require.InEpsilonSlice(t, wantBody, body, 2e-6)
			require.InEpsilonSlice(t, wantTail, tail, 2e-6)
		}
	})
}

func TestCountGapsMatchesTwin(t *testing.T) {
	simdtest.AgainstGuards(t, func(t *testing.T, r *rand.Rand, atEnd bool) {
		const quartets = maxCountedBins / quartet
		lengths := simdtest.Guarded(t, []uint16{quartets, 0, 1, quartets - 1, 7}, atEnd)
		bands := make([]uint8, quartets*quartet*bandLanes)
		indices := []uint16{}
		weights := []uint32{}
		for i := range bands {
			bands[i] = uint8(max(r.IntN(2), 1-i/quartet%bandLanes)) // lane 0 picks all
		}
		for g, length := range lengths {
			for range length {
				indices = append(indices, uint16(r.IntN(quartets)))
				// The long gaps have the largest sums that there can be: of 127s, and of −127s.
				weights = append(weights, [...]uint32{0x7f7f7f7f, 0, 0x02fd0001, 0x81818181, r.Uint32()}[g])
			}
		}
		bands = simdtest.Guarded(t, bands, atEnd)
		indices = simdtest.Guarded(t, indices, atEnd)
		weights = simdtest.Guarded(t, weights, atEnd)
		for count := 1; count <= len(lengths); count++ {
			factors := guardedValues(t, r, atEnd, 4*count, 0.5, 1)
			for g := range count {
				factors[4*g] = [...]float32{1, 1, 0, 1, 0}[g]
			}
			wantBody := guardedValues(t, r, atEnd, bandLanes, 1, 2)
			wantTail := guardedValues(t, r, atEnd, bandLanes, 1, 2)
			body := simdtest.Guarded(t, wantBody, atEnd)
			tail := simdtest.Guarded(t, wantTail, atEnd)
			countGapsGeneric(wantBody, wantTail, bands, indices, weights, lengths, factors, count)
			countGaps(body, tail, bands, indices, weights, lengths, factors, count)
			require.InEpsilonSlice(t, wantBody, body, 1e-6)
			require.InEpsilonSlice(t, wantTail, tail, 1e-6)
		}
	})
}

func TestAddPairsMatchesTwin(t *testing.T) {
	simdtest.AgainstGuards(t, func(t *testing.T, r *rand.Rand, atEnd bool) {
		for count := 1; count <= 9; count++ {
			values := func(count int) []float32 { return guardedValues(t, r, atEnd, count, 0.1, 1) }
			bands := values(count * bandLanes)
			own := values(pairRows * bandLanes)
			weights := values(count * pairRows)
			want := values(bandLanes)
			got := simdtest.Guarded(t, want, atEnd)
			addPairsGeneric(want, bands, own, weights, count)
			addPairs(got, bands, own, weights, count)
			require.InEpsilonSlice(t, want, got, 1e-6)
		}
	})
}

func TestSumPowersMatchesTwin(t *testing.T) {
	simdtest.AgainstGuards(t, func(t *testing.T, r *rand.Rand, atEnd bool) {
		for count := 1; count <= 9; count++ {
			values := guardedValues(t, r, atEnd, count*lanes, 1, 2)
			want, got := make([]float32, 3*lanes), guardedValues(t, r, atEnd, 3*lanes, 0, 1)
			sumPowersGeneric(want, values, count, 0.25)
			sumPowers(got, values, count, 0.25)
			require.InEpsilonSlice(t, want, got, 1e-6)
		}
	})
}

func TestAddSurprisesMatchesTwin(t *testing.T) {
	simdtest.AgainstGuards(t, func(t *testing.T, r *rand.Rand, atEnd bool) {
		for count, skew := range []float32{0.1, 0.5, 1, 2.83} {
			count++
			values := guardedValues(t, r, atEnd, count*lanes, -4, 13)
			shape := simdtest.Guarded(t, []float32{1, 0.5, 1. / 30, 0.01, skew / 2, 6 / skew, skew/6 - 6/skew}, atEnd)
			want := guardedValues(t, r, atEnd, count*lanes, 0, 1)
			got := simdtest.Guarded(t, want, atEnd)
			addSurprisesGeneric(want, values, shape, count)
			addSurprises(got, values, shape, count)
			require.InEpsilonSlice(t, want, got, 1e-3) // the exponent magnifies the rounding of the root
		}
	})
}

func TestMergeScoresMatchesTwin(t *testing.T) {
	simdtest.AgainstGuards(t, func(t *testing.T, r *rand.Rand, atEnd bool) {
		for count := 1; count <= 3; count++ {
			values := func(count int) []float32 { return guardedValues(t, r, atEnd, count, 0.5, 2) }
			scores := values(count * lanes)
			factors := values(2)
			wantSums := values(count * lanes)
			wantHighest := values(count * lanes)
			sums := simdtest.Guarded(t, wantSums, atEnd)
			highest := simdtest.Guarded(t, wantHighest, atEnd)
			mergeScoresGeneric(wantSums, wantHighest, scores, factors, count)
			mergeScores(sums, highest, scores, factors, count)
			require.InEpsilonSlice(t, wantSums, sums, 2e-7)
			require.Equal(t, wantHighest, highest)
		}
	})
}

func TestSurpriseIsAboutOneOverTheNormalTail(t *testing.T) {
	const skew = 1.
	values := make([]float32, lanes)
	sums := make([]float32, lanes)
	for i := range values {
		values[i] = float32(i) / 2
	}
	addSurprises(sums, values, []float32{0, 1, 0, 1, skew / 2, 6 / skew, skew/6 - 6/skew}, 1)
	for i, v := range values {
		z := 6/skew*(math.Cbrt(1+skew/2*float64(v))-1) + skew/6
		assert.InEpsilon(t, 1/tail.Normal(z), math.Sqrt(math.Pi/2)*float64(sums[i]), 0.06, "z = %g", z)
	}
}

func TestRowRoutinesMatchTwins(t *testing.T) {
	simdtest.AgainstGuards(t, func(t *testing.T, r *rand.Rand, atEnd bool) {
		doubles := func(count int) []float64 {
			return simdtest.Guarded(t, tabletest.Generate[float64](count, 1, func(int, int) float64 {
				return 1 + r.Float64()
			}).Data, atEnd)
		}
		for cols := 1; cols <= 13; cols++ {
			const rows = 5
			scores := guardedValues(t, r, atEnd, rows*cols, 0.1, 1)
			offsets := simdtest.Guarded(t, []int{cols + 1, 0, 0, 2 * (cols + 1), 0}, atEnd)
			want := doubles(3 * (cols + 1))
			got := simdtest.Guarded(t, want, atEnd)
			addToBinsGeneric(want, scores, offsets, rows, cols)
			addToBins(got, scores, offsets, rows, cols)
			require.InEpsilonSlice(t, want, got, 1e-14)

			want, got = doubles(rows), doubles(rows)
			weights := doubles(cols)
			curvature := doubles(1)
			weighRowsGeneric(want, scores, weights, curvature, rows, cols)
			weighRows(got, scores, weights, curvature, rows, cols)
			require.InEpsilonSlice(t, want, got, 1e-14)
		}
	})
}
