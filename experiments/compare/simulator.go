package main

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"strconv"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/experiments/internal/sample"
	"github.com/martingale-mmd/mmd/experiments/internal/trials"
)

const alpha = 0.05

// A source draws the two samples of one repetition.
type source func(rng *rand.Rand) (x, y sample.Matrix)

// A setting is a row of a table.
type setting struct {
	name string
	draw source
	opt  mmd.CompareOptions
}

type simulator struct {
	seed                 uint64
	repetitions, workers int
}

// fewer is for settings with many rows.
func (s simulator) fewer(divisor int) simulator {
	s.repetitions = max(s.repetitions/divisor, 1)
	return s
}

// means returns the mean of each figure that measure gives.
func (s simulator) means(set setting, measure func(x, y sample.Matrix) ([]float64, error)) ([]float64, error) {
	log.Print(set.name)
	key := func(repetition int) string { return fmt.Sprintln(s.seed, set.name, repetition) }
	figures, err := trials.Repeat(s.repetitions, s.workers, key, func(rng *rand.Rand) ([]float64, error) { return measure(set.draw(rng)) })
	if err != nil {
		return nil, fmt.Errorf("%s: %w", set.name, err)
	}
	means := make([]float64, len(figures[0]))
	for _, row := range figures {
		for i, figure := range row {
			means[i] += figure / float64(len(figures))
		}
	}
	return means, nil
}

// reports is means for figures that come from the setting's one Report.
func (s simulator) reports(set setting, measure func(mmd.Report) []float64) ([]float64, error) {
	return s.means(set, func(x, y sample.Matrix) ([]float64, error) {
		report, err := mmd.Compare(context.Background(), x, y, set.opt)
		if err != nil {
			return nil, err
		}
		return measure(report), nil
	})
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// cells formats a row of a table.
func cells(name string, decimals int, figures ...float64) []string {
	row := []string{name}
	for _, figure := range figures {
		row = append(row, strconv.FormatFloat(figure, 'f', decimals, 64))
	}
	return row
}
