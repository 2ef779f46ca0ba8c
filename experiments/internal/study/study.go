// Package study runs the commands that print tables of seeded simulations.
package study

import (
	"flag"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"os"
	"runtime"
	"strconv"
	"strings"

	"github.com/martingale-mmd/mmd/experiments/internal/markdown"
	"github.com/martingale-mmd/mmd/experiments/internal/trials"
)

// A Study makes one table.
type Study struct {
	Name, Heading string
	Run           func(Simulator) (markdown.Table, error)
}

// A Simulator repeats trials as the flags ask.
type Simulator struct {
	Repetitions int
	// Quick asks only for a check that everything runs.
	Quick bool
	seed  uint64
}

// Main reads the flags, and prints the studies' tables.
func Main(command string, studies []Study) {
	log.SetFlags(0)
	log.SetPrefix(command + ": ")
	var names []string
	for _, study := range studies {
		names = append(names, study.Name)
	}
	var s Simulator
	flag.Uint64Var(&s.seed, "seed", 0, "seed of the data; that of the options is always 0")
	flag.IntVar(&s.Repetitions, "repetitions", 2000, "repetitions of each setting")
	flag.BoolVar(&s.Quick, "quick", false, "only check that everything runs, with few repetitions")
	only := flag.String("only", "", "run one `study`: "+strings.Join(names, ", "))
	flag.Parse()
	if flag.NArg() > 0 {
		log.Fatalf("unexpected argument %q; see -h", flag.Arg(0))
	}
	if s.Quick {
		s.Repetitions = 2
	}
	if err := s.Print(os.Stdout, studies, *only); err != nil {
		log.Fatal(err)
	}
}

// Print writes the table of each study, or of the one that is named.
func (s Simulator) Print(out io.Writer, studies []Study, only string) error {
	if s.Repetitions < 1 {
		return fmt.Errorf("-repetitions is %d", s.Repetitions)
	}
	found := false
	for _, study := range studies {
		if only != "" && only != study.Name {
			continue
		}
		found = true
		table, err := study.Run(s)
		if err != nil {
			return fmt.Errorf("%s: %w", study.Name, err)
		}
		fmt.Fprintf(out, "## %s (-repetitions %d)\n\n%v\n", study.Heading, s.Repetitions, table)
	}
	if !found {
		return fmt.Errorf("no study %q; see -h", only)
	}
	return nil
}

// Fewer returns a simulator with a fraction of the repetitions, for costly trials.
func (s Simulator) Fewer(divisor int) Simulator {
	s.Repetitions = max(s.Repetitions/divisor, 1)
	return s
}

// Means returns the mean of each figure that a trial gives. The name decides the draws.
func (s Simulator) Means(name string, trial func(*rand.Rand) ([]float64, error)) ([]float64, error) {
	log.Print(name)
	key := func(repetition int) string { return fmt.Sprintln(s.seed, name, repetition) }
	figures, err := trials.Repeat(s.Repetitions, runtime.GOMAXPROCS(0), key, trial)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	means := make([]float64, len(figures[0]))
	for _, row := range figures {
		for i, figure := range row {
			means[i] += figure / float64(len(figures))
		}
	}
	return means, nil
}

// OneIf counts a condition.
func OneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// Cells formats a row of a table.
func Cells(name string, decimals int, figures ...float64) []string {
	row := []string{name}
	for _, figure := range figures {
		row = append(row, strconv.FormatFloat(figure, 'f', decimals, 64))
	}
	return row
}
