package main

import (
	"fmt"
	"io"

	"github.com/martingale-mmd/mmd/experiments/internal/markdown"
	"github.com/martingale-mmd/mmd/experiments/internal/stopwatch"
)

const notRun = "not run"

// report prints the tables of times, and how to read them.
func report(w io.Writer, p plan, events []event) {
	for _, e := range events {
		fmt.Fprintf(w, "%s\n\n%s\n", e.caption, timeTable(e.shapes, e.contenders))
	}
	cs := events[0].contenders
	fmt.Fprintf(w, "Milliseconds on one core: the fastest call in %d interleaved rounds.\n", p.rounds)
	fmt.Fprintln(w, "mmd runs the whole Test; the others are given the bandwidth, and do not shuffle for the exact test.")
	if cs[0].peak == 0 {
		fmt.Fprintln(w, "No roofline: the FMA peak is only measured for AVX-512 and AVX2.")
		return
	}
	fmt.Fprintln(w, "In brackets, the share of the roofline: 2n(n−1)(d+12) multiply-adds, or 2nL(d+12), at the best FMA peak of this run.")
	for _, c := range cs {
		if c.peak > 0 {
			fmt.Fprintf(w, "- Peak for %s: %.1f G multiply-adds/s.\n", c.name, c.peak/1e9)
		}
	}
}

func timeTable(shapes []shape, cs contenders) markdown.Table {
	header := []string{"n × d"}
	for _, c := range cs {
		header = append(header, c.name)
	}
	table := markdown.NewTable(header...)
	for _, s := range shapes {
		row := []string{s.String()}
		for _, c := range cs {
			row = append(row, c.cell(s))
		}
		table.Add(row...)
	}
	return table
}

func (c *contender) cell(s shape) string {
	seconds, ok := c.seconds[s]
	if !ok {
		return notRun
	}
	if c.peak == 0 {
		return stopwatch.Milliseconds(seconds)
	}
	return fmt.Sprintf("%s (%.0f%%)", stopwatch.Milliseconds(seconds), 100*s.roofline(c.peak)/seconds)
}
