package main

import (
	"fmt"
	"io"
	"os"

	"github.com/martingale-mmd/mmd/cmd/mmd/internal/input"
)

const stdinName = "-"

func loadSamples(cfg *config, con console) (s *input.Samples, err error) {
	opt := cfg.input
	opt.Notify = con.notice
	tables := make([]*input.Table, len(cfg.files))
	for i, path := range cfg.files {
		if tables[i], err = readTable(path, opt, con); err != nil {
			return nil, err
		}
	}
	if len(tables) == 1 {
		s, err = input.Split(tables[0], opt)
	} else {
		s, err = input.Pair(tables[0], tables[1], opt)
	}
	if err != nil {
		return nil, err
	}
	for _, sample := range []*input.Sample{s.X, s.Y} {
		if sample.Rows() < 2 {
			return nil, fmt.Errorf("%s has too few rows: %d, and a test needs at least 2", sample.Name, sample.Rows())
		}
	}
	return s, nil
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
