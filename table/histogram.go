package table

import "math"

// A Histogram has the shares of each sample's numbers in bars of equal width from Low to
// High. The outer bars also take in the numbers beyond those ends, which are at most 0.4% of
// the finite ones. If the numbers go in steps, as whole numbers do, each is spread from
// itself to the next step.
type Histogram struct {
	Low  float64 `json:"low"`
	High float64 `json:"high"`
	// Log says that the widths are equal on a logarithmic scale.
	Log bool      `json:"log"`
	X   []float64 `json:"x"`
	Y   []float64 `json:"y"`
}

const histogramBars = 32

// commonRange returns the range of both samples' values. It leaves out the odd far one, which would
// squeeze the others into one bar.
func commonRange(x, y distribution) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, d := range []distribution{x, y} {
		from, to := d.finiteQuantile(0.004), d.finiteQuantile(0.996)
		if from <= to {
			low = min(low, from)
			high = max(high, to)
		}
	}
	return low, high
}

func newHistogram(x, y distribution, low, high float64) *Histogram {
	step := commonStep(x, y)
	h := &Histogram{Low: low, High: finite(high + step), Log: low > 0 && high > 20*low}
	h.X, h.Y = h.bars(x, step), h.bars(y, step)
	return h
}

// commonStep returns the step in which the values of both samples go, or 0 if they have none.
func commonStep(x, y distribution) float64 {
	const mostPoints = keptSteps // among more, no bar is narrower than a step
	if len(x.points)+len(y.points) > 2*mostPoints {
		return 0
	}
	for _, step := range []float64{min(x.smallestGap(), y.smallestGap()), 1} {
		fitsAll := !math.IsInf(step, 0) && x.shareOffGrid(step)+y.shareOffGrid(step) == 0
		if fitsAll && (step != 1 || x.isWhole() && y.isWhole()) {
			return step
		}
	}
	return 0
}

func (d distribution) isWhole() bool {
	return all(d.points, func(p point) bool { return p.value == math.Trunc(p.value) })
}

// bars returns the share of d's values in each bar.
func (h *Histogram) bars(d distribution, step float64) []float64 {
	shares := make([]float64, histogramBars)
	before := 0.0
	for i := 0; i < histogramBars && len(d.points) > 0; i++ {
		upTo := d.present()
		if i < histogramBars-1 {
			upTo = max(d.spreadBelow(h.at(float64(i+1)/histogramBars), step), before)
		}
		shares[i] = (upTo - before) / d.present()
		before = upTo
	}
	return shares
}

// spreadBelow counts the rows below an edge, if each value is spread evenly over the step above it.
func (d distribution) spreadBelow(edge, step float64) float64 {
	next, _ := d.search(edge)
	if next == 0 || edge-d.points[next-1].value >= step {
		return d.below(next)
	}
	last := d.points[next-1]
	return last.upTo - last.count*(1-(edge-last.value)/step)
}

// partAt is the inverse of at, for values from Low to High.
func (h *Histogram) partAt(v float64) float64 {
	switch {
	case v <= h.Low:
		return 0
	case v >= h.High:
		return 1
	case h.Log:
		return (math.Log(v) - math.Log(h.Low)) / (math.Log(h.High) - math.Log(h.Low))
	}
	return (v/2 - h.Low/2) / max(h.High/2-h.Low/2, math.SmallestNonzeroFloat64)
}

// at returns the value that lies a part of the way along, and never overflows.
func (h *Histogram) at(part float64) float64 {
	if h.Log {
		return math.Exp(math.Log(h.Low)*(1-part) + math.Log(h.High)*part)
	}
	return h.Low*(1-part) + h.High*part
}

func (h *Histogram) digits() int { return digitsFor(h.Low, h.High) }

func (h *Histogram) spellAt(part float64, f Field) string { return f.spell(h.at(part), h.digits()) }

func (h *Histogram) tallest() float64 {
	tallest := math.SmallestNonzeroFloat64
	for _, shares := range [][]float64{h.X, h.Y} {
		for _, share := range shares {
			tallest = max(tallest, share)
		}
	}
	return tallest
}
