package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/cmd/mmd/internal/table"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/rank"
)

const (
	// An autocorrelation time of 1.5 about doubles the false alarms. It takes
	// more in one column alone, which the others dilute.
	serialInAll, serialInOne = 1.5, 2
	// serialCells bounds the work on a sample. Of a larger one the first rows are looked
	// at, but never fewer than serialRows.
	serialCells, serialRows = 1 << 18, 256
)

// noticeSerialRows points out neighbouring rows that vary together, which
// every test but -test compare -ordered takes for independent.
func (a *analysis[T]) noticeSerialRows(ctx context.Context) error {
	longest, where, sum, count := 0.0, 0, 0.0, 0.0
	for _, m := range []mmd.Matrix[T]{a.x, a.y} {
		m.Rows = min(m.Rows, max(serialCells/m.Cols, serialRows))
		times, err := rank.SerialTimes(ctx, matrix.Dense[T](m), a.categorical())
		if err != nil {
			return err
		}
		for j, time := range times {
			if a.samples.Columns[j].Suspect == "" && (time == 1 || !isSorted(m, j)) {
				if sum, count = sum+time, count+1; time > longest {
					longest, where = time, j
				}
			}
		}
	}
	if longest >= serialInOne || sum > serialInAll*count {
		a.report.serial = true
		a.con.notice(fmt.Sprintf("neighbouring rows vary together: in %s about %s rows are worth one independent row; if the rows are in time order, that raises false alarms, so use -test compare -ordered; if they are only sorted or grouped, it does no harm",
			table.Label(a.samples.Columns[where].Name), table.Format(roundTo(longest, 2), "")))
	}
	return nil
}

func isSorted[T mmd.Float](m mmd.Matrix[T], j int) bool {
	values := slices.DeleteFunc(appendColumn(nil, m, j), math.IsNaN)
	return slices.IsSorted(values) || slices.IsSortedFunc(values, func(a, b float64) int { return cmp.Compare(b, a) })
}

func appendColumn[T mmd.Float](values []float64, m mmd.Matrix[T], j int) []float64 {
	for i := j; i < m.Rows*m.Cols; i += m.Cols {
		values = append(values, float64(m.Data[i]))
	}
	return values
}
