package main

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/martingale-mmd/mmd/experiments/internal/markdown"
	"github.com/martingale-mmd/mmd/experiments/internal/sample"
	"github.com/martingale-mmd/mmd/experiments/internal/stopwatch"
)

// runTime times whole calls on one core.
func runTime(l lab) error {
	table := markdown.NewTable(header(compared, "n")...)
	for _, n := range []int{100, 200, 300} {
		x, y := twice(sample.Normal, n, 2)(l.random("timing", n))
		best, err := l.bestTimes(compared, x, y)
		if err != nil {
			return err
		}
		row := []string{strconv.Itoa(n)}
		for _, seconds := range best {
			row = append(row, stopwatch.Milliseconds(seconds))
		}
		table.Add(row...)
	}
	l.print("Run time: d = 2 (milliseconds on one core, the fastest call)", table)
	return nil
}

// bestTimes returns the seconds of each method's fastest call. The methods take turns, so that a
// busy spell does not fall on one alone.
func (l lab) bestTimes(methods []method, x, y sample.Matrix) ([]float64, error) {
	const rounds = 3
	best := slices.Repeat([]float64{math.Inf(1)}, len(methods))
	for range rounds {
		for m, method := range methods {
			seconds, err := stopwatch.Best(l.timing, func() error {
				_, err := method.run(context.Background(), x, y, l.seed)
				return err
			})
			if err != nil {
				return nil, err
			}
			best[m] = min(best[m], seconds)
		}
	}
	return best, nil
}
