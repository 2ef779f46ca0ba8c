// Package inspect looks for traits of a sample that make a test misleading.
package inspect

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/spell"
)

const (
	// An autocorrelation time of 1.5 about doubles the false alarms. It takes
	// more in one column alone, which the others dilute.
	serialInAll = 1.5
	serialInOne = 2
	// serialCells bounds the work on a sample. Of a larger one the first rows are looked
	// at, but never fewer than serialRows.
	serialCells = 1 << 18
	serialRows  = 256
)

// Serial says that neighbouring rows vary together, unless it is the zero value.
type Serial struct {
	Column int     // where they do most
	Time   float64 // so many consecutive rows are worth one independent row
}

// Describe says so in a sentence, given the name of the column.
func (s Serial) Describe(name string) string {
	return fmt.Sprintf("neighbouring rows vary together: in %s about %s rows are worth one independent row, which raises false alarms unless they were only sorted",
		spell.Column(name), spell.Number(spell.RoundTo(s.Time, 2), ""))
}

// FindSerial looks for rows that vary with their neighbours. It passes over sorted columns, and
// those that skip names.
func FindSerial[T matrix.Float](
	ctx context.Context, categorical []int, skip func(column int) bool, samples ...matrix.Dense[T],
) (Serial, error) {
	var longest Serial
	var sum, count float64
	for _, m := range samples {
		m.Rows = min(m.Rows, max(serialCells/m.Cols, serialRows))
		times, err := rank.SerialTimes(ctx, m, categorical)
		if err != nil {
			return Serial{}, err
		}
		for j, time := range times {
			if !skip(j) && (time == 1 || !isSorted(m, j)) {
				sum += time
				count++
				if time > longest.Time {
					longest = Serial{j, time}
				}
			}
		}
	}
	if longest.Time >= serialInOne || sum > serialInAll*count {
		return longest, nil
	}
	return Serial{}, nil
}

func isSorted[T matrix.Float](m matrix.Dense[T], j int) bool {
	var values []float64
	for i := range m.Rows {
		if v := float64(m.Row(i)[j]); !math.IsNaN(v) {
			values = append(values, v)
		}
	}
	return slices.IsSorted(values) || slices.IsSortedFunc(values, func(a, b float64) int { return cmp.Compare(b, a) })
}
