package main

import (
	"fmt"
	"strconv"

	"github.com/martingale-mmd/mmd/experiments/internal/figure"
	"github.com/martingale-mmd/mmd/experiments/internal/markdown"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
)

// sizes are the rows in each sample for most experiments.
var sizes = []int{50, 100, 150, 200, 250, 300}

var allRates = ticksAt(0, 0.2, 0.4, 0.6, 0.8, 1)

// A sweep measures how often methods reject as one whole number changes.
type sweep struct {
	title    string
	variable string
	values   []int
	rates    plot.ConstantTicks                 // the part of the axis to show
	at       func(value int) (source, []method) // always the same methods, up to their options
}

// sweep prints the rejection rates, and returns their plot.
func (l lab) sweep(heading string, s sweep) (*plot.Plot, error) {
	_, methods := s.at(s.values[0])
	table := markdown.NewTable(header(methods, s.variable)...)
	curves := make([]plotter.XYs, len(methods))
	for _, value := range s.values {
		draw, tuned := s.at(value)
		results, err := l.simulate(fmt.Sprintf("%s, %s = %d", s.title, s.variable, value), draw, tuned)
		if err != nil {
			return nil, err
		}
		row := []string{strconv.Itoa(value)}
		for m, result := range results {
			rate := result.rejectionRate()
			curves[m] = append(curves[m], plotter.XY{X: float64(value), Y: rate})
			row = append(row, formatRate(rate))
		}
		table.Add(row...)
	}
	l.printRates(heading+": "+s.title, table)
	return s.panel(methods, curves), nil
}

func (s sweep) panel(methods []method, curves []plotter.XYs) *plot.Plot {
	panel := figure.NewPanel(s.title, s.variable, "rejection rate")
	addCurves(panel, methods, curves)
	showTicks(&panel.X, ticksAt(s.values...))
	showTicks(&panel.Y, s.rates)
	return panel
}

// sweeps runs each in turn, and returns their plots.
func (l lab) sweeps(heading string, all ...sweep) (panels []*plot.Plot, err error) {
	panels = make([]*plot.Plot, len(all))
	for i, s := range all {
		if panels[i], err = l.sweep(heading, s); err != nil {
			return nil, err
		}
	}
	return panels, nil
}
