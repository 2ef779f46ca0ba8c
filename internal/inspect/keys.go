package inspect

import (
	"fmt"
	"math"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// The columns here say which row it is, and observe nothing. Their values are compared by
// their bits, so labels may be coded in any way.

// Probe returns up to so many of n values, spread evenly.
func Probe(n, most int, at func(i int) float64) []float64 {
	values := make([]float64, min(n, most))
	for i := range values {
		values[i] = at(int(int64(i) * int64(n) / int64(len(values))))
	}
	return values
}

// ProbeRows bounds the work of judging a column's typical values. It takes RecurrenceRows
// to see whether each of thousands of values recurs.
const (
	ProbeRows      = 1000
	RecurrenceRows = 1 << 16
)

// IsFraction reports whether v is not a whole number. It is true of NaN too.
func IsFraction(v float64) bool { return v != math.Trunc(v) }

// IsCounter reports whether n values mostly go up by one, or else are all different whole
// numbers with hardly a gap.
func IsCounter(n int, at func(i int) float64) bool {
	steps := min(n-1, ProbeRows)
	misses := 0
	for k := 0; k < steps && misses <= steps/10; k++ {
		i := int(int64(k) * int64(n-1) / int64(steps))
		if at(i+1)-at(i) != 1 {
			misses++
		}
	}
	if misses <= steps/10 {
		return true
	}
	low, high := math.Inf(1), math.Inf(-1)
	seen := map[float64]bool{}
	for i := range n {
		v := at(i)
		low = min(low, v)
		high = max(high, v)
		if seen[v] || IsFraction(v) || high-low >= 1.05*float64(n) {
			return false
		}
		seen[v] = true
	}
	return true
}

// DescribeRecurrence says that the values of an identifier have several rows each in both
// samples, or is empty if they do not. The values are neighbours, and none is missing.
func DescribeRecurrence(name string, x, y []float64) string {
	const leastRowsEach = 1.5
	rowsEach := math.Inf(1)
	for _, values := range [][]float64{x, y} {
		seen := map[uint64]bool{}
		for _, v := range values {
			seen[math.Float64bits(v)] = true
		}
		rowsEach = min(rowsEach, float64(len(values))/float64(len(seen)))
		if len(seen) < 2 || rowsEach < leastRowsEach {
			return ""
		}
	}
	const format = "%s recurs, in about %g rows each, and rows that vary together raise false alarms"
	return fmt.Sprintf(format, spell.Column(name), spell.RoundTo(rowsEach, 2))
}

// MostTallyKeys is the most columns that IsTally accepts.
const MostTallyKeys = 2

// IsTally reports whether two samples have one row for each value or bucket: in a column or
// two, the keys come once in a sample and mostly in both.
func IsTally(rows [2]int, columns int, at func(sample, row, column int) float64) bool {
	if columns < 1 || columns > MostTallyKeys {
		return false
	}
	seenIn := map[[2]uint64]int{} // the last sample, from 1, that has a key
	shared := 0
	for sample, n := range rows {
		for row := range n {
			key := [2]uint64{math.Float64bits(at(sample, row, 0)), math.Float64bits(at(sample, row, columns-1))}
			if seenIn[key] == sample+1 {
				return false
			}
			shared += seenIn[key]
			seenIn[key] = sample + 1
		}
	}
	return 2*shared >= len(seenIn)
}
