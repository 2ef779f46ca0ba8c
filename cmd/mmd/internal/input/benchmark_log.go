package input

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"regexp"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// This file finds the output of go test -bench inside what tools wrap around it.

var (
	colourCode = regexp.MustCompile(`\x1b\[[\d;?]*[a-zA-Z]`)
	lineEnd    = regexp.MustCompile(`\r\n?`)
	// benchmarkStart matches a line that only go test writes, with whatever a CI log has put before it.
	benchmarkStart = regexp.MustCompile(`(?m)^([^"\n]*?[ \t])??(goos: \w+\n[^"\n]*goarch: |Benchmark\S*[ \t]+\d+[ \t]+[\d.]+ ns/op)`)
	testEventStart = regexp.MustCompile(`^(\s*\{("Time":"[^"]*",|"ImportPath":"[^"]*",)?"Action":"(start|run|output|build-output)"` +
		`(,"Package":|,"Output":))`)
)

func isBenchmarkLog(start []byte) bool {
	mayBe := bytes.Contains(start, []byte("goos: ")) || bytes.Contains(start, []byte(" ns/op"))
	return mayBe && benchmarkStart.Match(withoutColours(start))
}

func withoutColours(text []byte) []byte {
	return lineEnd.ReplaceAll(colourCode.ReplaceAll(text, nil), []byte("\n"))
}

// plainLog takes off the colours, and the prefix that a CI system gives each line, such as a time.
func plainLog(text []byte) []byte {
	text = withoutColours(text)
	var prefix []byte
	if m := benchmarkStart.FindSubmatch(text); m != nil {
		prefix = m[1]
	}
	if len(prefix) == 0 {
		return text
	}
	words := len(bytes.Fields(prefix))
	var plain []byte
	for line := range bytes.Lines(text) {
		rest := line
		for range words {
			rest = bytes.TrimLeft(rest, " \t")
			rest = rest[len(firstField(bytes.TrimSuffix(rest, []byte("\n")))):]
		}
		if runFailure.Match(line) { // which the shell may have written without a prefix
			rest = line
		}
		plain = append(plain, bytes.TrimLeft(rest, " \t")...)
	}
	return plain
}

// readTestEvents reads go test -json, whose events hold the text in pieces. Packages may take turns.
func readTestEvents(t *Table, r *bufio.Reader, opt Options) error {
	all, err := t.readAll(r)
	if err != nil {
		return err
	}
	var order []string
	texts := map[string][]byte{}
	cut := ""
	number := 0
	for line := range bytes.Lines(all) {
		number++
		var event struct{ Action, Package, Output string }
		err := json.Unmarshal(line, &event)
		switch {
		case err != nil && bytes.HasPrefix(line, []byte("{")):
			cut = fmt.Sprintf("line %d is not a whole event", number)
		case err != nil: // such as a message from the compiler
			event.Output = string(line)
		case event.Action == "fail" || event.Action == "build-fail":
			event.Output = "FAIL " + event.Package + "\n"
		}
		if _, known := texts[event.Package]; !known {
			order = append(order, event.Package)
		}
		texts[event.Package] = append(texts[event.Package], event.Output...)
	}

	var text []byte
	for _, pkg := range order {
		text = append(text, texts[pkg]...)
		if len(text) > 0 && !bytes.HasSuffix(text, []byte("\n")) {
			text = append(text, '\n')
			cut = "the output of " + spell.Quote(pkg) + " ends within a line"
		}
	}
	err = t.parseBenchmarks(withoutColours(text), opt)
	if cut != "" {
		t.Run.Cut = cut
	}
	return err
}
