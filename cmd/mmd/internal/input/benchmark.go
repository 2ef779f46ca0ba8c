package input

import (
	"bufio"
	"bytes"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// A Run is what the output of go test -bench says of itself.
type Run struct {
	// Failure says where the run failed, and Cut where it broke off. Each is empty if it did not.
	Failure, Cut string
	// Begun and Ended count the packages whose first line the file has, and those whose last line it has.
	Begun, Ended int
	// InRow says that a benchmark's runs mostly follow one another, as -count makes them.
	InRow bool
}

// A result's figures are its iterations, and then numbers that are each followed by a unit.
const (
	figurePattern  = `\s+[-+]?[\d.]+(e[-+]?\d+)?\s+\S+`
	figuresPattern = `\d+(` + figurePattern + `|\s+(NaN|[-+]Inf)\s+\S+)+\s*$`
)

var (
	benchmarkResult = regexp.MustCompile(`Benchmark\S*\s+` + figuresPattern)
	// go test writes a name and a tab, runs the benchmark, and then writes its figures.
	benchmarkName = regexp.MustCompile(`^(Benchmark\S*) *\t`)
	lateFigures   = regexp.MustCompile(`\d+\t\s*[\d.]+ ns/op(` + figurePattern + `)*\s*$|^\s*` + figuresPattern)
	runFailure    = regexp.MustCompile(
		`^(FAIL(\s|$)|\s*--- FAIL: |panic: |fatal error: |exit status \d+\s*$|signal: \w+|\*\*\* Test killed)`)
	runEnd = regexp.MustCompile(`^(PASS\s*$|ok\s+\S+\s+[\d(])`)
)

// The first columns of a table of benchmarks. Those of the units follow.
const (
	packageColumn = iota
	nameColumn
)

// A benchmarkParser reads the lines of go test -bench. A result is like an object whose keys are
// units.
type benchmarkParser struct {
	jsonParser
	pkg    []byte
	isOpen bool // the package's last line is still to come

	// A benchmark that writes to the log parts its name from its figures.
	waiting     []byte
	waitingLine int

	lastName []byte
	repeats  int // of the results that have the name of the one before
}

// readBenchmarks reads the output of go test -bench. It becomes the columns pkg and name, and
// one for each unit.
func readBenchmarks(t *Table, r *bufio.Reader, opt Options) error {
	all, err := t.readAll(r)
	if err != nil {
		return err
	}
	return t.parseBenchmarks(plainLog(all), opt)
}

func (t *Table) parseBenchmarks(text []byte, opt Options) error {
	opt.AllLabels = true
	p := benchmarkParser{jsonParser: jsonParser{Table: t, opt: opt, byPath: map[string]*column{}}}
	t.naming = named
	t.delimiter = ','
	t.Run = new(Run)
	number := 0
	for line := range bytes.Lines(text) {
		number++
		if err := p.take(bytes.TrimSuffix(line, []byte("\n")), number); err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
	}
	p.finish(number, !bytes.HasSuffix(text, []byte("\n")))
	for _, c := range t.columns {
		c.padTo(t.rows)
	}
	switch {
	case t.rows > 0:
		return nil
	case t.Run.Failure != "":
		return fmt.Errorf("%w; %s", errNoRows, t.Run.Failure)
	}
	return errNoRows
}

// take reads one line.
func (p *benchmarkParser) take(line []byte, number int) error {
	run := p.Run
	if result := benchmarkResult.Find(line); result != nil {
		p.dropWaiting()
		fields := bytes.Fields(result)
		return p.addResult(fields[0], fields[2:], number)
	}
	switch {
	case runFailure.Match(line):
		if run.Failure == "" {
			run.Failure = fmt.Sprintf("line %d: the run failed, so benchmarks may be missing: %s", number, spell.Quote(decode(line)))
		}
		p.waiting = nil
		p.isOpen = false
	case runEnd.Match(line):
		p.dropWaiting()
		if p.isOpen || run.Ended == 0 {
			run.Ended++
		}
		p.isOpen = false
	case bytes.HasPrefix(line, []byte("goos: ")):
		if p.isOpen && run.Ended > 0 {
			run.Cut = fmt.Sprintf("line %d begins a run before the last has ended", number)
		}
		run.Begun++
		p.isOpen = true
	case bytes.HasPrefix(line, []byte("pkg: ")):
		p.pkg = bytes.TrimSpace(line[len("pkg: "):])
	case bytes.Contains(line, []byte("--- SKIP")):
		p.waiting = nil
	case benchmarkName.Match(line) || processorSuffix.Match(firstField(line)) && bytes.ContainsRune(line, ' '):
		p.dropWaiting()
		p.waiting = line
		p.waitingLine = number
		return p.takeFigures(line[len(firstField(line)):], number)
	case p.waiting != nil:
		return p.takeFigures(line, number)
	}
	return p.spend(0)
}

func firstField(line []byte) []byte {
	if end := bytes.IndexAny(line, " \t"); end >= 0 {
		return line[:end]
	}
	return line
}

// takeFigures gives the waiting benchmark the figures that end a line, if some do.
func (p *benchmarkParser) takeFigures(line []byte, number int) error {
	figures := lateFigures.Find(line)
	if figures == nil || !bytes.ContainsRune(figures, '\t') {
		return nil
	}
	name := firstField(p.waiting)
	p.waiting = nil
	return p.addResult(name, bytes.Fields(figures)[1:], number)
}

// dropWaiting gives up on a name whose figures never came.
func (p *benchmarkParser) dropWaiting() {
	if p.waiting != nil {
		p.opt.notify("%s: skipped line %d, whose benchmark has no figures: %s", p.name, p.waitingLine, spell.Quote(decode(p.waiting)))
		p.skipped++
		p.waiting = nil
	}
}

// addResult adds a row for a benchmark, whose figures are each followed by their unit.
func (p *benchmarkParser) addResult(name []byte, figures [][]byte, number int) error {
	p.noteLine(number)
	cells := slices.Concat([][]byte{p.pkg, []byte("pkg"), name, []byte("name")}, figures)
	for i := 0; i+1 < len(cells); i += 2 {
		p.path = cells[i+1]
		isFigure := i/2 > nameColumn
		if err := p.put(cells[i], isFigure); err != nil {
			return err
		}
	}
	p.rows++
	if bytes.Equal(name, p.lastName) {
		p.repeats++
	}
	p.lastName = name
	return p.spend(0)
}

// finish notes how the run ended, given the number of lines and whether the last lacks its end.
func (p *benchmarkParser) finish(lines int, endsMidLine bool) {
	run := p.Run
	run.InRow = p.repeats > p.rows/2 && len(p.columns[nameColumn].words) > 1
	switch {
	case p.waiting != nil && (endsMidLine || p.isOpen):
		run.Cut = fmt.Sprintf("it ends without the figures of line %d", p.waitingLine)
		p.waiting = nil
	case p.isOpen && (endsMidLine || run.Ended > 0):
		run.Cut = fmt.Sprintf("it ends at line %d, without PASS or ok", lines)
	}
	p.dropWaiting()
}

// WithinBenchmarks has each benchmark compared with itself. Its package counts only if a
// table has several, so that code can move between runs.
func (o *Options) WithinBenchmarks(tables []*Table) {
	hasSeveralPackages := func(t *Table) bool { return t.Run != nil && len(t.columns[packageColumn].words) > 1 }
	if slices.ContainsFunc(tables, hasSeveralPackages) {
		o.Within = append(o.Within, "pkg")
	} else {
		o.Ignore = append(o.Ignore, "pkg")
	}
	o.Within = append(o.Within, "name")
}

// processorSuffix is what go test adds to a name if it has several processors.
var processorSuffix = regexp.MustCompile(`^(Benchmark\S*)-(\d+)$`)

// CheckProcessors explains two runs whose benchmarks differ only in the number of processors.
func CheckProcessors(x, y *Table) error {
	if x.Run == nil || y.Run == nil {
		return nil
	}
	type benchmark struct{ stem, processors string }
	readings := func(name string) []benchmark { // a name can end in a number of its own
		found := []benchmark{{name, "1"}}
		if m := processorSuffix.FindStringSubmatch(name); m != nil {
			found = append(found, benchmark{m[1], m[2]})
		}
		return found
	}
	namesX, namesY := x.columns[nameColumn], y.columns[nameColumn]
	inX := map[string]string{}
	for cell, name := range namesX.words {
		if namesY.words[cell] != "" {
			return nil
		}
		for _, b := range readings(name) {
			inX[b.stem] = b.processors
		}
	}
	for row := range y.rows {
		name := namesY.words[math.Float64bits(*namesY.at(row))]
		for _, b := range slices.Backward(readings(name)) {
			if processors, found := inX[b.stem]; found {
				return fmt.Errorf("the benchmarks' names differ in their suffix, as %s ran with GOMAXPROCS %s and %s with %s; "+
					"run both on one machine, or with the same -cpu", x.name, processors, y.name, b.processors)
			}
		}
	}
	return nil
}
