package main

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/experiments/internal/figure"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

// A look pairs a colour with a shape, so that no curve is told by colour alone.
type look struct {
	color color.Color
	shape draw.GlyphDrawer
}

var (
	blueCircle    = look{figure.Blue, draw.CircleGlyph{}}
	orangeSquare  = look{figure.Orange, draw.BoxGlyph{}}
	greenCross    = look{figure.Green, draw.CrossGlyph{}}
	purplePlus    = look{figure.Purple, draw.PlusGlyph{}}
	blackTriangle = look{color.Black, draw.PyramidGlyph{}}
	vermilionRing = look{figure.Vermilion, draw.RingGlyph{}}
	skyTriangle   = look{figure.Sky, draw.TriangleGlyph{}}
	greySquare    = look{figure.Grey, draw.SquareGlyph{}}
	blueRing      = look{figure.Blue, draw.RingGlyph{}}
)

func (k look) curve(points plotter.XYs) (*plotter.Line, *plotter.Scatter) {
	return &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: k.color, Width: 1.2}},
		&plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: k.color, Radius: 2.5, Shape: k.shape}}
}

// addCurves draws the first method last, so that it lies on top.
func addCurves(panel *plot.Plot, methods []method, curves []plotter.XYs) {
	for m, method := range slices.Backward(methods) {
		panel.Add(method.look.curve(curves[m]))
	}
}

func legend(methods []method) []figure.Key {
	keys := make([]figure.Key, len(methods))
	for i, m := range methods {
		line, marks := m.look.curve(nil)
		keys[i] = figure.Key{Label: m.name, Samples: []plot.Thumbnailer{line, marks}}
	}
	return keys
}

func theoryKey(label string) figure.Key {
	return figure.Key{Label: label, Samples: []plot.Thumbnailer{&plotter.Line{LineStyle: figure.Dashed}}}
}

func addTheory(panel *plot.Plot, f func(float64) float64, points int) {
	panel.Add(&plotter.Function{F: f, Samples: points, LineStyle: figure.Dashed})
}

// ticksAt labels the given values and no others.
func ticksAt[T int | float64](values ...T) plot.ConstantTicks {
	ticks := make(plot.ConstantTicks, len(values))
	for i, v := range values {
		ticks[i] = plot.Tick{Value: float64(v), Label: fmt.Sprint(v)}
	}
	return ticks
}

// showTicks widens the axis to hold the ticks. It never narrows it, which would hide data.
func showTicks(axis *plot.Axis, ticks plot.ConstantTicks) {
	axis.Tick.Marker = ticks
	axis.Min, axis.Max = min(axis.Min, ticks[0].Value), max(axis.Max, ticks[len(ticks)-1].Value)
}

// A law is the limit of a statistic, with the part of its density to show.
type law struct {
	density func(float64) float64
	lo, hi  float64
	xTicks  plot.ConstantTicks
	yTicks  plot.ConstantTicks
}

// panel draws a histogram of each method's statistic under the law's density.
func (w law) panel(title string, methods []method, results []outcomes) *plot.Plot {
	panel := figure.NewPanel(title, "statistic", "density")
	curves := make([]plotter.XYs, len(results))
	for m, result := range results {
		curves[m] = w.histogram(result.statistics())
	}
	addCurves(panel, methods, curves)
	addTheory(panel, w.density, 60)
	showTicks(&panel.X, w.xTicks)
	showTicks(&panel.Y, w.yTicks)
	return panel
}

// histogram returns the density at the middle of each bin. Values out of view still count in the total.
func (w law) histogram(values []float64) plotter.XYs {
	const bins = 14
	width := (w.hi - w.lo) / bins
	points := make(plotter.XYs, bins)
	for i := range points {
		inBin := floats.Count(func(v float64) bool { return math.Floor((v-w.lo)/width) == float64(i) }, values)
		points[i].X = w.lo + (float64(i)+0.5)*width
		points[i].Y = float64(inBin) / (float64(len(values)) * width)
	}
	return points
}
