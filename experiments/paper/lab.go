package main

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"path/filepath"
	"time"

	"github.com/martingale-mmd/mmd/experiments/internal/figure"
	"github.com/martingale-mmd/mmd/experiments/internal/markdown"
	"github.com/martingale-mmd/mmd/experiments/internal/sample"
	"golang.org/x/sync/errgroup"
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

func (all outcomes) rejectionRate() float64 {
	rejected := 0
	for _, o := range all {
		if o.pValue <= alpha {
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
	results := make([]outcomes, len(methods))
	for m := range results {
		results[m] = make(outcomes, l.repetitions)
	}
	group, ctx := errgroup.WithContext(context.Background())
	group.SetLimit(l.workers)
	for rep := 0; rep < l.repetitions && ctx.Err() == nil; rep++ {
		group.Go(func() (err error) {
			rng := l.random(setting, rep)
			x, y := draw(rng)
			seed := rng.Uint64()
			for m, method := range methods {
				if results[m][rep], err = method.run(ctx, x, y, seed); err != nil {
					return fmt.Errorf("%s at %s: %w", method.name, setting, err)
				}
			}
			return nil
		})
	}
	return results, group.Wait()
}

// random gives each repetition a generator of its own, so that no result
// depends on the number of workers or on which experiments run.
func (l lab) random(setting string, rep int) *rand.Rand {
	key := sha256.Sum256(fmt.Appendln(nil, l.seed, l.experiment, setting, rep))
	seeds := rand.NewChaCha8(key)
	// PCG is the faster of the two, and drawing is much of the work.
	return rand.New(rand.NewPCG(seeds.Uint64(), seeds.Uint64()))
}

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
