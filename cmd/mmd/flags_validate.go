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
	batchTests  = []string{"martingale", "multi", "gamma", "cross", "block", "linear", "permutation"}
	kernelTests = slices.Concat(batchTests, []string{"stream"})
	seededTests = slices.Concat(batchTests, []string{"compare"})
	allTests    = slices.Concat(kernelTests, []string{"compare"})

	compareFlags = slices.Concat(impliesCompare, []string{"categorical", "shared-unit", "ordered", "tolerance"})
	// savedFlags are those that a saved reference leaves open.
	savedFlags = strings.Fields("test tolerance count where drop-missing missing-as-zero unit header decimal max-cells json html check")
	// clashes lists the flags that cannot go with a flag.
	clashes = map[string][]string{
		"limit":   {"tolerance", "shared-unit"},
		"ordered": {"cluster", "count"},
		"save":    {"limit", "tolerance", "by", "check", "json", "html"},
	}

	// testsOfFlag lists the tests that honour any other flag, unless all do.
	testsOfFlag = map[string][]string{
		"resamples":    {"martingale", "multi", "gamma", "permutation", "compare"},
		"landmarks":    {"martingale", "multi", "gamma", "permutation"},
		"coarse":       {"martingale", "gamma", "cross", "block", "linear", "permutation"},
		"gamma":        {"gamma"},
		"block-size":   {"block"},
		"window":       {"stream"},
		"warmup":       {"stream"},
		"kernel":       kernelTests,
		"bandwidth":    kernelTests,
		"scale":        kernelTests,
		"standardize":  kernelTests,
		"keep-order":   kernelTests,
		"exact-median": batchTests,
		"explain":      batchTests,
		"seed":         seededTests,
		"workers":      seededTests,
	}
)

// validate returns the first fault in the flags that shows before any file is read.
func (c *config) validate() error {
	return cmp.Or(c.checkFlagsApply(), c.checkRanges(), c.checkPairs(), c.checkKernels(), c.checkFiles())
}

func (c *config) checkFlagsApply() error {
	if !slices.Contains(allTests, c.test) {
		return fmt.Errorf("-test %q is none of %s", c.test, strings.Join(allTests, ", "))
	}
	for _, name := range slices.Sorted(maps.Keys(c.given)) {
		tests := testsOfFlag[name]
		if slices.Contains(compareFlags, name) {
			tests = []string{"compare"}
		}
		if tests != nil && !slices.Contains(tests, c.test) {
			return fmt.Errorf("-%s does not apply to -test %s, only to %s", name, c.test, strings.Join(tests, ", "))
		}
		if i := slices.IndexFunc(clashes[name], func(other string) bool { return c.given[other] }); i >= 0 {
			return fmt.Errorf("-%s cannot go with -%s", name, clashes[name][i])
		}
	}
	return nil
}

// checkSaved refuses the flags that do not apply to a saved reference.
func (c *config) checkSaved() error {
	for _, name := range slices.Sorted(maps.Keys(c.given)) {
		if name == "limit" {
			return errors.New("-limit needs the baseline's own file, and X is a saved reference")
		}
		if !slices.Contains(savedFlags, name) {
			return fmt.Errorf("-%s does not apply to a saved reference, whose columns and options were fixed by -save", name)
		}
	}
	return nil
}

func (c *config) checkRanges() error {
	isUpTo := func(v, most int) bool { return v >= 0 && v <= most }
	for _, r := range []struct {
		flag string
		ok   bool
		want string
	}{
		{"alpha", c.alpha > 0 && c.alpha < 1, "above 0 and below 1"},
		{"tolerance", c.tolerance >= 0 && c.tolerance < 1, "a share from 0 to below 1, such as 0.05"},
		{"gamma", c.gamma >= 0 && c.gamma <= 1, "from 0 to 1"},
		{"resamples", isUpTo(c.options.Resamples, rules.MaxResamples), fmt.Sprint("from 0 to ", rules.MaxResamples)},
		{"landmarks", isUpTo(c.options.Landmarks, rules.MaxLandmarks), fmt.Sprint("from 0 to ", rules.MaxLandmarks)},
		{"workers", c.options.Workers >= 0, "0 or more"},
		{"block-size", c.blockSize == 0 || c.blockSize >= 2, "2 or more"},
		{"window", c.window >= 0, "0 or more"},
		{"warmup", c.warmup >= 0, "0 or more"},
		{"explain", c.explain >= 0, "0 or more"},
		{"save", c.given["save"] == (c.save != ""), "a file's name"},
		{"html", c.given["html"] == (c.html != ""), "a file's name"},
		{"max-cells", c.input.MaxCells >= 1, "1 or more"},
	} {
		if !r.ok {
			return fmt.Errorf("-%s must be %s", r.flag, r.want)
		}
	}
	return nil
}

// checkPairs refuses flags that cannot go together.
func (c *config) checkPairs() error {
	switch opt := c.options; {
	case c.sharedUnit && c.given["categorical"]:
		return errors.New("-categorical does not apply to -shared-unit, under which the columns are one vector of numbers")
	case opt.Landmarks > 0 && c.explain > 0:
		return errors.New("-explain does not apply to -landmarks, since it needs all pairs of rows")
	case opt.Coarse && c.kernels()[0].family != "gaussian":
		return errors.New("-coarse applies only to -kernel gaussian")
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
	case c.input.By != "" && len(c.files) != 1:
		return fmt.Errorf("-by splits one file, but got %d", len(c.files))
	case c.save != "" && len(c.files) != 1:
		return fmt.Errorf("-save takes one file beside its own, but got %d", len(c.files))
	case c.save == "" && c.input.By == "" && len(c.files) != 2:
		return fmt.Errorf("need two files, or one and -by COLUMN, but got %d", len(c.files))
	case c.input.Groups != nil && c.input.By == "":
		return errors.New("-groups needs -by, to name the column that holds them")
	case c.input.Groups != nil && (len(c.input.Groups) != 2 || c.input.Groups[0] == c.input.Groups[1]):
		return errors.New("-groups takes two different groups")
	case slices.Equal(c.files, []string{stdinName, stdinName}):
		return errors.New("only one file can be standard input")
	}
	return nil
}
