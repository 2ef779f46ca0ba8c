package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// TestCases runs the files in testdata with -check, as a pipeline would.
func TestCases(t *testing.T) {
	const compare = "-test compare "
	for _, c := range []struct {
		truth, folder, files, flags string
		status                      int
		named                       string   // a pattern for the columns that -test compare finds to differ
		says                        []string // patterns
	}{
		{"one law; only the larger sample has timeouts", "rare-timeouts", "base.csv canary.csv", "-bandwidth 50", exitOK, "", nil},
		{"likewise", "rare-timeouts", "base.csv canary.csv", compare, exitOK, "", nil},
		{"2% are 20 times as slow", "slow-tail", "base.csv canary.csv", compare, exitRejected, "ms",
			[]string{`99th percentile (9\d|10\d)\S* → 8\d\d`, `x \|.*█.* \|\n +y \|.*▁\| .*log scale`}},
		{"age rose, and one cell is 9999", "standardize-outlier", "base.csv new.csv", compare, exitRejected, "age", nil},
		{"likewise", "standardize-outlier", "base.csv new.csv", "-standardize", exitOK, "", []string{`one cell sets the scale of "age": the outlier 9999`}},
		{"half of the requests fail", "bool-column", "base.csv canary.csv", compare, exitRejected, "success", []string{`"false" 0% → [45]\d%`}},
		{"likewise", "bool-column", "base.csv canary.csv", "", exitOK, "", []string{`No difference found.* Not tested: "success"\. Use -test compare`}},
		{"DE and FR became JP and BR", "categorical", "base.csv new.csv", compare, exitRejected, "country", []string{`"JP" 0% → \d+%.*"DE" \d+% → 0%`}},
		{"214 of 300 scores went missing", "missing-share", "base.csv new.csv", compare, exitRejected, "score", []string{`missing 0% → 71%`}},
		{"likewise", "missing-share", "base.csv new.csv", "-drop-missing", exitOK, "", []string{`Not tested: rows with a missing value \(214\)\. Use -test compare`}},
		{"every score went missing", "column-went-empty", "base.csv new.csv", compare, exitRejected, "score", []string{`missing 0% → 100%`}},
		{"one law at two times", "epoch-column", "run1.csv run2.csv", compare, exitOK, "", []string{`left out "timeStamp" \(a clock\)`}},
		{"likewise", "epoch-column", "run1.csv run2.csv", "", exitRejected, "", []string{`The samples differ.* But "timeStamp" is a clock`}},
		{"likewise", "epoch-column", "run1.csv run2.csv", compare + "-columns timestamp,elapsed", exitRejected, "timeStamp", nil},
		{"likewise, without a header", "epoch-column/vegeta", "ref.csv new.csv", compare, exitOK, "", []string{`column 1 \(a clock\), column 9 \(a row counter\)`}},
		{"one AR(1) process", "autocorrelated", "first.csv second.csv", "", exitRejected, "", []string{`vary together.* -ordered`}},
		{"ms rose fivefold", "jsonl-misread", "ref.jsonl new.jsonl", "", exitRejected, "", []string{`columns +5\n`}},
		{"likewise", "jsonl-misread", "ref.jsonl new.jsonl", compare, exitRejected, "ms", []string{`\n  v\.3 `}},
		{"every element rose by 1", "embedding-cell", "ref.csv new.csv", compare, exitRejected, `(embedding\.\d ?){6,8}`, []string{`columns +9\n`}},
		{"latency doubled", "grafana", "ref.csv new.csv", compare, exitRejected, "p95", []string{`median \S+ ms → \S+ ms`}},
		{"likewise", "grafana", "ref.csv new.csv", "", exitRejected, "", nil},
		{"likewise, under another name", "grafana", "ref2.csv new2.csv", "", exitRejected, "", []string{`paired "latency.*api-ref.* with "latency.*api-new`}},
		{"one series each", "grafana/prom", "ref.json new.json", compare, exitOK, "", []string{`ref.json, 60 rows`, `"time" \(a clock\)`}},
		{"three arms of one law", "three-groups", "trial.csv", "-by arm", exitError, "", []string{`pick two with -groups`}},
		{"likewise", "three-groups", "trial.csv", "-by arm -groups c,a", exitOK, "", []string{`x +group "c", 50 rows`}},
		{"45 times as slow, in 3 rows", "tiny-check", "base.csv canary.csv", "", exitError, "", []string{`No verdict`}},
		{"likewise", "tiny-check", "base.csv canary.csv", compare, exitRejected, "ms", nil},
		{"5% are 15 times as slow, and 6% fail", "load-test", "base.csv canary.csv", compare, exitRejected, "latency success|success latency", nil},
		{"15 of 40 rows start with ##", "hash-rows", "tok.csv tok2.csv", "", exitOK, "", []string{`tok.csv, 40 rows`}},
	} {
		t.Run(c.folder+" "+c.flags, func(t *testing.T) {
			var files []string
			for _, name := range strings.Fields(c.files) {
				files = append(files, filepath.Join("testdata", c.folder, name))
			}
			got := command(t, "-check "+c.flags, files...)
			assert.Equal(t, c.status, got.status, "%s\n%s%s", c.truth, got.stderr, got.stdout)
			for _, pattern := range c.says {
				assert.Regexp(t, pattern, got.stderr+got.stdout)
			}
			if c.named != "" {
				assert.Regexp(t, "^("+c.named+")$", strings.Join(differing(reportOf(t, c.flags, files...)), " "))
			}
		})
	}
}

// differing returns the names of the columns that a report finds to differ.
func differing(r report) (names []string) {
	for _, c := range r.Report.Columns {
		if c.PValue <= r.Alpha {
			names = append(names, c.Name)
		}
	}
	return names
}

func TestNoTestIsAlarmedByRareTimeouts(t *testing.T) {
	for _, test := range kernelTests {
		for _, kernel := range []string{"", "-bandwidth 50", "-kernel laplace -bandwidth 50", "-kernel energy"} {
			if test == "permutation" && testing.Short() {
				continue
			}
			got := command(t, "-check -test "+test+" "+kernel, "testdata/rare-timeouts/base.csv", "testdata/rare-timeouts/canary.csv")
			assert.Equal(t, exitOK, got.status, "%s %s: %s", test, kernel, got.stdout)
		}
	}
}

func TestOrderedRowsRaiseNoAlarm(t *testing.T) {
	got := command(t, "-check -test compare -ordered", "testdata/autocorrelated/first.csv", "testdata/autocorrelated/second.csv")
	assert.NotEqual(t, exitRejected, got.status)
	assert.Regexp(t, `No difference found|too few rows.* -ordered needs .* "(cpu|mem|rps)"`, got.stderr+got.stdout)
	assert.NotContains(t, got.stderr, "vary together")
}
