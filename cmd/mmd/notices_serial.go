package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/cmd/mmd/internal/table"
	"github.com/martingale-mmd/mmd/internal/serial"
)

const (
	// An autocorrelation time of 1.5 about doubles the false alarms. It takes
	// more in one column alone, which the others dilute.
	serialInAll, serialInOne = 1.5, 2
	// serialCells bounds the work on a sample. A larger one has only some of its columns looked at.
	serialCells = 1 << 23
)

// noticeSerialRows points out neighbouring rows that vary together, which
// every test but -test compare -ordered takes for independent.
func (a *analysis[T]) noticeSerialRows() {
	longest, where, sum, count := 0.0, 0, 0.0, 0.0
	for _, m := range []mmd.Matrix[T]{a.x, a.y} {
		series := make([]float64, 0, m.Rows)
		for j := 0; j < m.Cols; j += 1 + min(len(m.Data)/serialCells, m.Cols/32) {
			if c := a.samples.Columns[j]; c.Suspect == "" {
				tau := serialTime(appendColumn(series, m, j), c.Categorical)
				if sum, count = sum+tau, count+1; tau > longest {
					longest, where = tau, j
				}
			}
		}
	}
	if longest >= serialInOne || sum > serialInAll*count {
		a.report.serial = true
		a.con.notice(fmt.Sprintf("neighbouring rows vary together: in %s about %s rows are worth one independent row; if the rows are in time order, that raises false alarms, so use -test compare -ordered; if they are only sorted or grouped, it does no harm",
			table.Label(a.samples.Columns[where].Name), table.Format(roundTo(longest, 2), "")))
	}
}

// serialTime is 1 for a sorted column. It overwrites the values, since clamping
// them disarms outliers at a fraction of the cost of ranks.
func serialTime(values []float64, categorical bool) float64 {
	values = slices.DeleteFunc(values, math.IsNaN)
	if slices.IsSorted(values) || slices.IsSortedFunc(values, func(a, b float64) int { return cmp.Compare(b, a) }) {
		return 1
	}
	probe := make([]float64, min(len(values), 200))
	for i := range probe {
		probe[i] = values[i*(len(values)/len(probe))]
	}
	low, high := quantile(probe, 0.05), quantile(probe, 0.95)
	median, perWidth := quantile(probe, 0.5), 1/(high-low)
	if categorical || !(perWidth > 0 && perWidth <= math.MaxFloat64) { // then all that counts is whether a value is the usual one
		for i, v := range values {
			if values[i] = 0; v != median {
				values[i] = 1
			}
		}
		return serial.Time(values)
	}
	for i, v := range values {
		if v < low {
			v = low
		} else if v > high {
			v = high
		}
		values[i] = (v - low) * perWidth
	}
	return serial.Time(values)
}

func appendColumn[T mmd.Float](values []float64, m mmd.Matrix[T], j int) []float64 {
	for i := j; i < len(m.Data); i += m.Cols {
		values = append(values, float64(m.Data[i]))
	}
	return values
}
