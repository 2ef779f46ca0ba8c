package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/experiments/internal/markdown"
	"github.com/martingale-mmd/mmd/experiments/internal/sample"
)

const (
	wideRows    = 200
	wideColumns = 768
)

// A wideData draws a sample from one of two distributions.
type wideData struct {
	name string
	draw func(rng *rand.Rand, other bool) sample.Matrix
}

// fromNormal changes each cell of a normal sample. The other distribution is shifted first.
func fromNormal(name string, change func(v float64, row, col int) float64) wideData {
	return wideData{name, func(rng *rand.Rand, other bool) sample.Matrix {
		shift := 0.0
		if other {
			shift = 0.05
		}
		m := sample.Shifted(rng, wideRows, wideColumns, wideColumns, shift)
		for i, v := range m.Data {
			m.Data[i] = change(v, i/wideColumns, i%wideColumns)
		}
		return m
	}}
}

func withFarCell(name string, far float64) wideData {
	return fromNormal(name, func(v float64, row, col int) float64 {
		if row == 7 && col == 7 {
			return v * far
		}
		return v
	})
}

var syntheticWideData = []wideData{
	fromNormal("plain", func(v float64, _, _ int) float64 { return v }),
	fromNormal("offset", func(v float64, _, col int) float64 { return v + 1000*float64(col) }),
	fromNormal("sparse", func(v float64, _, _ int) float64 { return max(v-2, 0) }),
	fromNormal("scales from 1 to 1000", func(v float64, _, col int) float64 {
		return v * math.Pow(1000, float64(col)/wideColumns)
	}),
	fromNormal("two columns × 100", func(v float64, _, col int) float64 {
		if col < 2 {
			return 100 * v
		}
		return v
	}),
	withFarCell("a cell × 100", 100),
	withFarCell("a cell × 10⁶", 1e6),
}

func (d *digits) wideData() wideData {
	images := map[bool][][]byte{false: d.images(digitSets[8][0]), true: d.images(digitSets[8][1])}
	return wideData{"MNIST", func(rng *rand.Rand, other bool) sample.Matrix {
		return drawImages(rng, images[other], wideRows)
	}}
}

// coarseRounding runs Test with and without Coarse on the same samples.
func coarseRounding(l lab) error {
	all := syntheticWideData
	if l.digits != nil {
		all = append(all[:len(all):len(all)], l.digits.wideData())
	}
	methods := []method{martingale(atMedian), batch("coarse", look{}, mmd.Test[float64], mmd.Options{Coarse: true})}
	table := markdown.NewTable("columns", "calls that round", "typical move", "largest move", "level", "with Coarse", "power", "with Coarse")
	for _, data := range all {
		var moves moves
		var rates []string
		for _, differ := range []bool{false, true} {
			draw := func(rng *rand.Rand) (x, y sample.Matrix) { return data.draw(rng, false), data.draw(rng, differ) }
			results, err := l.simulate(fmt.Sprint(data.name, " differ=", differ), draw, methods)
			if err != nil {
				return err
			}
			moves.add(results[0], results[1])
			rates = append(rates, formatRate(results[0].rejectionRate()), formatRate(results[1].rejectionRate()))
		}
		table.Add(append([]string{
			data.name,
			fmt.Sprintf("%.0f%%", 100*moves.rounded/moves.calls),
			fmt.Sprintf("%.3f", math.Sqrt(moves.squares/max(moves.rounded, 1))),
			fmt.Sprintf("%.3f", moves.largest),
		}, rates...)...)
	}
	l.printRates(fmt.Sprintf("How far Coarse moves the statistic, at %d rows a sample", wideRows), table)
	return nil
}

// moves sums up the differences between the statistics of two methods.
type moves struct{ calls, rounded, squares, largest float64 }

func (m *moves) add(float, coarse outcomes) {
	for i := range float {
		move := math.Abs(coarse[i].statistic - float[i].statistic)
		m.calls++
		m.squares += move * move
		m.largest = max(m.largest, move)
		if move > 0 {
			m.rounded++
		}
	}
}
