package main

import (
	"fmt"
	"io"
	"os"

	"github.com/martingale-mmd/mmd/cmd/mmd/internal/table"
)

const stdinName = "-"

func loadSamples(cfg *config, con console) (s *table.Samples, err error) {
	opt := cfg.table
	opt.Notify = con.notice
	tables := make([]*table.Table, len(cfg.files))
	for i, path := range cfg.files {
		if tables[i], err = readTable(path, opt, con); err != nil {
			return nil, err
		}
	}
	if len(tables) == 1 {
		s, err = table.Split(tables[0], opt)
	} else {
		s, err = table.Pair(tables[0], tables[1], opt)
	}
	if err != nil {
		return nil, err
	}
	for _, sample := range []*table.Sample{s.X, s.Y} {
		if sample.Rows() < 2 {
			return nil, fmt.Errorf("%s has too few rows: %d, and a test needs at least 2", sample.Name, sample.Rows())
		}
	}
	return s, nil
}

func readTable(path string, opt table.Options, con console) (*table.Table, error) {
	if path == stdinName {
		return table.Read("standard input", con.stdin, opt)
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
	return table.Read(path, r, opt)
}
