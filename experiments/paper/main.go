// Paper reruns the experiments of Chatterjee and Ramdas, "A Martingale Kernel
// Two-Sample Test", through package mmd, and adds some on awkward data, Coarse and
// landmarks. It prints Markdown tables and draws the plots of docs/validation.md.
//
// From the top of the repository:
//
//	go run -C experiments ./paper -mnist DIR
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"
)

// An experiment prints its tables and saves its plots.
type experiment struct {
	name string
	run  func(lab) error
}

var experiments = []experiment{
	{"null", nullDistribution},
	{"level", typeIError},
	{"power", powerAgainstShift},
	{"mnist", mnistDigits},
	{"kernels", severalKernels},
	{"minimax", minimaxRegime},
	{"time", runTime},
	{"alarms", falseAlarms},
	{"tails", heavyTails},
	{"landmarks", powerAgainstTime},
	{"coarse", coarseRounding},
}

// maxRepetitions bounds the memory, since every outcome is kept.
const maxRepetitions = 1_000_000

func main() {
	log.SetFlags(0)
	log.SetPrefix("paper: ")
	l := lab{stdout: os.Stdout, workers: runtime.GOMAXPROCS(0), timing: 50 * time.Millisecond}
	flag.StringVar(&l.out, "out", "../docs/img", "`folder` for the plots")
	flag.Uint64Var(&l.seed, "seed", 0, "seed of all random draws")
	flag.IntVar(&l.repetitions, "repetitions", 2000, "repetitions of each setting")
	mnist := flag.String("mnist", "", "`folder` with MNIST's IDX files, plain or gzipped (default: skip MNIST)")
	only := flag.String("only", "", "run one `experiment`: "+experimentNames())
	quick := flag.Bool("quick", false, "only check that everything runs, with few repetitions")
	flag.Parse()
	if flag.NArg() > 0 {
		log.Fatalf("unexpected argument %q; see -h", flag.Arg(0))
	}
	if l.repetitions < 2 || l.repetitions > maxRepetitions {
		log.Fatalf("-repetitions must be from 2 to %d", maxRepetitions)
	}
	if *quick {
		l.repetitions = 10
		l.timing = 0
	}
	if err := run(l, *only, *mnist); err != nil {
		log.Fatal(err)
	}
}

// run checks all that the user gave it before the first experiment starts.
func run(l lab, only, mnistDir string) error {
	chosen, err := choose(only)
	if err != nil {
		return err
	}
	if mnistDir != "" {
		if l.digits, err = loadMNIST(mnistDir); err != nil {
			return err
		}
	}
	if err := os.MkdirAll(l.out, 0o777); err != nil {
		return err
	}
	for i, e := range chosen {
		log.Printf("experiment %d of %d: %s", i+1, len(chosen), e.name)
		l.experiment = e.name
		if err := e.run(l); err != nil {
			return fmt.Errorf("%s: %w", e.name, err)
		}
	}
	return nil
}

func choose(only string) ([]experiment, error) {
	if only == "" {
		return experiments, nil
	}
	i := slices.IndexFunc(experiments, func(e experiment) bool { return e.name == only })
	if i < 0 {
		return nil, fmt.Errorf("no experiment %q; there are %s", only, experimentNames())
	}
	return experiments[i : i+1], nil
}

func experimentNames() string {
	var names []string
	for _, e := range experiments {
		names = append(names, e.name)
	}
	return strings.Join(names, ", ")
}
