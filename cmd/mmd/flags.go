package main

import (
	"cmp"
	"encoding/csv"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/cmd/mmd/internal/input"
	"github.com/martingale-mmd/mmd/internal/rules"
	"github.com/martingale-mmd/mmd/table"
)

// A config is a command line.
type config struct {
	files []string
	given map[string]bool // the flags that it sets
	input input.Options

	reference *table.Reference // once it is read, if X is one
	runs      []namedRun       // once they are read, the files that hold benchmarks

	test      string
	alpha     float64
	options   mmd.Options // without the kernel and progress
	families  []string
	bandwidth float64
	scales    []float64

	gamma                     float64
	blockSize, window, warmup int

	sharedUnit, ordered bool
	tolerance           float64
	limits              []limitFlag
	save, html          string

	explain              int
	json, check, version bool
}

func (c *config) flagSet() *flag.FlagSet {
	f := flag.NewFlagSet("mmd", flag.ContinueOnError)
	f.SetOutput(io.Discard)
	c.defineTestFlags(f)
	c.defineCompareFlags(f)
	c.defineInputFlags(f)
	f.IntVar(&c.explain, "explain", 0, "list the `K` rows of each sample that are least like the other sample")
	f.StringVar(&c.html, "html", "", "also write the report of -test compare as a page, to `FILE`")
	f.BoolVar(&c.json, "json", false, "print the result as one JSON object")
	f.BoolVar(&c.check, "check", false, "exit with status 1 if the test rejects or a limit is broken, and 2 if there is no verdict")
	f.BoolVar(&c.version, "version", false, "print the version and the back end")
	return f
}

func (c *config) defineTestFlags(f *flag.FlagSet) {
	f.StringVar(&c.test, "test", "martingale", "the `NAME` of the test: martingale (default), compare, multi, gamma, cross, block, linear, permutation or stream")
	f.Float64Var(&c.alpha, "alpha", 0.05, "reject if the p-value is at most `LEVEL` (default 0.05)")
	f.Func("kernel", "the `NAME` of the kernel: gaussian (default), laplace or energy; a list for -test multi", listOf(&c.families, parseFamily))
	f.Func("bandwidth", "the kernel's `SIGMA` (default: the median distance between rows)", valueOf(&c.bandwidth, parseBandwidth))
	f.Func("scale", "multiply the bandwidth by `FACTOR`; a list for -test multi, where the default is 1,2,4", listOf(&c.scales, parsePositive))
	f.BoolVar(&c.options.Standardize, "standardize", false, "divide each column by its pooled standard deviation")
	f.BoolVar(&c.options.KeepOrder, "keep-order", false, "do not shuffle the rows; sorted rows then raise false alarms")
	f.BoolVar(&c.options.ExactMedian, "exact-median", false, "take the median over all pairs of rows, not over a sample of them")
	f.Uint64Var(&c.options.Seed, "seed", 0, "seed the shuffle, the median's sample and the resamples with `N`")
	f.IntVar(&c.options.Resamples, "resamples", 0, fmt.Sprintf("take the p-value from `N` resamples (default %d for -test compare and permutation)", rules.DefaultResamples))
	f.IntVar(&c.options.Landmarks, "landmarks", 0, "compare each row with `N` rows and not with all, in linear time; try twice the columns, from 128 to 1024")
	f.BoolVar(&c.options.Coarse, "coarse", false, "round wide rows to 8 bits for speed, where that loses next to nothing")
	f.IntVar(&c.options.Workers, "workers", 0, "compute on `N` cores (default: all)")
	f.Float64Var(&c.gamma, "gamma", 0.5, "the `EXPONENT` of -test gamma, from 0 to 1 (default 0.5)")
	f.IntVar(&c.blockSize, "block-size", 0, "the `ROWS` in a block of -test block (default: the square root of the sample size)")
	f.IntVar(&c.window, "window", 0, "the `PAIRS` of rows that -test stream retains (default: all)")
	f.IntVar(&c.warmup, "warmup", 0, fmt.Sprintf("the `PAIRS` from which -test stream fixes its bandwidth and scales (default %d)", rules.DefaultWarmup))
}

func (c *config) defineCompareFlags(f *flag.FlagSet) {
	f.Func("categorical", "take the numbers in the columns of `LIST` for categories", listOf(&c.input.Categorical, asIs))
	f.BoolVar(&c.sharedUnit, "shared-unit", false, "take the columns for one vector, as in an embedding")
	f.BoolVar(&c.ordered, "ordered", false, "allow for rows in time order whose neighbours vary together")
	f.Float64Var(&c.tolerance, "tolerance", 0, "reject only if more than this `SHARE` of the rows, from 0 to 1, has changed, for better or worse; a gate is -limit")
	f.Func("limit", "test only whether Y breaks this `LIMIT`, which may be repeated: "+
		"ms:+10% lets values be 10% higher, rps:-5% lower, and latency:+5ms or latency:+10%+5ms higher by an amount; "+
		"ms:+10%,1% also lets 1% of the rows be worse still; "+
		"ok=false:+0.5% lets that label take half a point more of the rows, and 'status>=500:+0.5%' those that meet a condition, "+
		"with !=, >, >=, < or <=", c.addLimit)
	f.Func("within", "compare rows only within the groups, such as endpoints, that the columns of `LIST` give", listOf(&c.input.Within, asIs))
	f.Func("cluster", "count rows that agree in the columns of `LIST`, such as a user's or a run's, as one observation", listOf(&c.input.Cluster, asIs))
	f.StringVar(&c.input.Count, "count", "", "let each row stand for as many as `COLUMN` says")
	f.StringVar(&c.save, "save", "", "save X as a reference in `FILE`, which can then stand in for it")
}

