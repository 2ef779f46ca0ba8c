package main

import (
	"fmt"
	"log"
	"os"
	"time"
)

// A plan says what to measure, and for how long.
type plan struct {
	shapes, wideShapes, longShapes, tableShapes []shape // for the four events
	rounds                                      int
	budget                                      time.Duration // for one contender on one shape in one round
}

var (
	fullPlan = plan{
		shapes:      []shape{{N: 200, D: 10}, {N: 1000, D: 2}, {N: 1000, D: 10}, {N: 2000, D: 100}, {N: 1000, D: 768}, {N: 10000, D: 32}},
		wideShapes:  []shape{{N: 1000, D: 10}, {N: 2000, D: 100}, {N: 1000, D: 384}, {N: 1000, D: 768}},
		longShapes:  []shape{{N: 1_000_000, D: 10, L: 128}, {N: 200_000, D: 100, L: 256}},
		tableShapes: []shape{{100, 10, 0, true}, {1000, 10, 0, true}, {1000, 100, 0, true}, {100_000, 10, 0, true}},
		rounds:      5,
		budget:      40 * time.Millisecond,
	}
	quickPlan = plan{
		shapes:      []shape{{N: 200, D: 10}, {N: 500, D: 2}, {N: 200, D: 100}},
		wideShapes:  []shape{{N: 200, D: 100}},
		longShapes:  []shape{{N: 10_000, D: 10, L: 128}},
		tableShapes: []shape{{100, 10, 0, true}},
		rounds:      2,
		budget:      5 * time.Millisecond,
	}
)

// An event is one table of the report.
type event struct {
	caption string
	shapes  []shape
	contenders
}

// events enters the workers of cs, which compute the exact test in float64, for the other tables too.
func (p plan) events(cs contenders) []event {
	var wide, long, tables contenders
	for i, c := range cs {
		switch {
		case c.method == methodTiled:
			wide = append(wide, &contender{name: c.name, method: methodTiledSingle, worker: c.worker})
			long = append(long, &contender{name: "NumPy", method: methodNystrom, worker: c.worker})
			tables = append(tables,
				&contender{name: "SciPy, Kolmogorov–Smirnov by column", method: methodKolmogorov, worker: c.worker},
				&contender{name: "NumPy, permutation MMD", method: methodPermutation, worker: c.worker, slow: true})
		case c.method == methodPackage && (i == 0 || c.loop != nil):
			wide = append(wide,
				&contender{name: c.name, method: methodSingle, worker: c.worker},
				&contender{name: c.name + ", Coarse", method: methodCoarse, worker: c.worker})
			long = append(long, &contender{name: c.name, method: methodLandmarks, worker: c.worker, loop: c.loop})
			tables = append(tables, &contender{name: c.name, method: methodCompare, worker: c.worker})
		}
	}
	return []event{
		{fmt.Sprintf("The exact test in float64. Every statistic is within %g of the package's.", exactTolerance), p.shapes, cs},
		{fmt.Sprintf("In float32, where statistics are within %g, and with Coarse within %g.", singleTolerance, coarseTolerance), p.wideShapes, wide},
		{fmt.Sprintf("With L landmarks in float64. Each draws its own, and the estimates of MMD² agree to %g%%.", 100*landmarkTolerance), p.longShapes, long},
		{"Compare, and what a user would run instead. The samples differ, each finds that, and both permutation tests take 999 resamples.", p.tableShapes, tables},
	}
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
	if c.slow && p.N > slowLimit {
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
