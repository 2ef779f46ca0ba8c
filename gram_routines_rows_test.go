package mmd

import (
	"math/rand/v2"
	"testing"

	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/stretchr/testify/require"
)

// rowShapes covers every remainder of a vector, from the start of a row and further in.
var rowShapes = []struct{ from, cols int }{{0, 1}, {0, 2}, {1, 3}, {0, 4}, {3, 5}, {0, 6}, {2, 7}, {5, 8}, {0, 19}}

// A guardedSource draws values from 0 to 1, and puts them against a guard page.
type guardedSource struct {
	t     *testing.T
	r     *rand.Rand
	atEnd bool
}

func drawGuarded[T Float](s guardedSource, count int) []T {
	return simdtest.Guarded(s.t, generate[T](1, count, func(int, int) float64 { return s.r.Float64() }).Data, s.atEnd)
}

// drawRows guards one row, since the routines treat all alike.
func drawRows[T Float](s guardedSource, count, cols int) [][]T {
	m := normal[T](s.r, count, cols, 0)
	rows := make([][]T, count)
	for i := range rows {
		rows[i] = m.row(i)
	}
	rows[s.r.IntN(count)] = drawGuarded[T](s, cols)
	return rows
}

// outputs returns room for the results of a twin and of a routine, with equal content.
func outputs[T Float](s guardedSource, count int) (want, got []T) {
	got = drawGuarded[T](s, count)
	return append(want, got...), got
}

func TestRowRoutinesMatchTwins(t *testing.T) {
	simdtest.AgainstGuards(t, func(t *testing.T, r *rand.Rand, atEnd bool) {
		s := guardedSource{t, r, atEnd}
		for _, shape := range rowShapes {
			for _, check := range []func(s guardedSource, from, cols int){
				checkPackLines[float32, float32], checkPackLines[float32, float64],
				checkPackLines[float64, float32], checkPackLines[float64, float64],
				checkRowDistances[float32], checkRowDistances[float64],
				checkColumnMoments[float32], checkColumnMoments[float64],
			} {
				check(s, shape.from, shape.cols)
			}
		}
	})
}

func checkPackLines[A, T Float](s guardedSource, from, cols int) {
	n := lanes[A]()
	rows := drawRows[T](s, n, from+cols)
	origin := drawGuarded[T](s, cols)
	factors := drawGuarded[float64](s, cols)
	want, got := outputs[A](s, cols*n)
	wantNorms, norms := outputs[A](s, n)
	for lane := range norms {
		wantNorms[lane] = -norms[lane]
		norms[lane] = -norms[lane]
	}
	packLinesGeneric(want, wantNorms, rows, origin, factors, from, cols)
	packLines(got, norms, rows, origin, factors, from, cols)
	require.Equal(s.t, want, got, "%d columns", cols)
	requireClose(s.t, wantNorms, norms, cols+1, "norms", cols)
}

func checkRowDistances[T Float](s guardedSource, from, cols int) {
	pairs := distancePairs * (1 + cols%3)
	a, b := drawRows[T](s, pairs, from+cols), drawRows[T](s, pairs, from+cols)
	weights := drawGuarded[float64](s, cols)
	wantSquares, squares := outputs[float64](s, pairs)
	wantRoots, roots := outputs[float64](s, pairs)
	rowDistancesGeneric(wantSquares, wantRoots, a, b, weights, pairs, from, cols)
	rowDistances(squares, roots, a, b, weights, pairs, from, cols)
	requireClose(s.t, wantSquares, squares, cols+1, "squares", cols)
	requireClose(s.t, wantRoots, roots, cols+1, "roots", cols)
}

func checkColumnMoments[T Float](s guardedSource, gap, cols int) {
	rows := 1 + cols%4
	stride := cols + gap
	data := drawGuarded[T](s, rows*stride-gap)
	origin := drawGuarded[T](s, cols)
	factors := drawGuarded[float64](s, cols)
	wantSums, sums := outputs[float64](s, cols)
	wantSquares, squares := outputs[float64](s, cols)
	wantLargest, largest := outputs[float64](s, cols)
	for k := range largest {
		wantLargest[k] = largest[k] / 4
		largest[k] /= 4
	}
	columnMomentsGeneric(wantSums, wantSquares, wantLargest, data, origin, factors, rows, stride, cols)
	columnMoments(sums, squares, largest, data, origin, factors, rows, stride, cols)
	require.InDeltaSlice(s.t, wantSums, sums, float64(rows*rows)*epsilon[float64]())
	requireClose(s.t, wantSquares, squares, rows, "squares", cols)
	require.Equal(s.t, wantLargest, largest)
}

func TestPairTermsMatchesTwin(t *testing.T) {
	simdtest.AgainstGuards(t, checkPairTerms[float64])
	simdtest.AgainstGuards(t, checkPairTerms[float32])
}

func checkPairTerms[T Float](t *testing.T, r *rand.Rand, atEnd bool) {
	const blocks = 3
	s := guardedSource{t, r, atEnd}
	slots := blocks * lanes[T]()
	own := drawGuarded[float64](s, slots)
	withLater := drawGuarded[float64](s, slots)
	values := drawGuarded[T](s, 4*slots)
	var want, got [3][]float64
	for i := range want {
		want[i], got[i] = outputs[float64](s, slots)
	}
	pairTermsGeneric(want[0], want[1], want[2], own, withLater, values, blocks)
	pairTerms(got[0], got[1], got[2], own, withLater, values, blocks)
	require.Equal(t, want, got)
}
