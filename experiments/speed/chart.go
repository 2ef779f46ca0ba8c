package main

import (
	"image/color"
	"slices"

	"github.com/martingale-mmd/mmd/experiments/internal/figure"
	"github.com/martingale-mmd/mmd/experiments/internal/stopwatch"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

const (
	panelsPerRow = 3 // divides the number of shapes in each plan
	barWidth     = 11
	labelRoom    = 1.35 // the axis is this much longer than the longest bar
)

var barColors = map[string]color.Color{
	methodPackage: figure.Blue,
	methodNaive:   figure.Grey,
	methodGonum:   figure.Grey,
	methodDense:   figure.Orange,
	methodTiled:   figure.Orange,
}

// saveChart draws a panel for each shape, with a bar for each contender.
func saveChart(path string, shapes []shape, cs contenders) error {
	panels := make([]*plot.Plot, len(shapes))
	for i, s := range shapes {
		var err error
		if panels[i], err = speedPanel(s, cs); err != nil {
			return err
		}
		if i%panelsPerRow > 0 {
			panels[i].HideY()
		}
	}
	return figure.Figure{
		Panels:    slices.Collect(slices.Chunk(panels, panelsPerRow)),
		RowHeight: vg.Length(len(cs)*(barWidth+4) + 30),
		Legend: []figure.Key{{Label: "One test of two samples, each of rows × columns, on one core in float64. " +
			"Bars show speed: longer is faster."}},
	}.Save(path)
}

func speedPanel(s shape, cs contenders) (*plot.Plot, error) {
	panel := figure.NewPanel(s.String(), "", "")
	var names []string
	for _, c := range slices.Backward(cs) {
		if err := addBar(panel, c, s, float64(len(names))); err != nil {
			return nil, err
		}
		names = append(names, c.name)
	}
	panel.NominalY(names...)
	panel.HideX()
	panel.Y.Padding = 3
	panel.X.Max *= labelRoom
	return panel, nil
}

// addBar draws the contender's tests a second, labelled with the time of one.
func addBar(panel *plot.Plot, c *contender, s shape, position float64) error {
	speed := 0.0
	caption := notRun
	if seconds, ok := c.seconds[s]; ok {
		speed = 1 / seconds
		caption = stopwatch.Milliseconds(seconds) + " ms"
	}
	bar, err := plotter.NewBarChart(plotter.Values{speed}, barWidth)
	if err != nil {
		return err
	}
	bar.Horizontal = true
	bar.XMin = position
	bar.Color = barColors[c.method]
	bar.LineStyle.Width = 0
	label, err := plotter.NewLabels(plotter.XYLabels{
		XYs:    plotter.XYs{{X: speed, Y: position}},
		Labels: []string{caption},
	})
	if err != nil {
		return err
	}
	label.Offset = vg.Point{X: 3, Y: 1}
	label.TextStyle[0].YAlign = text.YCenter
	panel.Add(bar, label)
	return nil
}
