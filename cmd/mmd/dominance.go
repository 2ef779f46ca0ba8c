package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/martingale-mmd/mmd"
)

// dominantShare is the share of the squared distance above which one column
// hides the others from the kernel.
const dominantShare = 0.9

func (a *analysis[T]) noticeDominantColumn() {
	if a.options.Standardize {
		return
	}
	spreads := columnSpreads(a.x, a.y)
	largest, total, varying := slices.Max(spreads), 0.0, 0
	for _, s := range spreads {
		if s > 0 {
			total, varying = total+(s/largest)*(s/largest), varying+1
		}
	}
	if varying > 1 && 1/total >= dominantShare {
		a.con.say(fmt.Sprintf("%s carries %.1f%% of the squared distance between rows, so the test hardly sees the others; -standardize weighs the columns alike",
			a.samples[0].Column(slices.Index(spreads, largest)), 100/total))
	}
}

// columnSpreads returns each column's pooled standard deviation. It works in
// units of the column's largest value, so that no square overflows.
func columnSpreads[T mmd.Float](x, y mmd.Matrix[T]) []float64 {
	each := func(visit func(j int, v float64)) {
		for _, m := range []mmd.Matrix[T]{x, y} {
			for i := range m.Rows {
				for j, v := range rowOf(m, i) {
					visit(j, float64(v))
				}
			}
		}
	}
	n := float64(x.Rows + y.Rows)
	units, sums, spreads := make([]float64, x.Cols), make([]float64, x.Cols), make([]float64, x.Cols)
	each(func(j int, v float64) { units[j] = max(units[j], math.Abs(v), math.SmallestNonzeroFloat64) })
	each(func(j int, v float64) { sums[j] += v / units[j] })
	each(func(j int, v float64) {
		d := v/units[j] - sums[j]/n
		spreads[j] += d * d
	})
	for j := range spreads {
		spreads[j] = units[j] * math.Sqrt(spreads[j]/n)
	}
	return spreads
}
