// Compare measures the power, the level and the other promises of mmd.Compare, and
// prints the tables of docs/compare.md.
//
// From the top of the repository:
//
//	go run -C experiments ./compare
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"runtime"

	"github.com/martingale-mmd/mmd/experiments/internal/markdown"
)

// A study makes one table.
type study struct {
	name, heading string
	run           func(simulator) (markdown.Table, error)
}

var studies = []study{
	{"power", "Power", power},
	{"level", "False alarms", level},
	{"columns", "Columns named", columns},
	{"changed", "Changed", changed},
	{"ordered", "Rows in time order", ordered},
}

func main() {
	log.SetFlags(0)
	log.SetPrefix("compare: ")
	s := simulator{workers: runtime.GOMAXPROCS(0)}
	flag.Uint64Var(&s.seed, "seed", 0, "seed of the data; Compare's own is always 0")
	flag.IntVar(&s.repetitions, "repetitions", 2000, "repetitions of each setting")
	only := flag.String("only", "", "run one `study`: power, level, columns, changed or ordered")
	quick := flag.Bool("quick", false, "only check that everything runs, with few repetitions")
	flag.Parse()
	if flag.NArg() > 0 {
		log.Fatalf("unexpected argument %q; see -h", flag.Arg(0))
	}
	if *quick {
		s.repetitions = 2
	}
	if err := run(os.Stdout, s, *only); err != nil {
		log.Fatal(err)
	}
}

func run(out io.Writer, s simulator, only string) error {
	if s.repetitions < 1 {
		return fmt.Errorf("-repetitions is %d", s.repetitions)
	}
	found := false
	for _, study := range studies {
		if only != "" && only != study.name {
			continue
		}
		found = true
		table, err := study.run(s)
		if err != nil {
			return fmt.Errorf("%s: %w", study.name, err)
		}
		fmt.Fprintf(out, "## %s (level %g, %d repetitions)\n\n%v\n", study.heading, alpha, s.repetitions, table)
	}
	if !found {
		return fmt.Errorf("no study %q; see -h", only)
	}
	return nil
}
