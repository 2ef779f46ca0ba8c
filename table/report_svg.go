package table

import (
	"fmt"
	"math"
	"strings"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// The size of a drawing, as the view boxes of report.html have it.
const plotWidth, plotHeight = 320, 80

// A plot is two histograms on one axis.
type plot struct {
	X, Y              string // the points of their outlines
	Low, Middle, High string
}

func plotOf(c *Change) *plot {
	h := c.Histogram
	if h == nil {
		return nil
	}
	p := &plot{outline(h.X, h.tallest()), outline(h.Y, h.tallest()), h.spellAt(0, c.Unit), h.spellAt(0.5, c.Unit), h.spellAt(1, c.Unit)}
	if h.Log {
		p.Middle += " (log scale)"
	}
	return p
}

func outline(shares []float64, tallest float64) string {
	var points strings.Builder
	fmt.Fprintf(&points, "0,%d", plotHeight)
	for i, share := range shares {
		top := plotHeight - visible(share/tallest*plotHeight)
		fmt.Fprintf(&points, " %d,%g %d,%g", i*plotWidth/len(shares), top, (i+1)*plotWidth/len(shares), top)
	}
	fmt.Fprintf(&points, " %d,%d", plotWidth, plotHeight)
	return points.String()
}

// visible rounds a length, but lets any above 0 show.
func visible(length float64) float64 {
	if length <= 0 {
		return 0
	}
	return max(math.Round(length), 2)
}

// A barPair is one label's share of each sample.
type barPair struct {
	Label, Shares string
	X, Y          float64 // the lengths
}

func barsOf(c *Change) (bars []barPair) {
	add := func(label string, x, y float64) {
		bars = append(bars, barPair{label, shift(x, y), visible(x * plotWidth), visible(y * plotWidth)})
	}
	for _, s := range c.Shares {
		add(spell.Printable(s.Label), s.X, s.Y)
	}
	if s := c.Repeated; s != nil {
		add("exactly "+spell.Printable(s.Label), s.X, s.Y)
	}
	if c.NewLabels > 0 {
		add("(all new labels)", 0, c.NewLabels)
	}
	if c.X.Missing+c.Y.Missing > 0 {
		add("(missing)", c.X.Missing, c.Y.Missing)
	}
	return bars
}
