package main

import (
	"cmp"
	"context"
	"slices"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/cmd/mmd/internal/input"
)

// listUnlikeRows adds the rows where each sample most outweighs the other.
func (a *analysis[T]) listUnlikeRows(ctx context.Context) error {
	opt := a.options
	opt.Kernel = a.kernel
	opt.Resamples = 0
	opt.Progress = a.con.bar.phase("explaining")
	pooled := mmd.Matrix[T]{Rows: a.x.Rows + a.y.Rows, Cols: a.x.Cols, Data: slices.Concat(a.x.Data, a.y.Data)}
	witness, err := mmd.Witness(ctx, a.x, a.y, pooled, opt)
	if err != nil {
		return err
	}
	a.report.X.Unlike = extremeRows(a.samples.X, witness[:a.x.Rows], +1, a.explain)
	a.report.Y.Unlike = extremeRows(a.samples.Y, witness[a.x.Rows:], -1, a.explain)
	return nil
}

// extremeRows returns the k rows whose witness lies furthest towards sign.
func extremeRows(s *input.Sample, witness []float64, sign float64, k int) []unlikeRow {
	rows := make([]unlikeRow, len(witness))
	for i, w := range witness {
		rows[i] = unlikeRow{*originOf(s, i), w}
	}
	slices.SortStableFunc(rows, func(a, b unlikeRow) int { return cmp.Compare(sign*b.Witness, sign*a.Witness) })
	return rows[:min(k, len(rows))]
}

func originOf(s *input.Sample, i int) *origin {
	row, line := s.Origin(i)
	return &origin{row, line}
}