func (c *config) defineInputFlags(f *flag.FlagSet) {
	headers := map[string]input.Header{"yes": input.HasHeader, "no": input.NoHeader}
	marks := map[string]input.Mark{"point": input.Point, "comma": input.Comma}
	f.StringVar(&c.input.By, "by", "", "split one file into the two groups in `COLUMN`")
	f.Func("groups", "the two groups `X,Y` that -by takes, if the column has more", listOf(&c.input.Groups, asIs))
	f.Func("columns", "test only the columns in `LIST`: names, or numbers from 1", listOf(&c.input.Columns, asIs))
	f.Func("ignore", "leave out the columns in `LIST`", listOf(&c.input.Ignore, asIs))
	f.BoolVar(&c.input.DropMissing, "drop-missing", false, "drop the rows that have a missing value")
	f.Func("missing-as-zero", "read the missing values in the columns of `LIST` as 0", listOf(&c.input.ZeroMissing, asIs))
	f.Func("unit", "give a column of bare numbers a unit, as in latency=ms: `NAME=UNIT`; repeat it for another column", c.addUnit)
	f.Func("where", "keep only the rows with `NAME=VALUE`; repeat it for another column, or for another value of the same", c.addFilter)
	f.Func("header", "whether text tables have a row of names, `yes|no` (default: detect)", valueOf(&c.input.Header, oneOf(headers)))
	f.Func("decimal", "the decimal mark, `point|comma` (default: detect)", valueOf(&c.input.Decimal, oneOf(marks)))
	f.Int64Var(&c.input.MaxCells, "max-cells", input.DefaultMaxCells,
		fmt.Sprintf("refuse a file of over `N` cells (default %d)", input.DefaultMaxCells))
}

// parseArgs reads a command line, whose flags may come before, between and after the files.
func parseArgs(args []string) (*config, error) {
	c := &config{given: map[string]bool{}}
	f := c.flagSet()
	var literal []string
	if i := slices.Index(args, "--"); i >= 0 {
		literal = args[i+1:]
		args = args[:i]
	}
	for {
		if err := f.Parse(args); err != nil {
			return nil, err
		}
		if f.NArg() == 0 {
			break
		}
		c.files = append(c.files, f.Arg(0))
		args = f.Args()[1:]
	}
	c.files = append(c.files, literal...)
	f.Visit(func(given *flag.Flag) { c.given[given.Name] = true })
	c.options.Workers = cmp.Or(c.options.Workers, runtime.GOMAXPROCS(0))
	c.input.AllLabels = c.save != ""
	if c.version {
		return c, nil
	}
	return c, c.chooseTest(slices.ContainsFunc(impliesCompare, func(name string) bool { return c.given[name] }))
}

// impliesCompare are the flags that make compare the default test.
var impliesCompare = []string{"limit", "within", "cluster", "count", "save", "html"}

// chooseTest settles the test, and checks the flags against it.
func (c *config) chooseTest(compareByDefault bool) error {
	if compareByDefault && !c.given["test"] {
		c.test = "compare"
	}
	c.input.Screen = c.test == "compare"
	c.input.Mixed = c.test == "compare" && !c.sharedUnit
	return c.validate()
}

func valueOf[T any](target *T, parse func(string) (T, error)) func(string) error {
	return func(s string) (err error) {
		*target, err = parse(s)
		return err
	}
}

// listOf reads a line of CSV, so that quotes can protect a comma in a name.
// Repeating the flag adds to the list.
func listOf[T any](target *[]T, parse func(string) (T, error)) func(string) error {
	return func(s string) error {
		r := csv.NewReader(strings.NewReader(s))
		r.LazyQuotes = true
		r.TrimLeadingSpace = true
		items, err := r.Read()
		if err != nil {
			return errors.New("want a list separated by commas")
		}
		for _, item := range items {
			v, err := parse(strings.TrimSpace(item))
			if err != nil {
				return err
			}
			*target = append(*target, v)
		}
		return nil
	}
}

func oneOf[T any](choices map[string]T) func(string) (T, error) {
	return func(s string) (T, error) {
		v, ok := choices[s]
		if !ok {
			return v, fmt.Errorf("want one of %s", strings.Join(slices.Sorted(maps.Keys(choices)), ", "))
		}
		return v, nil
	}
}

func asIs(s string) (string, error) { return s, nil }

func parseFamily(s string) (string, error) {
	_, err := oneOf(kernelFamilies)(s)
	return s, err
}

func parsePositive(s string) (float64, error) {
	v, err := strconv.ParseFloat(s, 64)
	if err != nil || !(v > 0) || math.IsInf(v, 0) {
		return 0, errors.New("want a finite number above 0")
	}
	return v, nil
}

func parseBandwidth(s string) (float64, error) {
	if v, err := strconv.ParseFloat(s, 64); s == "median" || (err == nil && v == mmd.Median) {
		return mmd.Median, nil
	}
	return parsePositive(s)
}
