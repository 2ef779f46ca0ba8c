package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/experiments/internal/figure"
	"github.com/martingale-mmd/mmd/experiments/internal/markdown"
	"github.com/martingale-mmd/mmd/experiments/internal/sample"
	"github.com/martingale-mmd/mmd/experiments/internal/stopwatch"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
)

// A tradeOff is a problem on which time buys power.
type tradeOff struct {
	title     string
	draw      source
	landmarks []int // the last is the advised count
	blocks    []int
	fewer     int // divides the repetitions
}

// tradeOffs returns the problems of powerAgainstTime, with one from MNIST if that is at hand.
func (l lab) tradeOffs() []tradeOff {
	const n = 2000
	against := func(d int, y func(*rand.Rand) sample.Matrix) source {
		return func(rng *rand.Rand) (_, _ sample.Matrix) { return sample.Normal(rng, n, d), y(rng) }
	}
	blocks := []int{45, 250}
	problems := []tradeOff{
		{"shift of 0.02, d = 100", shifted(n, 100, 100, 0.02), []int{16, 64, 200}, blocks, 1},
		{"spread of 1.06, d = 10", against(10, func(rng *rand.Rand) sample.Matrix {
			y := sample.Normal(rng, n, 10)
			floats.Scale(1.06, y.Data)
			return y
		}), []int{8, 32, 128}, blocks, 1},
		{"correlation of 0.18, d = 5", against(5, func(rng *rand.Rand) sample.Matrix {
			return sample.Correlated(rng, n, 5, 0.18, 1)
		}), []int{8, 32, 128}, blocks, 1},
	}
	if l.digits == nil {
		return problems
	}
	all := l.digits.images("0123456789")
	eights := l.digits.images("8")
	return append(problems, tradeOff{"MNIST, 7% more eights", func(rng *rand.Rand) (x, y sample.Matrix) {
		x, y = drawImages(rng, all, n), drawImages(rng, all, n)
		copy(y.Data, drawImages(rng, eights, n*7/100).Data)
		return x, y
	}, []int{128, 1024}, blocks[:1], 4})
}

// families returns the methods of each curve.
func (p tradeOff) families() [][]method {
	var withLandmarks, inBlocks []method
	for _, count := range p.landmarks {
		name := fmt.Sprint(count, " landmarks")
		opt := mmd.Options{Landmarks: count}
		withLandmarks = append(withLandmarks, batch(name, vermilionRing, mmd.Test[float64], opt))
	}
	for _, size := range p.blocks {
		test := func(ctx context.Context, x, y sample.Matrix, opt mmd.Options) (mmd.Result, error) {
			return mmd.BlockTest(ctx, x, y, size, opt)
		}
		inBlocks = append(inBlocks, batch(fmt.Sprint("blocks of ", size), block.look, test, mmd.Options{}))
	}
	return [][]method{{martingale(atMedian).as("exact", blueCircle)}, withLandmarks, inBlocks, {linear}}
}

// powerAgainstTime shows what Landmarks keeps of the exact test's power.
func powerAgainstTime(l lab) error {
	var panels []*plot.Plot
	for _, p := range l.tradeOffs() {
		panel, err := l.tradeOffPanel(p)
		if err != nil {
			return err
		}
		panels = append(panels, panel)
	}
	keys := legend([]method{{name: "exact", look: blueCircle}, {name: "landmarks", look: vermilionRing}, block, linear})
	if len(panels)%2 == 1 {
		return l.save(keys, panels)
	}
	return l.save(keys, panels[:2], panels[2:])
}

// tradeOffPanel prints each method's power and time on a problem, and returns their plot.
func (l lab) tradeOffPanel(p tradeOff) (*plot.Plot, error) {
	l.repetitions = max(l.repetitions/p.fewer, 2)
	methods := slices.Concat(p.families()...)
	x, y := p.draw(l.random("timing", 0))
	seconds, err := l.bestTimes(methods, x, y)
	if err != nil {
		return nil, err
	}
	results, err := l.simulate(p.title, p.draw, methods)
	if err != nil {
		return nil, err
	}
	table := markdown.NewTable("test", "power", "ms")
	points := make(plotter.XYs, len(methods))
	for m, method := range methods {
		points[m] = plotter.XY{X: 1000 * seconds[m], Y: results[m].rejectionRate()}
		table.Add(method.name, formatRate(points[m].Y), stopwatch.Milliseconds(seconds[m]))
	}
	l.printRates("Power against time, n = 2000: "+p.title, table)

	panel := figure.NewPanel(p.title, "milliseconds", "power")
	for _, family := range p.families() {
		panel.Add(family[0].look.curve(points[:len(family)]))
		points = points[len(family):]
	}
	var decades []float64
	for power := math.Floor(math.Log10(panel.X.Min)); power < math.Log10(panel.X.Max)+1; power++ {
		decades = append(decades, math.Pow10(int(power)))
	}
	panel.X.Scale = plot.LogScale{}
	showTicks(&panel.X, ticksAt(decades...))
	showTicks(&panel.Y, allRates)
	return panel, nil
}
