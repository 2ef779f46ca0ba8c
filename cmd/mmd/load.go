package main

import (
	"cmp"
	"fmt"
	"io"
	"os"

	"github.com/martingale-mmd/mmd/cmd/mmd/internal/input"
)

const stdinName = "-"

// expandedCells bounds what -count makes of a sample, and with it the memory.
const expandedCells = 2_000_000

// loadSamples reads the files, and makes the two samples of them. Only X has rows if there is one
// table, to be saved or to meet a reference.
func loadSamples(cfg *config, con console) (s *input.Samples, err error) {
	cfg.input.Notify = con.notice
	tables, err := readTables(cfg, con)
	if err != nil {
		return nil, err
	}
	cfg.findConditions(tables)
	cfg.reference = tables[0].Reference
	switch {
	case cfg.reference != nil:
		s, err = input.Like(tables[1], cfg.reference.Fields(), cfg.input)
	case cfg.save != "":
		s, err = input.Single(tables[0], cfg.input)
	case len(tables) == 1:
		s, err = input.Split(tables[0], cfg.input)
		if err == nil && cfg.limits != nil && cfg.input.Groups == nil {
			err = checkBaseline(s)
		}
	default:
		s, err = input.Pair(tables[0], tables[1], cfg.input)
	}
	if err == nil {
		err = s.Expand(cfg.input, max(expandedCells/len(s.Columns), 1000))
	}
	if err != nil {
		return nil, err
	}
	for _, sample := range []*input.Sample{s.X, s.Y} {
		if sample.Rows() < 2 && (sample == s.X || cfg.reference == nil && cfg.save == "") {
			return nil, fmt.Errorf("%s has too few rows: %d, and a test needs at least 2", sample.Name, sample.Rows())
		}
	}
	return s, nil
}

// readTables reads the files, and adapts the options to a format that only -test compare takes.
func readTables(cfg *config, con console) (tables []*input.Table, err error) {
	for i, path := range cfg.files {
		t, err := readTable(path, cfg.input, con)
		switch {
		case err != nil:
		case t.Reference != nil && (i > 0 || len(cfg.files) == 1):
			err = fmt.Errorf("%s is a saved reference, which can only be the first of two files", path)
		case (t.Reference != nil || t.Run != nil) && cfg.given["test"] && cfg.test != "compare":
			err = fmt.Errorf("%s is a saved reference or holds benchmarks, so it needs -test compare", path)
		case t.Reference != nil:
			err = cmp.Or(cfg.checkSaved(), cfg.chooseTest(true))
			cfg.input.AllLabels = true
			for _, f := range t.Reference.Fields() {
				if f.Categorical {
					cfg.input.Categorical = append(cfg.input.Categorical, f.Name)
				}
			}
		case t.Run != nil:
			cfg.runs = append(cfg.runs, namedRun{t.Name(), t.Run})
			err = cmp.Or(cfg.chooseTest(true), checkRun(cfg, t, con))
		}
		tables = append(tables, t)
		if err != nil {
			return nil, err
		}
	}
	if cfg.runs != nil && cfg.input.By == "" {
		cfg.input.WithinBenchmarks(tables)
	}
	if len(cfg.runs) == 2 {
		return tables, input.CheckProcessors(tables[0], tables[1])
	}
	return tables, nil
}

// checkRun refuses a run of benchmarks that failed. A gate reads it all the same, as a limit may be broken.
func checkRun(cfg *config, t *input.Table, con console) error {
	switch {
	case cfg.limits != nil:
	case t.Run.Failure != "":
		return fmt.Errorf("%s: %s", t.Name(), t.Run.Failure)
	case t.Run.Cut != "":
		con.notice(fmt.Sprintf("%s is cut short: %s", t.Name(), t.Run.Cut))
	}
	return nil
}

func readTable(path string, opt input.Options, con console) (*input.Table, error) {
	if path == stdinName {
		return input.Read("standard input", con.stdin, opt)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	var r io.Reader = f
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		r = &progressReader{r: f, size: info.Size(), report: con.bar.phase("reading")}
	}
	return input.Read(path, r, opt)
}
