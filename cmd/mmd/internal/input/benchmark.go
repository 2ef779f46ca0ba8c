package input

import (
	"bufio"
	"bytes"
	"fmt"
	"regexp"
	"slices"

	"github.com/martingale-mmd/mmd/internal/spell"
)

var (
	benchmarkStart  = regexp.MustCompile(`(^|[\r\n])(goos: \w+[\r\n]+goarch: |Benchmark\S*[ \t]+\d+[ \t]+[\d.]+ ns/op)`)
	lineEnd         = regexp.MustCompile(`\r\n?`)
	benchmarkResult = regexp.MustCompile(`^Benchmark\S*\s+\d+(\s+[-+]?[\d.]+(e[-+]?\d+)?\s+\S+|\s+(NaN|[-+]Inf)\s+\S+)+\s*$`)
)

// readBenchmarks reads the output of go test -bench. It becomes the columns pkg and name, and
// one for each unit.
func readBenchmarks(t *Table, r *bufio.Reader, opt Options) error {
	opt.AllLabels = true
	p := jsonParser{Table: t, opt: opt, byPath: map[string]*column{}} // a result is an object whose keys are units
	t.naming, t.delimiter, t.Benchmarks = named, ',', true
	all, err := t.readAll(r)
	if err != nil {
		return err
	}
	var pkg []byte
	line := 0
	for text := range bytes.Lines(lineEnd.ReplaceAll(all, []byte("\n"))) {
		line++
		fields, err := bytes.Fields(text), t.spend(0)
		switch {
		case err != nil || len(fields) == 0:
		case string(fields[0]) == "FAIL":
			err = fmt.Errorf("the run failed, so benchmarks may be missing: %s", spell.Quote(decode(bytes.TrimSpace(text))))
		case string(fields[0]) == "pkg:":
			pkg = fields[len(fields)-1]
		case benchmarkResult.Match(text):
			t.noteLine(line)
			cells := slices.Concat([][]byte{pkg, []byte("pkg"), fields[0], []byte("name")}, fields[2:])
			for i := 0; i+1 < len(cells) && err == nil; i += 2 {
				p.path = cells[i+1]
				err = p.put(cells[i], i >= 4)
			}
			t.rows++
		case len(fields) > 1 && bytes.HasPrefix(text, []byte("Benchmark")):
			opt.notify("%s: skipped line %d, whose result is mixed with other output: %s", t.name, line, spell.Quote(decode(bytes.TrimSpace(text))))
		}
		if err != nil {
			return fmt.Errorf("line %d: %w", line, err)
		}
	}
	for _, c := range t.columns {
		c.padTo(t.rows)
	}
	if t.rows == 0 {
		return errNoRows
	}
	return nil
}

// WithinBenchmarks has each benchmark compared with itself. Its package counts only if a
// table has several, so that code can move between runs.
func (o *Options) WithinBenchmarks(tables []*Table) {
	if slices.ContainsFunc(tables, func(t *Table) bool { return t.Benchmarks && len(t.columns[0].words) > 1 }) {
		o.Within = append(o.Within, "pkg")
	} else {
		o.Ignore = append(o.Ignore, "pkg")
	}
	o.Within = append(o.Within, "name")
}
