package table

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A distribution is how one sample's rows spread over the values of a column. Rows may
// have weights, so their counts need not be whole.
type distribution struct {
	points  []point // ascending
	missing float64
}

// A point is one of a distribution's values.
type point struct {
	value float64
	count float64 // the rows that have it
	upTo  float64 // the rows that have it or a lower one
}

// A counter makes distributions, and keeps its memory from one to the next.
type counter struct {
	orderer         radix.Orderer
	values, weights []float64
	x, y            []point
}

// countingBytes is what a counter needs for each row.
const countingBytes = 88

// countX returns the distribution of the selected values. It lasts until countX is called again.
func (c *counter) countX(w *work.Worker, values []float64, of selection) distribution {
	return c.count(w, &c.x, values, of)
}

// countY is countX with memory of its own, so that one of each can be in use.
func (c *counter) countY(w *work.Worker, values []float64, of selection) distribution {
	return c.count(w, &c.y, values, of)
}

func (c *counter) count(w *work.Worker, memory *[]point, values []float64, of selection) (d distribution) {
	c.values = c.values[:0]
	c.weights = c.weights[:0]
	for row, weight := range of.among(len(values)) {
		if v := values[row]; math.IsNaN(v) {
			d.missing += weight
		} else {
			c.values = append(c.values, v+0) // adding 0 turns -0 into 0
			c.weights = append(c.weights, weight)
		}
		w.Pace(4)
	}
	sorted, items := c.orderer.Order(w, c.values)
	*memory = slices.Grow((*memory)[:0], len(sorted))
	d.points = *memory
	upTo := 0.0
	for i, v := range sorted {
		if i == 0 || v != sorted[i-1] {
			d.points = append(d.points, point{value: v})
		}
		last := &d.points[len(d.points)-1]
		weight := c.weights[radix.Position(items[i])]
		upTo += weight
		last.count += weight
		last.upTo = upTo
		w.Pace(8)
	}
	return d
}

// below counts the rows before point i, which may be one past the last.
func (d distribution) below(i int) float64 {
	if i == 0 {
		return 0
	}
	return d.points[i-1].upTo
}

func (d distribution) present() float64 { return d.below(len(d.points)) }

func (d distribution) rows() float64 { return d.present() + d.missing }

// searchSteps is about the work of a search, for Pace.
const searchSteps = 100

func (d distribution) search(v float64) (i int, found bool) {
	return slices.BinarySearchFunc(d.points, v, func(p point, v float64) int { return cmp.Compare(p.value, v) })
}

func (d distribution) countOf(v float64) float64 {
	if i, found := d.search(v); found {
		return d.points[i].count
	}
	return 0
}

func (d distribution) countUpTo(v float64) float64 {
	i, found := d.search(v)
	if found {
		i++
	}
	return d.below(i)
}

// shareWhere returns the share of the rows whose value meets a condition.
func (d distribution) shareWhere(holds condition) float64 {
	rows := 0.0
	if holds(math.NaN()) {
		rows = d.missing
	}
	for _, p := range d.points {
		if holds(p.value) {
			rows += p.count
		}
	}
	return min(rows/d.rows(), 1)
}

// reaching returns the first point that has so many rows at or below it.
func (d distribution) reaching(rows float64) int {
	const rounding = 1 - 1e-12
	return sort.Search(len(d.points)-1, func(i int) bool { return d.points[i].upTo >= rows*rounding })
}

// quantile returns the lowest value that has a share of them at or below it, or NaN if
// there are none.
func (d distribution) quantile(share float64) float64 {
	if len(d.points) == 0 {
		return math.NaN()
	}
	return d.points[d.reaching(share*d.present())].value
}

// finiteQuantile is quantile among the finite values.
func (d distribution) finiteQuantile(share float64) float64 {
	lowest := d.countOf(math.Inf(-1))
	finite := d.present() - lowest - d.countOf(math.Inf(1))
	if v := d.quantile((lowest + share*finite) / d.present()); !math.IsInf(v, 0) {
		return v
	}
	return math.NaN()
}

// keptSteps is the number of equal steps between the quantiles that thinning keeps.
const keptSteps = 1000

// thinned keeps every percentile that a report gives, and so also every value that over
// one row in keptSteps has.
func (d distribution) thinned() distribution {
	if len(d.points) <= keptSteps {
		return d
	}
	kept := make([]point, keptSteps+1)
	for step := range kept {
		kept[step] = d.points[d.reaching(float64(step)/keptSteps*d.present())]
	}
	return distribution{slices.Compact(kept), d.missing}
}

// values returns up to so many of the lowest, each as often as its rows, or nil if some were thinned away.
func (d distribution) values(w *work.Worker, most int) []float64 {
	if !d.hasAtMost(len(d.points)) {
		return nil
	}
	var values []float64
	for _, p := range d.points {
		for range min(int(p.count), most-len(values)) {
			values = append(values, p.value)
		}
		w.Pace(4)
	}
	return values
}

// hasAtMost reports whether d has at most so many different values. It is false if some were
// thinned away.
func (d distribution) hasAtMost(values int) bool {
	if len(d.points) > values {
		return false
	}
	counted := 0.0
	for _, p := range d.points {
		counted += p.count
	}
	return counted >= d.present()*(1-1e-9)
}
