package main

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// TestCases runs the files in testdata with -check, as a pipeline would.
func TestCases(t *testing.T) {
	const compare = "-test compare "
	const xy = "x.csv.gz y.csv.gz"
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
		{"one law; y went through float32", "float32-export", xy, compare, exitOK, "", nil},
		{"one law; x is k/10 and y is k·0.1", "last-bit", xy, compare, exitOK, "", nil},
		{"35% moved to new towns", "many-categories-new", xy, compare, exitRejected, "town", []string{`new labels in 3\d% of the rows`}},
		{"all 300 towns were replaced", "postcodes-replaced", xy, compare, exitRejected, "town", nil},
		{"faster, with fewer errors", "better-canary", xy, "-limit latency_ms:+0% -limit ok=false:+0%", exitOK, "", []string{`^Within the limits`}},
		{"likewise", "better-canary", xy, "-limit latency_ms:-5%", exitRejected, "", nil},
		{"likewise", "better-canary", xy, "-limit ok=flase:+0%", exitError, "", []string{`no tested row has "flase"`}},
		{"failures rose from 0.1% to 4%", "tolerance-errors", xy, "-limit OK=False:+0.5%", exitRejected, "", []string{`ok=false +\+0.5% of the rows`}},
		{"likewise", "tolerance-errors", xy, "-limit ok=false:+5%", exitOK, "", nil},
		{"memory rose by 0.5%", "tolerance-tiny", xy, "-limit rss_mb:+5%", exitOK, "", nil},
		{"5% are 15 times as slow", "load-test", "base.csv canary.csv", "-limit latency:+10%", exitRejected, "", nil},
		{"likewise", "load-test", "base.csv canary.csv", "-limit latency:+10%,8%", exitOK, "", []string{`more in 8% of the rows`}},
		{"too few rows for any gate", "tiny-check", "base.csv canary.csv", "-limit ms:+0% -alpha 0.001", exitError, "", []string{`No verdict`}},
		{"both endpoints are slower, and the mix moved", "simpson", xy, compare, exitRejected, "", []string{`pass -within endpoint`}},
		{"likewise", "simpson", xy, "-within endpoint", exitRejected, "latency_ms", []string{`/item .*median 20.2 → 23.9`, `/search .*median 197 → 227`}},
		{"likewise", "simpson", xy, "-within endpoint -limit latency_ms:+10%", exitRejected, "", nil},
		{"only the mix moved", "mix-only", xy, compare, exitRejected, "", []string{`pass -within endpoint`}},
		{"likewise", "mix-only", xy, "-limit latency_ms:+0%", exitRejected, "", []string{`pass -within endpoint`}},
		{"likewise", "mix-only", xy, "-within endpoint", exitOK, "", nil},
		{"one of 40 benchmarks doubled", "bench-table-40", xy, compare, exitOK, "", []string{`pass -within name`}},
		{"likewise", "bench-table-40", xy, "-within name", exitRejected, "ns", []string{`x → y\n +case25 `}},
		{"http_req_duration doubled", "k6-doubled", xy, compare, exitRejected, "", []string{`pass -within metric_name`}},
		{"likewise", "k6-doubled", xy, "-within metric_name", exitRejected, "", []string{`http_req_duration .*median (4[5-9]|5[0-5])\S* → (9\d|10\d)`}},
		{"one law; ten rows a user", "many-rows-a-user", xy, compare, exitRejected, "", []string{`pass -cluster user_id`}},
		{"one law; five runs that vary", "repeated-runs", xy, compare, exitRejected, "", []string{`pass -cluster run`}},
		{"likewise", "repeated-runs", xy, "-limit ms:-0%", exitRejected, "", []string{`pass -cluster run`}},
		{"likewise", "repeated-runs", xy, "-cluster run", exitOK, "", nil},
		{"status 500 rose from 0.4% to 40%", "status-counts", xy, compare, exitError, "", []string{`^No verdict.* -count count`}},
		{"likewise", "status-counts", xy, "", exitError, "", []string{`No verdict.* -count count`}},
		{"likewise", "status-counts", xy, "-limit status=500:+1%", exitError, "", []string{`No verdict.* -count count`}},
		{"likewise", "status-counts", xy, "-count count", exitRejected, "status", []string{`^The samples differ.*\n(.*\n)*.*500: 0.41% → 40%`}},
		{"latency tripled", "histogram", xy, compare, exitError, "", []string{`No verdict.* -count count`}},
		{"likewise", "histogram", xy, "-count count", exitRejected, "le", nil},
		{"only x has request_id", "id-in-one-file", xy, compare, exitRejected, "ms", []string{`left out "request_id"`}},
		{"one law", "ip-address", xy, compare, exitOK, "", []string{`columns +2\n`}},
		{"likewise", "ip-address", xy, "-limit client=192.168.160.101:+20%", exitOK, "", []string{`^Within the limits`}},
		{"two runs against one server", "vegeta-date", "x.json.gz y.json.gz", compare, exitOK, "", []string{`"headers.Date" \(a clock\)`}},
		{"likewise", "vegeta-date", xy, compare, exitRejected, "", []string{`column 12 shares no value.* -ignore`}},
		{"only ctime differs", "ab-seconds", "x.tsv.gz y.tsv.gz", compare, exitRejected, "ctime", []string{`"seconds" \(a clock\)`}},
		{"Case5 is 30% slower", "go-bench", "x.txt.gz y.txt.gz", "", exitRejected, "", []string{`x → y\n +BenchmarkCase5-8 .* ns/op`}},
		{"likewise", "go-bench", "x.txt.gz y.txt.gz", "-limit ns/op:+10%", exitRejected, "", []string{`x → y\n +BenchmarkCase5-8 `}},
		{"likewise", "go-bench", "x.txt.gz y.txt.gz", "-limit ns/op:+40% -limit allocs/op:+0%", exitOK, "", nil},
		{"/e0 is 40% slower, and /e1 three times as fast", "faster-endpoint-masks", xy, "-within endpoint -limit latency:+10%", exitRejected, "", []string{`\n +/e0 `}},
		{"a tenth of /e0 is 20 times as slow", "tail-in-one-endpoint", xy, "-within endpoint -limit latency:+10%", exitRejected, "", []string{`\n +/e0 `}},
		{"30% slower", "k6-slower", xy, "-within metric_name -limit metric_value:+10%", exitRejected, "", []string{`\n +http_req_duration `}},
		{"10% fail", "k6-slower", "x.csv.gz y-failing.csv.gz", "-within metric_name -limit metric_value:+10%", exitRejected, "", []string{`\n +http_req_failed `}},
		{"Op2 is 10 times as slow", "bench-one-of-200", "x.txt.gz y.txt.gz", "-limit ns/op:+10% -limit allocs/op:+0%", exitRejected, "", []string{`\n +BenchmarkOp2-8 `}},
		{"20 of 40 are 10 times as slow", "bench-count-6", "x.txt.gz y.txt.gz", "-limit ns/op:+10%", exitRejected, "", nil},
		{"exactly 2% fail", "small-groups-share", xy, "-within endpoint -limit ok=false:+2%", exitOK, "", nil},
		{"every host is 100 times as slow", "uneven-hosts", xy, "-cluster host -limit ms:+10%", exitRejected, "", nil},
		{"0.2 s became 0.3 s", "hyperfine", "x.json y.json", compare, exitError, "", []string{`hyperfine; write its runs with jq`}},
		{"one law; a tenth of the rows come twice", "duplicated-tenth", xy, compare, exitRejected, "", []string{`9.1% of x's rows are duplicates`}},
		{"one law; y is in whole ms", "rounding-differs", xy, compare, exitRejected, "", []string{`rounding of "latency_ms" differs: only y`}},
		{"two counters of one rate", "counter-same-rate", xy, compare, exitRejected, "", []string{`"errors_total" only rises`}},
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

// The p-value of one pair of files moves with the seed, and the default seed gives a false alarm on these.
func TestClustersEndTheAlarmsOnManyRowsAUser(t *testing.T) {
	const seeds = 20
	const mostByChance = 3 // at level 0.05
	alarms := 0
	for seed := range seeds {
		if reportOf(t, fmt.Sprint("-cluster user_id -seed ", seed), "testdata/many-rows-a-user/x.csv.gz", "testdata/many-rows-a-user/y.csv.gz").Reject {
			alarms++
		}
	}
	assert.LessOrEqual(t, alarms, mostByChance)
}

func TestOrderedRowsRaiseNoAlarm(t *testing.T) {
	got := command(t, "-check -test compare -ordered", "testdata/autocorrelated/first.csv", "testdata/autocorrelated/second.csv")
	assert.NotEqual(t, exitRejected, got.status)
	assert.Regexp(t, `No difference found|too few rows.* -ordered needs .* "(cpu|mem|rps)"`, got.stderr+got.stdout)
	assert.NotContains(t, got.stderr, "vary together")
}
