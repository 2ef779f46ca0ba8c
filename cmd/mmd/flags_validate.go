package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/martingale-mmd/mmd/internal/rules"
)

var (
	batchTests = []string{"martingale", "multi", "gamma", "cross", "block", "linear", "permutation"}
	allTests   = slices.Concat(batchTests, []string{"stream"})

	// testsOfFlag lists the tests that honour a flag, unless all do.
	testsOfFlag = map[string][]string{
		"resamples":    {"martingale", "multi", "gamma", "permutation"},
		"gamma":        {"gamma"},
		"block-size":   {"block"},
		"window":       {"stream"},
		"warmup":       {"stream"},
		"exact-median": batchTests,
		"seed":         batchTests,
		"workers":      batchTests,
		"explain":      batchTests,
	}
)

// validate finds what it can before any file is read.
func (c *config) validate() error {
	return cmp.Or(c.checkFlagsApply(), c.checkRanges(), c.checkKernels(), c.checkFiles())
}

func (c *config) checkFlagsApply() error {
	if !slices.Contains(allTests, c.test) {
		return fmt.Errorf("-test %q is none of %s", c.test, strings.Join(allTests, ", "))
	}
	for _, name := range slices.Sorted(maps.Keys(c.given)) {
		if tests := testsOfFlag[name]; tests != nil && !slices.Contains(tests, c.test) {
			return fmt.Errorf("-%s does not apply to -test %s, only to %s", name, c.test, strings.Join(tests, ", "))
		}
	}
	return nil
}

func (c *config) checkRanges() error {
	for _, r := range []struct {
		flag string
		ok   bool
		want string
	}{
		{"alpha", c.alpha > 0 && c.alpha < 1, "above 0 and below 1"},
		{"gamma", c.gamma >= 0 && c.gamma <= 1, "from 0 to 1"},
		{"resamples", c.options.Resamples >= 0 && c.options.Resamples <= rules.MaxResamples, fmt.Sprint("from 0 to ", rules.MaxResamples)},
		{"workers", c.options.Workers >= 0, "0 or more"},
		{"block-size", c.blockSize == 0 || c.blockSize >= 2, "2 or more"},
		{"window", c.window >= 0, "0 or more"},
		{"warmup", c.warmup >= 0, "0 or more"},
		{"explain", c.explain >= 0, "0 or more"},
		{"max-cells", c.table.MaxCells >= 1, "1 or more"},
	} {
		if !r.ok {
			return fmt.Errorf("-%s must be %s", r.flag, r.want)
		}
	}
	return nil
}

func (c *config) checkKernels() error {
	if c.test != "multi" && (len(c.families) > 1 || len(c.scales) > 1) {
		return errors.New("only -test multi takes several values of -kernel or -scale")
	}
	onlyEnergy := !slices.ContainsFunc(c.kernels(), func(k kernelChoice) bool { return k.family != energy })
	for _, name := range []string{"bandwidth", "scale", "exact-median"} {
		if onlyEnergy && c.given[name] {
			return fmt.Errorf("-%s does not apply to -kernel energy, which has no bandwidth", name)
		}
	}
	return nil
}

func (c *config) checkFiles() error {
	switch {
	case c.table.By != "" && len(c.files) != 1:
		return fmt.Errorf("-by splits one file, but got %d", len(c.files))
	case c.table.By == "" && len(c.files) != 2:
		return fmt.Errorf("need two files, or one and -by COLUMN, but got %d", len(c.files))
	case c.table.Groups != nil && c.table.By == "":
		return errors.New("-groups needs -by, to name the column that holds them")
	case c.table.Groups != nil && (len(c.table.Groups) != 2 || c.table.Groups[0] == c.table.Groups[1]):
		return errors.New("-groups takes two different groups")
	case slices.Equal(c.files, []string{stdinName, stdinName}):
		return errors.New("only one file can be standard input")
	}
	return nil
}
