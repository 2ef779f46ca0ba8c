package table

import (
	"fmt"
	"math"
	"strings"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// The size of a drawing, as the view boxes of report.html have it.
const plotWidth, plotHeight = 320, 80

// A figure draws both samples of one column, below some lines of text.
type figure struct {
	Lines []string
	Plot  *plot
	Bars  []barPair
}

// A plot is two histograms on one axis.
type plot struct {
	X, Y              string // the points of their outlines
	Low, Middle, High string
	Allowance         *allowanceMark
}

// An allowanceMark shows how far a limit lets y go. Its numbers are distances from the left edge.
type allowanceMark struct {
	From, Width float64 // the band from x's figure to the allowed one
	Edge, Seen  float64 // the allowed figure, and y's
	Legend      string
}

func newAllowanceMark(x, allowed, y float64, legend string) *allowanceMark {
	at := func(part float64) float64 { return math.Round(10*plotWidth*min(max(part, 0), 1)) / 10 }
	from, to := at(min(x, allowed)), at(max(x, allowed))
	return &allowanceMark{
		From:   from,
		Width:  math.Round(10*(to-from)) / 10,
		Edge:   at(allowed),
		Seen:   at(y),
		Legend: legend,
	}
}

// A barPair is one figure of each sample, such as a label's share.
type barPair struct {
	Label, Figures string
	X, Y           float64 // the lengths
	Allowance      *allowanceMark
}

func newFigure(change *Change, lines ...string) figure {
	var f figure
	for _, line := range lines {
		f.Lines = append(f.Lines, spell.Printable(line))
	}
	if change != nil {
		f.Plot = plotOf(change)
		f.Bars = barsOf(change)
	}
	return f
}

// figure draws the check's column with its allowance.
func (c *Check) figure(lines ...string) figure {
	f := newFigure(&c.Change, lines...)
	switch {
	case c.Label != "":
		allowed := c.X + c.worse()*c.Share
		legend := "allowed: " + spell.Percent(min(max(allowed, 0), 1))
		f.Bars = append([]barPair{limitedBars(c.subject(), shift(c.X, c.Y), c.X, allowed, c.Y, legend)}, f.Bars...)
	case c.Change.X.Percentiles == nil || c.Change.Y.Percentiles == nil:
	case f.Plot != nil:
		name, x, y := c.tellingQuantile()
		h := c.Change.Histogram
		allowed := finite(c.allowedFor(x))
		spelt := func(v float64) string { return c.Change.spell(v, h.digits()) }
		legend := fmt.Sprintf("%s: %s allowed, %s seen", name, spelt(allowed), spelt(y))
		f.Plot.Allowance = newAllowanceMark(h.partAt(x), h.partAt(allowed), h.partAt(y), legend)
	default:
		allowed := finite(c.allowedFor(c.X))
		legend := "allowed: " + c.Change.spell(allowed, 6)
		medians := limitedBars("median", c.Change.spellChange(c.X, c.Y), c.X, allowed, c.Y, legend)
		if c.Change.isConstant() {
			f.Bars = nil
		}
		f.Bars = append([]barPair{medians}, f.Bars...)
	}
	return f
}

// limitedBars scales a figure of each sample and the allowed one, so that the largest fills the width.
func limitedBars(label, figures string, x, allowed, y float64, legend string) barPair {
	largest := max(math.Abs(x), math.Abs(allowed), math.Abs(y), math.SmallestNonzeroFloat64)
	if x >= 0 {
		allowed = max(allowed, 0)
	}
	x = math.Abs(x) / largest
	allowed = math.Abs(allowed) / largest
	y = math.Abs(y) / largest
	return barPair{
		Label:     spell.Printable(label),
		Figures:   figures,
		X:         visible(x * plotWidth),
		Y:         visible(y * plotWidth),
		Allowance: newAllowanceMark(x, allowed, y, legend),
	}
}

func plotOf(c *Change) *plot {
	h := c.Histogram
	if h == nil {
		return nil
	}
	p := &plot{X: outline(h.X, h.tallest()), Y: outline(h.Y, h.tallest())}
	p.Low = h.spellAt(0, c.Field)
	p.Middle = h.spellAt(0.5, c.Field)
	p.High = h.spellAt(1, c.Field)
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

func barsOf(c *Change) (bars []barPair) {
	add := func(label string, x, y float64) {
		bars = append(bars, barPair{
			Label:   label,
			Figures: shift(x, y),
			X:       visible(x * plotWidth),
			Y:       visible(y * plotWidth),
		})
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
