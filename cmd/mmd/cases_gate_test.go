package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// TestGateCases runs the files on which a gate could pass what it did not test, or mislead.
func TestGateCases(t *testing.T) {
	const (
		csv    = "x.csv y.csv"
		txt    = "x.txt y.txt"
		lines  = "x.jsonl y.jsonl"
		bench  = "-limit ns/op:+10%"
		vegeta = "-limit latency:+10% -limit code=200:-0.5%"
		ms     = "-limit ms:+10%"
	)
	for _, c := range []struct {
		truth, folder, files, flags string
		status                      int
		verdict, says, never        string // patterns: for the first line of the report, and for all output
	}{
		{"one run each, and half are slower", "bench-count-1", txt, bench, exitError, `^No verdict.* -count 7 would do`, "", ""},
		{"one of 22 is far slower", "four-runs", csv, "-within name -cluster run -limit ns:+10%", exitError, `^No verdict.* too few`, "", ""},
		{"y is cut off", "bench-vanished", txt, bench, exitError, `^No verdict.* cut short.* only in x: "BenchmarkOp3-8"`, "", ""},
		{"one has a new name", "bench-vanished", "x.txt y-renamed.txt", bench, exitOK, `only in x: "Benchmark\S+"\..* only in y: "Benchmark\S+"\.$`, "", ""},
		{"one that logs is slower", "bench-logs", txt, bench, exitRejected, "", `BenchmarkChatty +ns/op +broken`, "skipped"},
		{"a coloured FAIL", "bench-forms", "x.txt y-failed.txt", bench, exitError, `^No verdict.* the run failed`, "", ""},
		{"slower, in colours", "bench-forms", "x.txt y-coloured.txt", bench, exitRejected, "", `BenchmarkRepeat +ns/op +broken`, "only in"},
		{"slower, with times before the lines", "bench-forms", "x.txt y-stamped.txt", bench, exitRejected, "", `BenchmarkRepeat +ns/op +broken`, "only in"},
		{"slower, as events", "bench-json", "x.json y.json", bench, exitRejected, "", `BenchmarkRepeat +ns/op +broken`, "skipped|only in"},
		{"one build, run twice", "bench-same-code", txt, bench, exitRejected, "", `in a row.* drift.* take turns`, ""},
		{"slower, with one more allocation", "bench-report", txt, bench + " -limit allocs/op:+0%", exitRejected, "",
			`(?s)13 ms → 25\.8 ms \(\+98%\).*12 → 13 \(\+8\.3%\)`, "median|100%"},
		{"likewise", "bench-report", txt, "", exitRejected, "", `12 → 13 \(\+8\.3%\)|13 ms → 25\.8 ms`, `\n  ns/op .*median`},

		{"90% have a new status", "fast-failures", "x.csv y-down.csv", "-within status " + ms, exitError, `^No verdict: \d+% of y's rows.* only in y: "\d+"`, "", ""},
		{"30% are fast 429s", "fast-failures", csv, ms, exitOK, "", `"status" moved.*"429" 0% → \d+%`, ""},
		{"likewise", "fast-failures", csv, "-limit status!=200:+0.5%", exitRejected, `rejects "status!=200"`, "", ""},
		{"likewise, and the successes are slower", "fast-failures", csv, "-where status=200 " + ms, exitRejected, `rows without status=200 \(\d+\)`, "", ""},
		{"x lacks the key", "renamed-key", lines, "-limit latency:+10%", exitError, `^No verdict: "latency" has no values in x`, "", ""},
		{"y lacks the key", "renamed-key", lines, "-limit latency_ms:+10%", exitRejected, "", `missing values decided`, ""},
		{"no errors are NaN, and y has many", "empty-baseline", csv, "-limit errors:+10%", exitError, `^No verdict`, `-missing-as-zero errors`, ""},
		{"likewise", "empty-baseline", csv, "-limit errors:+1 -missing-as-zero errors", exitRejected, "", "", ""},
		{"likewise, and x has a few", "empty-baseline", "x-some.csv y.csv", "-limit errors:+10%", exitError, `^No verdict.* missing in most of x`, "", ""},
		{"y has fewer errors", "empty-baseline", "x-some.csv y-fixed.csv", "-limit errors:+10%", exitRejected, "", `missing values decided.* -missing-as-zero errors`, ""},
		{"likewise", "empty-baseline", "x-some.csv y-fixed.csv", "-limit errors:+10% -missing-as-zero errors", exitOK, "", "", ""},
		{"10% are 502 or 503", "status-class", csv, "-limit status=5xx:+0.5%", exitError, `^No verdict.* write status>=500\.$`, "", ""},
		{"likewise", "status-class", csv, "-limit status=502,503:+0.5%", exitError, `^No verdict.* a pattern`, "", ""},
		{"likewise", "status-class", csv, "-limit status>=500:+0.5%", exitRejected, "", `status>=500 +\+0.5% of the rows .* broken`, ""},
		{"likewise", "status-class", csv, "-limit status>=500:+15%", exitOK, "", "", "moved"},
		{"likewise", "status-class", csv, "-limit status=500:+0.5%", exitOK, "", `"status" moved, and no limit caught it`, ""},
		{"likewise", "status-class", csv, "-limit status=OK:-0.5%", exitError, `^No verdict`, "", ""},
		{"half fail, in 0 and 1", "flag-spelling", csv, "-limit ok=false:+0.5%", exitRejected, "", "", ""},
		{"likewise", "flag-spelling", csv, "-limit ok=True:-0.5%", exitRejected, "", "", ""},
		{"far slower, beside a column with gaps", "drop-missing", csv, "-drop-missing " + ms, exitRejected, "", "", "dropped"},
		{"/pay fails, beside a far larger endpoint", "thinned-counts", csv, "-count count -within endpoint -limit status=500:+0.5%", exitRejected, "",
			`/pay +status=500 +broken .* 0% → 100%`, ""},
		{"the slower canary comes first", "canary-first", "x.csv", "-by variant " + ms, exitError, "", `pass -groups baseline,canary`, ""},
		{"likewise", "canary-first", "x.csv", "-by variant -groups baseline,canary " + ms, exitRejected, "", "", ""},

		{"10% are 404s", "bad-advice", lines, vegeta, exitRejected, "", "", "-within (error|code)"},
		{"the server froze", "half-the-throughput", lines, vegeta, exitOK, "", `the rate of rows fell to 5\d%`, ""},
		{"a row of units", "units-row", csv, "-test compare", exitRejected, "", `(?s)skipped line 2, which has units.*y.csv.gz, 150 rows`, "missing"},

		{"30% slower", "k6-slower", csv, "-where metric_name=http_req_duration -limit metric_value:+10%", exitRejected, "", `300 rows`, ""},
		{"likewise", "k6-slower", csv, "-where metric_name=http_req_duration -limit metric_value:+10%+20", exitOK, "", `\+10% \+20 `, ""},
		{"likewise", "k6-slower", csv, "-where metric_name=http_req_duration -limit metric_value>80:+1%", exitRejected, "", "", ""},
		{"likewise", "k6-slower", csv, "-where metric_name=http_req_failed -limit metric_value=1:+0.5%", exitOK, `no tested row has "1"`, "", ""},
		{"likewise", "k6-slower", csv, "-where metric_name=duration -limit metric_value:+10%", exitError, "", `no row .* the column has "checks"`, ""},
		{"10% fail", "k6-slower", "x.csv y-failing.csv", "-where metric_name=http_req_failed -limit metric_value=1:+0.5%", exitRejected, "", "", ""},
	} {
		t.Run(c.folder+" "+c.flags, func(t *testing.T) {
			var files []string
			for _, name := range strings.Fields(c.files) {
				files = append(files, filepath.Join("testdata", c.folder, name+".gz"))
			}
			got := command(t, "-check "+c.flags, files...)
			verdict, _, _ := strings.Cut(got.stdout, "\n")
			assert.Equal(t, c.status, got.status, "%s\n%s%s", c.truth, got.stderr, got.stdout)
			assert.Regexp(t, c.verdict, verdict)
			assert.Regexp(t, c.says, got.stderr+got.stdout)
			if c.never != "" {
				assert.NotRegexp(t, c.never, got.stderr+got.stdout)
			}
		})
	}
}
