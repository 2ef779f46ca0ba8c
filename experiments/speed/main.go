// Speed times package mmd on one core against the processor's peak, a naive Go
// loop, gonum and NumPy. It prints Markdown tables for float64, for few columns, for
// float32 and Coarse, for Landmarks, and for Compare beside SciPy. With -out it draws the first as speed.svg.
//
// From the top of the repository:
//
//	go run -C experiments ./speed
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
)

func main() {
	log.SetFlags(0)
	if os.Getenv(workerVariable) != "" {
		if err := serve(os.Stdin, os.Stdout); err != nil {
			log.Fatal(err)
		}
		return
	}
	log.SetPrefix("speed: ")
	quick := flag.Bool("quick", false, "only check that everything runs, on small shapes")
	out := flag.String("out", "", "`folder` for speed.svg, which is otherwise not drawn; the manual has ../docs/img")
	python := flag.String("python", "", "`interpreter` with NumPy (default: python3, then the system's)")
	flag.Parse()
	if flag.NArg() > 0 {
		log.Fatalf("unexpected argument %q; see -h", flag.Arg(0))
	}
	p := fullPlan
	pythons := defaultPythons
	if *quick {
		p = quickPlan
	}
	if *python != "" {
		pythons = []string{*python}
	}
	if err := run(os.Stdout, p, pythons, *out); err != nil {
		log.Fatal(err)
	}
}

// A version manager often hides the interpreter that the system's NumPy is installed for.
var defaultPythons = []string{"python3", "/usr/bin/python3"}

// run races all contenders through a plan, prints the tables, and draws the chart if out names a
// folder.
func run(stdout io.Writer, p plan, pythons []string, out string) error {
	if out != "" {
		if err := os.MkdirAll(out, 0o777); err != nil {
			return err
		}
	}
	var cs contenders
	defer cs.stop()
	if err := cs.startGo(); err != nil {
		return err
	}
	version, numpyErr := cs.startNumPy(pythons)
	events := p.events(cs)
	for _, e := range events {
		if err := p.race(e); err != nil {
			return err
		}
	}
	report(stdout, p, events)
	if numpyErr != nil {
		fmt.Fprintf(stdout, "\nNumPy is missing, so its peers are left out. Install it, or set -python.\n%v\n", numpyErr)
	} else {
		fmt.Fprintf(stdout, "\nNumPy is version %s.\n", version)
	}
	if out == "" {
		return nil
	}
	return saveChart(filepath.Join(out, "speed.svg"), p.shapes, cs)
}
