package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/spell"
)

const (
	// dominantShare is the share of the squared distance above which one column
	// hides the others from the kernel, and of a column's variance above which
	// one cell hides the others.
	dominantShare = 0.9
	// outlierMinRows is the count of rows below which one may well stand that far out by chance.
	outlierMinRows = 20
)

// noticeScales points out columns that the kernel hardly sees.
func (a *analysis[T]) noticeScales() {
	if a.x.Cols == 1 {
		return
	}
	spreads, farthest := columnSpreads(a.x, a.y)
	if a.options.Standardize {
		a.noticeDominantCell(farthest)
	} else {
		a.noticeDominantColumn(spreads)
	}
}

func (a *analysis[T]) noticeDominantCell(farthest []farCell) {
	j := slices.IndexFunc(farthest, func(c farCell) bool { return c.share >= dominantShare })
	if j < 0 || a.x.Rows+a.y.Rows < outlierMinRows {
		return
	}
	s, row := a.samples.X, farthest[j].row
	if row >= a.x.Rows {
		s, row = a.samples.Y, row-a.x.Rows
	}
	a.con.notice(fmt.Sprintf("one cell sets the scale of %s: the outlier %g in %s of %s carries %.1f%% of its variance, so under -standardize the test hardly sees that column; correct the cell, or use -test compare",
		spell.Column(a.samples.Columns[j].Name), farthest[j].value, originOf(s, row).describe(), s.Name, 100*farthest[j].share))
}

func (a *analysis[T]) noticeDominantColumn(spreads []float64) {
	largest, total, varying := slices.Max(spreads), 0.0, 0
	for _, s := range spreads {
		if s > 0 {
			total, varying = total+(s/largest)*(s/largest), varying+1
		}
	}
	if c := a.samples.Columns[slices.Index(spreads, largest)]; varying > 1 && 1/total >= dominantShare && c.Suspect == "" {
		a.con.notice(fmt.Sprintf("%s carries %.1f%% of the squared distance between rows, so the test hardly sees the others; -standardize or -test compare weighs the columns alike",
			spell.Column(c.Name), 100/total))
	}
}

// A farCell is the cell of a column that lies farthest from its mean.
type farCell struct {
	row          int // in x and then y
	value, share float64
}

// columnSpreads returns each column's pooled standard deviation. It works in
// units of the column's largest value, so that no square overflows.
func columnSpreads[T mmd.Float](x, y mmd.Matrix[T]) (spreads []float64, farthest []farCell) {
	pooledRow := func(i int) []T {
		if i < x.Rows {
			return rowOf(x, i)
		}
		return rowOf(y, i-x.Rows)
	}
	n := float64(x.Rows + y.Rows)
	units, sums := slices.Repeat([]float64{math.SmallestNonzeroFloat64}, x.Cols), make([]float64, x.Cols)
	spreads, farthest = make([]float64, x.Cols), make([]farCell, x.Cols)
	for i := range x.Rows + y.Rows {
		for j, v := range pooledRow(i) {
			units[j] = max(units[j], math.Abs(float64(v)))
		}
	}
	for i := range x.Rows + y.Rows {
		for j, v := range pooledRow(i) {
			sums[j] += float64(v) / units[j]
		}
	}
	for i := range x.Rows + y.Rows {
		for j, v := range pooledRow(i) {
			d := float64(v)/units[j] - sums[j]/n
			if spreads[j] += d * d; d*d > farthest[j].share {
				farthest[j] = farCell{i, float64(v), d * d}
			}
		}
	}
	for j := range spreads {
		farthest[j].share /= spreads[j]
		spreads[j] = units[j] * math.Sqrt(spreads[j]/n)
	}
	return spreads, farthest
}
