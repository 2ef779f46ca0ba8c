package mmd

import (
	"math"
	"runtime"
	"testing"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSurveyInJobsIsOnePass(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	const cols = 2*measuredColumns + 3
	r := newRand(1)
	rows := poolRows(withStride(normal[float32](r, 65, cols, 0), 1), normal[float32](r, 96, cols, 1))
	withWorker(t, 3, func(w *work.Worker) {
		var task extentTask[float32]
		var want fingerprint
		ruler := ruler[float32]{}
		anchor := make([]float32, cols)
		farthest := 0.0
		for i := range rows.sampleRows {
			distance := ruler.distance(w, rows.row(i), anchor)
			want = want.add(distance)
			farthest = max(farthest, distance)
		}
		extent, hash := task.measure(w, &rows, ruler, anchor)
		require.Greater(t, len(task.parts), 1, "the samples are too small to test this")
		assert.InEpsilon(t, farthest, extent, 1e-13)
		assert.Equal(t, want.hash, hash)
	})
}

func TestColumnWeightsAtAnyScale(t *testing.T) {
	scale := func(col int) float64 { return []float64{1, 1e-200, 1e200, 1e-5}[col%4*num.OneIf(col >= columnBlock)] }
	x := generate[float64](20, columnBlock+7, func(row, col int) float64 { return scale(col) * float64(7+row%2*4) })
	rows := poolRows(x, withStride(x, 2))
	simdtest.OnEveryBackend(t, func(t *testing.T) {
		withWorker(t, 1, func(w *work.Worker) {
			for col, weight := range weighColumns(w, &rows, nil) {
				require.Less(t, math.Abs(weight*2*scale(col)-1), 1e-14, "column %d", col)
			}
		})
	})
}
