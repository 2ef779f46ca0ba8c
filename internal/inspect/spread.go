package inspect

import (
	"fmt"
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/spell"
)

// DominantShare is the share of the squared distance above which one column hides the others
// from a kernel, and of a column's variance above which one cell hides the others.
const DominantShare = 0.9

// DescribeDominant says that the column of the largest spread hides the others, or is empty
// if it does not.
func DescribeDominant(spreads []float64, name func(column int) string) (column int, text string) {
	largest := slices.Max(spreads)
	total := 0.0
	varying := 0
	for _, s := range spreads {
		if s > 0 {
			total += (s / largest) * (s / largest)
			varying++
		}
	}
	column = slices.Index(spreads, largest)
	if varying > 1 && 1/total >= DominantShare {
		text = fmt.Sprintf("%s carries %.1f%% of the squared distance between rows, so the test hardly sees the others", spell.Column(name(column)), 100/total)
	}
	return column, text
}

// A FarCell is the cell of a column that lies farthest from its mean.
type FarCell struct {
	Row          int     // in x and then y
	Value, Share float64 // of the variance
}

// Spreads returns each column's pooled standard deviation. It works in
// units of the column's largest value, so that no square overflows.
func Spreads[T matrix.Float](x, y matrix.Dense[T]) (spreads []float64, farthest []FarCell) {
	pooled := matrix.Pair[T]{X: x, Y: y}
	n := float64(pooled.Rows())
	units := slices.Repeat([]float64{math.SmallestNonzeroFloat64}, x.Cols)
	sums := make([]float64, x.Cols)
	spreads = make([]float64, x.Cols)
	farthest = make([]FarCell, x.Cols)
	for i := range pooled.Rows() {
		for j, v := range pooled.Row(i) {
			units[j] = max(units[j], math.Abs(float64(v)))
		}
	}
	for i := range pooled.Rows() {
		for j, v := range pooled.Row(i) {
			sums[j] += float64(v) / units[j]
		}
	}
	for i := range pooled.Rows() {
		for j, v := range pooled.Row(i) {
			d := float64(v)/units[j] - sums[j]/n
			spreads[j] += d * d
			if d*d > farthest[j].Share {
				farthest[j] = FarCell{i, float64(v), d * d}
			}
		}
	}
	for j := range spreads {
		farthest[j].Share /= spreads[j]
		spreads[j] = units[j] * math.Sqrt(spreads[j]/n)
	}
	return spreads, farthest
}
