package main

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/martingale-mmd/mmd/cmd/mmd/internal/table"
	"github.com/martingale-mmd/mmd/internal/selection"
)

// A summary says how one column of x and y differs, in the user's terms.
type summary struct {
	changes   []string     // such as "median 50 → 90"
	histogram [2][]float64 // the shares of each sample; nil for categories
	axis      string
}

const (
	histogramBins = 32
	fewNumbers    = 8 // different ones, up to which a column is described as categories are
	movers        = 2 // the categories named among those that gained, and among those that lost
)

// summarize reorders the values of column j.
func summarize(values [2][]float64, samples *table.Samples, j int) *summary {
	var s summary
	var missing [2]float64
	rows := [2]float64{float64(len(values[0])), float64(len(values[1]))}
	for i := range values {
		values[i] = slices.DeleteFunc(values[i], math.IsNaN)
		missing[i] = 1 - float64(len(values[i]))/rows[i]
	}
	c, missingMoved := samples.Columns[j], math.Abs(missing[1]-missing[0])
	most, name := min(fewNumbers, int(rows[0]+rows[1])/4), func(v float64) string { return table.Format(v, c.Unit) + ":" }
	if c.Categorical {
		most, name = math.MaxInt, func(v float64) string { return samples.Category(j, v) }
	}
	othersMoved := 0.1 // for numbers, a share of missing values that outweighs them
	switch shares := sharesOf(values, rows, most); {
	case shares == nil:
		s.describeNumbers(values, c.Unit)
	case len(shares) == 1 && missing == [2]float64{}:
		s.changes = []string{"always " + strings.TrimSuffix(name(values[0][0]), ":")}
	default:
		othersMoved = s.describeShares(shares, name, missingMoved)
	}
	if change := "missing " + shift(missing); missingMoved > othersMoved {
		s.changes = slices.Insert(s.changes, 0, change)
	} else if missing != [2]float64{} {
		s.changes = append(s.changes, change)
	}
	return &s
}

// sharesOf returns each value's share of the rows, or nil if there are over most values.
func sharesOf(values [2][]float64, rows [2]float64, most int) map[float64][2]float64 {
	shares := map[float64][2]float64{}
	for i := range values {
		for _, v := range values[i] {
			counts := shares[v]
			counts[i]++
			if shares[v] = counts; len(shares) > most {
				return nil
			}
		}
	}
	for v, counts := range shares {
		shares[v] = [2]float64{counts[0] / rows[0], counts[1] / rows[1]}
	}
	return shares
}

// describeShares names the values that gained most, and then those that lost most,
// but none that is dwarfed by another change. It returns the largest change.
func (s *summary) describeShares(shares map[float64][2]float64, name func(float64) string, missingMoved float64) (largest float64) {
	gain := func(v float64) float64 { return shares[v][1] - shares[v][0] }
	values := slices.SortedFunc(maps.Keys(shares), func(a, b float64) int { return cmp.Or(cmp.Compare(gain(b), gain(a)), cmp.Compare(a, b)) })
	if len(values) > 2*movers {
		values = slices.Delete(values, movers, len(values)-movers)
	}
	for _, v := range values {
		largest = max(largest, math.Abs(gain(v)))
	}
	for _, v := range values {
		if len(shares) <= 2*movers || math.Abs(gain(v)) >= max(largest, missingMoved)/10 {
			s.changes = append(s.changes, name(v)+" "+shift(shares[v]))
		}
	}
	return largest
}

func (s *summary) describeNumbers(values [2][]float64, unit string) {
	var levels [3][2]float64 // the 1st, 50th and 99th percentiles, of each sample
	low, high := math.Inf(1), math.Inf(-1)
	for i, sample := range values {
		for k, share := range []float64{0.01, 0.5, 0.99} {
			levels[k][i] = quantile(sample, share)
		}
		// The odd far value would squeeze the others into one bar.
		if finite := slices.DeleteFunc(slices.Clone(sample), func(v float64) bool { return math.IsInf(v, 0) }); len(finite) > 0 {
			low, high = min(low, quantile(finite, 0.004)), max(high, quantile(finite, 0.996))
		}
	}
	digits := 3
	if ratio := max(math.Abs(low), math.Abs(high)) / (high - low); ratio >= 3 {
		digits += int(min(math.Log10(ratio*3.4), 12)) // as for values from 1000.1 to 1000.9
	}
	spell := func(v float64) string {
		if math.IsNaN(v) {
			return "none"
		}
		if rounded := roundTo(v, digits); !math.IsInf(rounded, 0) && unit != table.DateUnit {
			v = rounded
		}
		return table.Format(v, unit)
	}
	moved := func(k int) float64 { return math.Abs(levels[k][1] - levels[k][0]) }
	for k, name := range []string{"1st percentile", "median", "99th percentile"} {
		if k > 0 || moved(0) > 3*max(moved(1), moved(2)) {
			s.changes = append(s.changes, fmt.Sprintf("%s %s → %s", name, spell(levels[k][0]), spell(levels[k][1])))
		}
	}
	if low < high {
		s.axis = spell(low) + " to " + spell(high)
		s.fillHistogram(values, low, high)
	}
}

// fillHistogram counts what lies beyond low and high in the outer bins.
func (s *summary) fillHistogram(values [2][]float64, low, high float64) {
	scale := func(v float64) float64 { return v / 2 } // so that no difference overflows
	if low > 0 && high > 20*low {
		scale, s.axis = math.Log, s.axis+", log scale"
	}
	from, width := scale(low), scale(high)-scale(low)
	for i, sample := range values {
		s.histogram[i] = make([]float64, histogramBins)
		for _, v := range sample {
			if at := (scale(min(max(v, low), high)) - from) / width; at >= 0 {
				s.histogram[i][min(int(at*histogramBins), histogramBins-1)] += 1 / float64(len(sample))
			}
		}
	}
}

// quantile returns the lowest value that has a share of them at or below it,
// or NaN if there are none. It reorders them.
func quantile(values []float64, share float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	rank := max(int(math.Ceil(share*float64(len(values))))-1, 0)
	if slices.Contains(values, math.Inf(1)) { // which selection.Rank does not take
		slices.Sort(values)
		return values[rank]
	}
	return selection.Rank(values, rank)
}

func shift(shares [2]float64) string { return percent(shares[0]) + " → " + percent(shares[1]) }

// percent never rounds to 0% or 100% what is not.
func percent(share float64) string {
	if share > 0.5 {
		return table.Format(roundTo(100-roundTo(100*(1-share), 2), 12), "%")
	}
	return table.Format(roundTo(100*share, 2), "%")
}

// roundTo keeps some significant digits.
func roundTo(v float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64)
	return rounded
}
