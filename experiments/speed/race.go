package main

import (
	"fmt"
	"log"
	"os"
	"time"
)

// A plan says what to measure, and for how long.
type plan struct {
	shapes []shape
	rounds int
	budget time.Duration // for one contender on one shape in one round
}

var (
	fullPlan = plan{
		shapes: []shape{{200, 10}, {1000, 2}, {1000, 10}, {2000, 100}, {1000, 768}, {10000, 32}},
		rounds: 5,
		budget: 40 * time.Millisecond,
	}
	quickPlan = plan{shapes: []shape{{200, 10}, {500, 2}, {200, 100}}, rounds: 2, budget: 5 * time.Millisecond}
)

// race gives the contenders their turns round by round, so that a busy spell
// of the machine does not fall on one of them alone.
func (p plan) race(cs contenders) error {
	dir, err := os.MkdirTemp("", "mmd-speed")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	problems := make([]problem, len(p.shapes))
	for i, s := range p.shapes {
		if problems[i], err = newProblem(s, dir); err != nil {
			return err
		}
	}
	for round := range p.rounds {
		log.Printf("round %d of %d", round+1, p.rounds)
		for _, prob := range problems {
			for _, c := range cs {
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
	if err != nil {
		return err
	}
	if c.seconds == nil {
		c.seconds = map[shape]float64{}
	}
	if best, ok := c.seconds[p.shape]; !ok || rep.Seconds < best {
		c.seconds[p.shape] = rep.Seconds
	}
	return p.check(c.method, rep.Statistic)
}
