package mmd

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/stretchr/testify/require"
)

func TestMixLinesMatchesTwin(t *testing.T) {
	simdtest.AgainstGuards(t, func(t *testing.T, r *rand.Rand, atEnd bool) {
		for _, c := range []struct{ count, stride int }{{4, 1}, {32, 1}, {32, 4}, {128, 16}, {256, 64}} {
			want, got := outputs[float32](guardedSource{t, r, atEnd}, c.count*maxLanes)
			mixLinesGeneric(want, c.count, c.stride)
			mixLines(got, c.count, c.stride)
			require.True(t, slices.Equal(want, got), "%+v", c)
		}
	})
}

// linesToRound has the rows that come nearest to saturating, among random ones.
func linesToRound(r *rand.Rand, count int) []float32 {
	return generate[float32](count, maxLanes, func(line, lane int) float64 {
		extremes := []float64{0, 1, -1, float64(line % 2), -float64(line % 2), float64(1 - line%2*2),
			63.5 + float64(num.OneIf(line == 0))*1e-5}
		if lane%8 < len(extremes) && lane >= maxLanes/2 {
			return extremes[lane%8]
		}
		return r.NormFloat64()
	}).Data
}

func TestRoundLinesMatchesTwin(t *testing.T) {
	simdtest.AgainstGuards(t, func(t *testing.T, r *rand.Rand, atEnd bool) {
		for _, count := range []int{8, 32, 256} {
			lines := simdtest.Guarded(t, linesToRound(r, count), atEnd)
			want, got := outputs[float32](guardedSource{t, r, atEnd}, coarseRunLines(count)*maxLanes)
			wantNorms := slices.Repeat([]float32{-1}, maxLanes)
			norms := simdtest.Guarded(t, wantNorms, atEnd)
			roundLinesGeneric(want, wantNorms, lines, count)
			roundLines(got, norms, lines, count)
			require.True(t, slices.Equal(asWords(want), asWords(got)), "%d lines", count)
			requireClose(t, wantNorms, norms, 1, "norms", count)
		}
	})
}

func TestCoarseProductMatchesTwin(t *testing.T) {
	const panels = 2
	const depth = 1 + 2*runHeaderLines + (256+8)/2
	ends := []int{1, 1 + coarseRunLines(256), depth}
	r := newRand(1)
	lines := make([]float32, (1+panels)*depth*maxLanes)
	for panel := range slices.Chunk(lines, depth*maxLanes) {
		roundLinesGeneric(panel[ends[0]*maxLanes:], panel, linesToRound(r, 256), 256)
		roundLinesGeneric(panel[ends[1]*maxLanes:], panel, linesToRound(r, 8), 8)
	}
	type routine func(tile, targets, sources []float32, panels, depth, from, to int)
	targets := lines[:depth*maxLanes]
	sources := lines[depth*maxLanes:]
	check := func(vector, twin routine, rows int) {
		before := randomLines[float32](r, panels*rows)
		fill := func(product routine, tile, targets, sources []float32) []float32 {
			product(tile, targets, sources, panels, depth, ends[0], ends[1])
			product(tile, targets, sources, panels, depth, ends[1], ends[2])
			return tile
		}
		want := fill(twin, slices.Clone(before), targets, sources)
		simdtest.AgainstGuards(t, func(t *testing.T, _ *rand.Rand, atEnd bool) {
			skipWithoutBytes(t)
			for i, got := range fill(vector, simdtest.Guarded(t, before, atEnd),
				simdtest.Guarded(t, targets, atEnd), simdtest.Guarded(t, sources, atEnd)) {
				// Only the float sums round, and they are at most twice the norms.
				s := i / maxLanes
				norms := -float64(targets[i%maxLanes] + sources[s/rows*depth*maxLanes+s%rows])
				require.InDelta(t, want[i], got, 4*epsilon[float32]()*norms, "cell %d", i)
			}
		})
	}
	check(coarseProduct, coarseProductGeneric, maxLanes)
	check(coarseHalfProduct, coarseHalfProductGeneric, lanes64)
}
