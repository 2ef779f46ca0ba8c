package linalg

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/require"
)

func TestTransposeMatchesTwinAndDefinition(t *testing.T) {
	simdtest.AgainstGuards(t, checkTranspose[float32, float32])
	simdtest.AgainstGuards(t, checkTranspose[float32, float64])
	simdtest.AgainstGuards(t, checkTranspose[float64, float32])
	simdtest.AgainstGuards(t, checkTranspose[float64, float64])
}

func checkTranspose[A, T Float](t *testing.T, r *rand.Rand, atEnd bool) {
	for _, rows := range []int{1, 7, 8, 9, 24, 515} {
		for _, cols := range []int{1, 2, 3, 4, 7, 37} {
			in := matrix.Dense[T]{Rows: rows, Cols: cols, Stride: cols + r.IntN(3)}
			stride := rows + r.IntN(3)
			for range (rows-1)*in.Stride + cols {
				in.Data = append(in.Data, T(r.NormFloat64()))
			}
			in.Data = simdtest.Guarded(t, in.Data, atEnd)
			want := make([]A, (cols-1)*stride+rows)
			got := simdtest.Guarded(t, want, atEnd)
			ofTwin := slices.Clone(want)
			for i := range rows * cols {
				want[i%cols*stride+i/cols] = A(in.Row(i / cols)[i%cols])
			}
			require.NoError(t, work.Do(t.Context(), work.Call{}, func(w *work.Worker, _ *struct{}) {
				Transpose(w, got, stride, in)
			}))
			require.Equal(t, want, got)
			transposeGroupsGeneric(ofTwin, in.Data, rows/groupRows, cols, stride, in.Stride)
			if rows%groupRows == 0 {
				require.Equal(t, ofTwin, got)
			}
		}
	}
}
