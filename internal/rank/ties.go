package rank

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/num"
)

// One sample may have gone through float32, or have k·0.1 where the other has k/10.
// Ranks would then set every tied value apart by sample. So values that differ only by
// such rounding count as one, unless differences that small are what the column has.

const (
	// The most by which rounding moves a value, relative to its size.
	singleRounding = 0x1p-23
	doubleRounding = 0x1p-50
	// Other values must be this many roundings away, or the column is finer than float32.
	clearance = 4
	// maxCopies is the most ways in which one value is taken to be written.
	maxCopies = 4
	// Values that make up this share of a column have no spread beside them to judge by.
	nearlyAll = 0.95
)

// EndOfTie returns the end of the sorted values that count as one with value i.
func EndOfTie(sorted []float64, i int) int {
	if i+1 < len(sorted) && mayTie(sorted[i], sorted[i+1]) {
		return endOfTie(sorted, i)
	}
	return i + 1
}

// mayTie is a quick check on two neighbours.
func mayTie(low, high float64) bool { return !(high-low > singleRounding*math.Abs(low)) }

// endOfTie is EndOfTie without the quick check.
func endOfTie(sorted []float64, i int) int {
	v := sorted[i]
	n := len(sorted)
	end := endOfEqual(sorted, i)
	rounding := singleRounding * math.Abs(v)
	if end == n || sorted[end]-v > rounding || !num.IsFinite(v) {
		return end
	}
	far := end
	for copies := 1; copies < maxCopies && far < n && sorted[far]-v <= rounding; copies++ {
		far = endOfEqual(sorted, far)
	}
	last := sorted[far-1]
	isClearBelow := i == 0 || v-sorted[i-1] > clearance*rounding
	isClearAbove := far == n || sorted[far]-last > clearance*rounding
	isCopy := last-v <= doubleRounding*math.Abs(v) || singleCopy(v) == last || singleCopy(last) == v
	if isClearBelow && isClearAbove && (isCopy || float64(far-i) < nearlyAll*float64(n)) {
		return far
	}
	return end
}

func endOfEqual(sorted []float64, i int) int {
	end := i + 1
	for end < len(sorted) && sorted[end] == sorted[i] {
		end++
	}
	return end
}

// singleCopy rounds v to float32, unless that gives a whole number: then v is more
// likely a large count or a time.
func singleCopy(v float64) float64 {
	if rounded := float64(float32(v)); rounded != math.Trunc(rounded) {
		return rounded
	}
	return v
}

// roundedRange returns the later values that count as knot i.
func (c *Column) roundedRange(i int) (low, high float64) {
	knots := c.Knots
	v := knots[i]
	rounding := singleRounding * math.Abs(v)
	isCloseBelow := i > 0 && v-knots[i-1] <= clearance*rounding
	isCloseAbove := i+1 < len(knots) && knots[i+1]-v <= clearance*rounding
	switch {
	case !num.IsFinite(v) || isCloseBelow || isCloseAbove:
		return v, v
	case v != c.dominant:
		return v - rounding, v + rounding
	case looksRounded(v):
		return v - rounding/2, v + rounding/2
	}
	rounding = doubleRounding * math.Abs(v)
	return min(v-rounding, singleCopy(v)), max(v+rounding, singleCopy(v))
}

// looksRounded reports whether v seems to have been through float32: it is one, with digits to the end.
func looksRounded(v float64) bool {
	return v != math.Trunc(v) && singleCopy(v) == v && math.Float32bits(float32(v))&0xff != 0
}

func (c *Column) findDominant() {
	c.dominant = math.NaN()
	least := nearlyAll * float64(num.Sum(c.Counts[:c.MissingPlace()]))
	for i, knot := range c.Knots {
		if float64(c.Counts[2*i+1]) >= least {
			c.dominant = knot
		}
	}
}
