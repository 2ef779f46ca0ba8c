package main

import (
	"fmt"
	"log"
	"os"
	"slices"
	"time"
)

// A plan says what to measure, and for how long.
type plan struct {
	// The shapes of the five events.
	shapes, narrowShapes, wideShapes, longShapes, tableShapes []shape

	rounds int
	budget time.Duration // for one contender on one shape in one round
}

var (
	fullPlan = plan{
		shapes: []shape{
			{N: 200, D: 10},
			{N: 1000, D: 4},
			{N: 1000, D: 10},
			{N: 2000, D: 100},
			{N: 1000, D: 768},
			{N: 10000, D: 32},
		},
		narrowShapes: []shape{
			{N: 1000, D: 1, Skewed: true},
			{N: 30_000, D: 1, Skewed: true, Timeouts: 0.003},
			{N: 1_000_000, D: 1, Skewed: true},
			{N: 10_000, D: 2, Skewed: true},
			{N: 30_000, D: 3, Skewed: true},
		},
		wideShapes:  []shape{{N: 1000, D: 10}, {N: 2000, D: 100}, {N: 1000, D: 384}, {N: 1000, D: 768}},
		longShapes:  []shape{{N: 1_000_000, D: 10, L: 128}, {N: 200_000, D: 100, L: 256}},
		tableShapes: []shape{tableOf(100, 10), tableOf(1000, 10), tableOf(1000, 100), tableOf(100_000, 10)},
		rounds:      12,
		budget:      40 * time.Millisecond,
	}
	quickPlan = plan{
		shapes:       []shape{{N: 200, D: 10}, {N: 500, D: 4}, {N: 200, D: 100}},
		narrowShapes: []shape{{N: 1000, D: 1, Skewed: true, Timeouts: 0.003}},
		wideShapes:   []shape{{N: 200, D: 100}},
		longShapes:   []shape{{N: 10_000, D: 10, L: 128}},
		tableShapes:  []shape{tableOf(100, 10)},
		rounds:       2,
		budget:       5 * time.Millisecond,
	}
)

func tableOf(rows, cols int) shape { return shape{N: rows, D: cols, Table: true} }

// An event is one table of the report.
type event struct {
	caption string
	shapes  []shape
	contenders
}

// events enters the workers of cs, which compute the exact test in float64, for the other tables too.
func (p plan) events(cs contenders) []event {
	exact := event{shapes: p.shapes, contenders: slices.Clone(cs)}
	exact.caption = fmt.Sprintf("The exact test in float64. Every statistic is within %g of the package's. "+
		"dgemm is OpenBLAS's bare product of as many multiply-adds as the distances take.", exactTolerance)
	narrow := event{shapes: p.narrowShapes}
	narrow.caption = "The same on log-normal rows of few columns, where the package uses its lattice. " +
		"Timeouts are at 200 times the median."
	wide := event{shapes: p.wideShapes}
	wide.caption = fmt.Sprintf("In float32, where statistics are within %g, and with Coarse within %g.",
		singleTolerance, coarseTolerance)
	long := event{shapes: p.longShapes}
	long.caption = fmt.Sprintf("With L landmarks in float64. Each draws its own, and the estimates of MMD² agree to %g%%.",
		100*landmarkTolerance)
	tables := event{shapes: p.tableShapes}
	tables.caption = "Compare, and what a user would run instead. " +
		"The samples differ, each finds that, and both permutation tests take 999 resamples."

	for i, c := range cs {
		if c.method == methodPackage {
			narrow.enter(c, c.name, methodPackage)
		}
		if c.method == methodPackage && (i == 0 || c.loop != nil) {
			narrow.enter(c, c.name+", tiles", methodTiles).maxRows = 30_000
			wide.enter(c, c.name, methodSingle)
			wide.enter(c, c.name+", Coarse", methodCoarse)
			long.enter(c, c.name, methodLandmarks).loop = c.loop
			tables.enter(c, c.name, methodCompare)
		}
		if c.method == methodTiled {
			exact.enter(c, "dgemm", methodProduct).maxRows = slowLimit
			narrow.enter(c, c.name, methodDifferences).maxRows = 10_000
			wide.enter(c, c.name, methodTiledSingle)
			long.enter(c, "NumPy", methodNystrom)
			tables.enter(c, "SciPy, Kolmogorov–Smirnov by column", methodKolmogorov)
			tables.enter(c, "NumPy, permutation MMD", methodPermutation).maxRows = slowLimit
		}
	}
	return []event{exact, narrow, wide, long, tables}
}

// enter adds a contender that shares another's worker.
func (e *event) enter(other *contender, name, method string) *contender {
	c := &contender{name: name, method: method, worker: other.worker}
	e.contenders = append(e.contenders, c)
	return c
}

// race gives the contenders their turns round by round, so that a busy spell
// of the machine does not fall on one of them alone.
func (p plan) race(e event) error {
	dir, err := os.MkdirTemp("", "mmd-speed")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	problems := make([]problem, len(e.shapes))
	for i, s := range e.shapes {
		if problems[i], err = newProblem(s, dir); err != nil {
			return err
		}
	}
	for round := range p.rounds {
		log.Printf("round %d of %d", round+1, p.rounds)
		for _, prob := range problems {
			for _, c := range e.contenders {
				if err := c.takeTurn(prob, p.budget); err != nil {
					return fmt.Errorf("%s at %v: %w", c.name, prob.shape, err)
				}
			}
		}
	}
	return nil
}

// takeTurn times c and its peak once more, and keeps the best of each.
func (c *contender) takeTurn(p problem, budget time.Duration) error {
	if c.maxRows > 0 && p.N > c.maxRows {
		return nil
	}
	if c.loop != nil {
		c.peak = max(c.peak, c.loop.peak(budget/4))
	}
	rep, err := c.worker.ask(request{c.method, p.input, budget})
	if err != nil || rep.Seconds == 0 { // as it is if SciPy is missing
		return err
	}
	if c.seconds == nil {
		c.seconds = map[shape]float64{}
	}
	if best, ok := c.seconds[p.shape]; !ok || rep.Seconds < best {
		c.seconds[p.shape] = rep.Seconds
	}
	return p.check(c.method, rep.Value)
}
