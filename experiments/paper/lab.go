package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"path/filepath"
	"time"

	"github.com/martingale-mmd/mmd/experiments/internal/figure"
	"github.com/martingale-mmd/mmd/experiments/internal/markdown"
	"github.com/martingale-mmd/mmd/experiments/internal/sample"
	"github.com/martingale-mmd/mmd/experiments/internal/trials"
	"gonum.org/v1/plot"
)

// alpha is the level of every test.
const alpha = 0.05

// A lab is what an experiment works with.
type lab struct {
	experiment  string // the name of the one that runs
	seed        uint64
	repetitions int
	workers     int
	timing      time.Duration // for one turn with the stopwatch
	digits      *digits       // nil without MNIST
	stdout      io.Writer
	out         string
}

// A source draws the two samples of one repetition.
type source func(rng *rand.Rand) (x, y sample.Matrix)

// outcomes are one method's, by repetition.
type outcomes []outcome

func (all outcomes) rejectionRate() float64 { return all.shareAtMost(alpha) }

func (all outcomes) shareAtMost(level float64) float64 {
	rejected := 0
	for _, o := range all {
		if o.pValue <= level {
			rejected++
		}
	}
	return float64(rejected) / float64(len(all))
}

func (all outcomes) statistics() []float64 {
	values := make([]float64, len(all))
	for i, o := range all {
		values[i] = o.statistic
	}
	return values
}

// simulate runs every method on the same samples, again and again, and returns the outcomes by method.
func (l lab) simulate(setting string, draw source, methods []method) ([]outcomes, error) {
	log.Print("  ", setting)
	key := func(rep int) string { return l.key(setting, rep) }
	byRepetition, err := trials.Repeat(l.repetitions, l.workers, key, func(rng *rand.Rand) (_ []outcome, err error) {
		x, y := draw(rng)
		seed := rng.Uint64()
		byMethod := make([]outcome, len(methods))
		for m, method := range methods {
			if byMethod[m], err = method.run(context.Background(), x, y, seed); err != nil {
				return nil, fmt.Errorf("%s at %s: %w", method.name, setting, err)
			}
		}
		return byMethod, nil
	})
	results := make([]outcomes, len(methods))
	for _, byMethod := range byRepetition {
		for m, o := range byMethod {
			results[m] = append(results[m], o)
		}
	}
	return results, err
}

// key names the draws of a repetition, which so do not depend on which experiments run.
func (l lab) key(setting string, rep int) string {
	return fmt.Sprintln(l.seed, l.experiment, setting, rep)
}

func (l lab) random(setting string, rep int) *rand.Rand { return trials.Random(l.key(setting, rep)) }

func (l lab) print(heading string, table markdown.Table) {
	fmt.Fprintf(l.stdout, "## %s\n\n%v\n", heading, table)
}

func (l lab) printRates(heading string, table markdown.Table) {
	l.print(fmt.Sprintf("%s (level %g, %d repetitions)", heading, alpha, l.repetitions), table)
}

// save writes the experiment's plot, under its name.
func (l lab) save(legend []figure.Key, rows ...[]*plot.Plot) error {
	return figure.Figure{Panels: rows, RowHeight: 190, Legend: legend}.Save(filepath.Join(l.out, l.experiment+".svg"))
}

func formatRate(rate float64) string { return fmt.Sprintf("%.3f", rate) }
