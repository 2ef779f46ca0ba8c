package main

import (
	"flag"
	"fmt"
	"strings"
)

const introduction = `mmd tests whether two samples come from the same distribution.

Usage:
  mmd [flags] X Y
  mmd [flags] -by COLUMN FILE
  mmd [flags] -save REFERENCE X

A file is a text table, JSON lines, go test -bench output or a NumPy .npy array,
plain or gzipped, with one observation a row. "-" is standard input.

The default test is the fastest, and takes only numbers. -test compare takes
any table, with its text and missing values, and says which columns changed.
-limit, -within, -cluster, -count, -save and -html imply it.

Examples:
  mmd before.csv after.csv
  mmd -test compare -within endpoint monday.jsonl tuesday.jsonl
  mmd -check -limit latency:+10% -limit 'status>=500:+0.5%' base.csv canary.csv
  mmd -check -limit ns/op:+10% old.txt new.txt
  mmd -standardize -ignore id -explain 5 before.csv after.csv
  mmd -by arm -drop-missing trial.csv
  mmd -test permutation -resamples 9999 small_a.csv small_b.csv
  mmd -json -check -alpha 0.01 train.npy live.npy
  mmd -test stream -window 500 baseline.csv canary.csv

Exit status: 0 if the test ran, 2 on an error. With -check, 1 if it rejects,
and 2 if there is no verdict.
`

var flagGroups = []struct{ title, names string }{
	{"Input", "by groups where columns ignore drop-missing missing-as-zero unit header decimal max-cells"},
	{"Test", "test alpha standardize kernel bandwidth scale exact-median keep-order seed"},
	{"Speed", "landmarks coarse workers"},
	{"For -test compare", "limit within cluster ordered count categorical shared-unit tolerance save"},
	{"Particular tests", "resamples gamma block-size window warmup"},
	{"Output", "explain json html check version"},
}

// usage returns the text of -h.
func usage() string {
	const indent = 24
	const width = 80
	flags := new(config).flagSet()
	var b strings.Builder
	b.WriteString(introduction)
	for _, group := range flagGroups {
		fmt.Fprintf(&b, "\n%s:\n", group.title)
		for _, name := range strings.Fields(group.names) {
			value, text := flag.UnquoteUsage(flags.Lookup(name))
			line := fmt.Sprintf("%-*s", indent-1, "  -"+name+" "+value)
			for _, word := range strings.Fields(text) {
				if len(line)+len(word) >= width {
					b.WriteString(line + "\n")
					line = strings.Repeat(" ", indent-1)
				}
				line += " " + word
			}
			b.WriteString(line + "\n")
		}
	}
	return b.String()
}
