package table

import "math"

// A Histogram has the shares of each sample's numbers in bars of equal width from Low
// to High. The outer bars also take in what lies beyond, at most 0.4% of the finite ones.
type Histogram struct {
	Low  float64 `json:"low"`
	High float64 `json:"high"`
	// Log says that the widths are equal on a logarithmic scale.
	Log bool      `json:"log"`
	X   []float64 `json:"x"`
	Y   []float64 `json:"y"`
}

const histogramBars = 32

// commonRange leaves out the odd far value, which would squeeze the others into one bar.
func commonRange(x, y distribution) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, d := range []distribution{x, y} {
		if from, to := d.finiteQuantile(0.004), d.finiteQuantile(0.996); from <= to {
			low, high = min(low, from), max(high, to)
		}
	}
	return low, high
}

func newHistogram(x, y distribution, low, high float64) *Histogram {
	h := &Histogram{Low: low, High: high, Log: low > 0 && high > 20*low}
	h.X, h.Y = h.bars(x), h.bars(y)
	return h
}

func (h *Histogram) bars(d distribution) []float64 {
	shares, before := make([]float64, histogramBars), 0.0
	for i := 0; i < histogramBars && len(d.points) > 0; i++ {
		upTo := d.present()
		if i < histogramBars-1 {
			next, _ := d.search(h.at(float64(i+1) / histogramBars))
			upTo = max(d.below(next), before)
		}
		shares[i], before = (upTo-before)/d.present(), upTo
	}
	return shares
}

// at returns the value that lies a part of the way along, and never overflows.
func (h *Histogram) at(part float64) float64 {
	if h.Log {
		return math.Exp(math.Log(h.Low)*(1-part) + math.Log(h.High)*part)
	}
	return h.Low*(1-part) + h.High*part
}

func (h *Histogram) spellAt(part float64, unit string) string {
	return spellNumber(h.at(part), unit, digitsFor(h.Low, h.High))
}

func (h *Histogram) tallest() float64 {
	tallest := math.SmallestNonzeroFloat64
	for _, shares := range [][]float64{h.X, h.Y} {
		for _, share := range shares {
			tallest = max(tallest, share)
		}
	}
	return tallest
}
