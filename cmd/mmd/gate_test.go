package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// requests returns a header and a line for each request. In the last of three endpoints they are slower by a factor.
func requests(seed uint64, factor float64, line func(endpoint string, ms float64) string) (lines []string) {
	r := rand.New(rand.NewPCG(seed, 0))
	for i := range 120 {
		ms := 50 * math.Exp(0.2*r.NormFloat64())
		if i >= 80 {
			ms *= factor
		}
		lines = append(lines, line(fmt.Sprint("/", i/40), ms))
	}
	return lines
}

// benchmarks has two packages of three, of which the last is slower by a factor.
func benchmarks(seed uint64, factor float64, runs int) string {
	r := rand.New(rand.NewPCG(seed, 0))
	text := ""
	for i := range 6 {
		if i%3 == 0 {
			text += fmt.Sprintf("goos: linux\ngoarch: amd64\npkg: p%d\n", i/3)
		}
		for range runs {
			text += fmt.Sprintf("BenchmarkB%d-8 \t1000\t%.1f ns/op\t8 B/op\n", i,
				(100+r.Float64())*math.Pow(factor, float64(i/5)))
		}
		if i%3 == 2 {
			text += fmt.Sprintf("PASS\nok  \tp%d\t1.2s\n", i/3)
		}
	}
	return text
}

var admitsAGap = regexp.MustCompile(`Not tested|But |may be cut short`)

// assertNoQuietPass takes a gate whose intact files fail.
func assertNoQuietPass(t *testing.T, flags, x, y, what string) {
	got := command(t, "-check "+flags, writeFile(t, x), writeFile(t, y))
	verdict, _, _ := strings.Cut(got.stdout, "\n")
	if got.status == exitOK {
		assert.Regexp(t, admitsAGap, verdict, "%s: %s", what, flags)
	}
}

func TestNoCutOfBenchmarksPassesQuietly(t *testing.T) {
	x, y := benchmarks(1, 1, 6), benchmarks(2, 3, 6)
	require.Equal(t, exitRejected, command(t, "-check -limit ns/op:+10%", writeFile(t, x), writeFile(t, y)).status)
	for end := 0; end < len(y); end += 7 {
		assertNoQuietPass(t, "-limit ns/op:+10%", x, y[:end], fmt.Sprint("y ends at ", end))
		assertNoQuietPass(t, "-limit ns/op:+10%", x[:min(end, len(x))], y, fmt.Sprint("x ends at ", end))
		assertNoQuietPass(t, "-limit ns/op:+10%", x, y[end:], fmt.Sprint("y begins at ", end))
	}
}

func TestNoDamageToBenchmarksPassesQuietly(t *testing.T) {
	x, y := benchmarks(1, 1, 6), benchmarks(2, 3, 6)
	for what, replacement := range map[string][2]string{
		"renamed":          {"BenchmarkB5", "BenchmarkC5"},
		"moved":            {"pkg: p1", "pkg: p2"},
		"another unit":     {"ns/op", "sec/op"},
		"other processors": {"-8 ", "-16 "},
		"commented out":    {"BenchmarkB5", "#"},
		"no figures":       {"B5-8 \t1000", "B5-8 \tlog\n"},
		"decimal commas":   {".", ","},
	} {
		assertNoQuietPass(t, "-limit ns/op:+10%", x, strings.ReplaceAll(y, replacement[0], replacement[1]), what)
		assertNoQuietPass(t, "-limit ns/op:+10%", strings.ReplaceAll(x, replacement[0], replacement[1]),
			y, what+" in x")
	}
}

func TestNoFlagOrDamagePassesQuietly(t *testing.T) {
	for header, line := range map[string]func(string, float64) string{
		"endpoint,ms,host,note\n": func(e string, ms float64) string {
			return fmt.Sprintf("%s,%.2f,h%d,\n", e, ms, int(ms*100)%9)
		},
		"": func(e string, ms float64) string {
			return fmt.Sprintf(`{"endpoint":%q,"ms":%.2f,"host":"h%d"}`+"\n", e, ms, int(ms*100)%9)
		},
	} {
		ofX, ofY := requests(1, 1, line), requests(2, 5, line)
		x, y := header+strings.Join(ofX, ""), header+strings.Join(ofY, "")
		const gate = "-within endpoint -limit ms:+10% "
		require.Equal(t, exitRejected, command(t, "-check "+gate, writeFile(t, x), writeFile(t, y)).status)
		for _, flags := range []string{
			"-alpha 1e-30", "-seed 5", "-resamples 1", "-workers 1", "-ordered", "-cluster host", "-cluster endpoint", "-within host",
			"-within ms", "-columns endpoint", "-ignore ms", "-ignore endpoint", "-categorical ms", "-drop-missing", "-missing-as-zero ms",
			"-header no", "-header yes", "-decimal comma", "-max-cells 100", "-where endpoint=/0", "-where host=h1", "-count ms",
			"-test compare", "-test cross", "-shared-unit", "-tolerance 0.9", "-html " + t.TempDir() + "/page",
		} {
			assertNoQuietPass(t, gate+flags, x, y, "intact")
		}
		for end := 0; end <= 80; end += 8 {
			assertNoQuietPass(t, gate, x, header+strings.Join(ofY[:end], ""), fmt.Sprint("y has ", end))
			assertNoQuietPass(t, gate, header+strings.Join(ofX[:end+1], ""), y, fmt.Sprint("x has ", end+1))
			assertNoQuietPass(t, gate, x, header+strings.Join(ofY[:end+1], ""), fmt.Sprint("y has ", end+1))
		}
		for what, damage := range map[string]func(string) string{
			"commented out": func(line string) string { return "# " + line },
			"blank":         func(string) string { return "\n" },
			"renamed":       func(line string) string { return strings.Replace(line, "/2", "/two", 1) },
			"without ms": func(line string) string {
				return regexp.MustCompile(`\d+\.\d\d`).ReplaceAllString(line, "null")
			},
		} {
			damaged := func(lines []string) string {
				text := header + strings.Join(lines[:80], "")
				for _, line := range lines[80:] {
					text += damage(line)
				}
				return text
			}
			for _, flags := range []string{gate, gate + "-drop-missing"} {
				assertNoQuietPass(t, flags, x, damaged(ofY), what)
				assertNoQuietPass(t, flags, damaged(ofX), y, what+" in x")
			}
		}
	}
}

func TestTheAdvisedCountWillDo(t *testing.T) {
	gate := func(runs int, factor float64) outcome {
		return command(t, "-check -limit ns/op:+0%", writeFile(t, benchmarks(1, 1, runs)),
			writeFile(t, benchmarks(2, factor, runs)))
	}
	assert.Regexp(t, `^No verdict: 6 of 6 benchmarks .* -count 5 would do`, gate(2, 1).stdout)
	assert.Equal(t, exitError, gate(4, 1).status)
	assert.Equal(t, exitOK, gate(5, 1).status)
	assert.Equal(t, exitRejected, gate(5, 3).status)
}

func TestABrokenLimitStandsInARunThatFailed(t *testing.T) {
	x := writeFile(t, benchmarks(1, 1, 6))
	panicked := "panic: boom\nexit status 2\n"
	assert.Equal(t, exitRejected,
		command(t, "-check -limit ns/op:+10%", x, writeFile(t, benchmarks(2, 3, 6)+panicked)).status)
	assert.Equal(t, exitError,
		command(t, "-check -limit ns/op:+10%", x, writeFile(t, benchmarks(2, 1, 6)+panicked)).status)
}

func TestBenchmarksInLogs(t *testing.T) {
	x, y := writeFile(t, benchmarks(1, 1, 6)), benchmarks(2, 3, 6)
	for _, prefix := range []string{"[12:00:01] ", "bench\tRun go test\t2026-05-01T12:00:00.1Z ", "#12 0.53 ", "app-1  | ", "    "} {
		log := "Starting the job\n" + regexp.MustCompile(`(?m)^(.)`).ReplaceAllString(y, prefix+"$1")
		r := reportOf(t, "-limit ns/op:+10%", x, writeFile(t, log))
		assert.Equal(t, []string{"p1", "BenchmarkB5-8"}, r.Groups[0].Labels, prefix)
		assert.Len(t, r.Groups, 6, prefix)
		failed := strings.ReplaceAll(strings.ReplaceAll(log, "BenchmarkB5", "BenchmarkC5"), "PASS", "FAIL")
		assert.Contains(t, reportOf(t, "-limit ns/op:+10%", x, writeFile(t, failed)).Verdict, "the run failed", prefix)
	}
	for _, suffix := range []string{"-16", ""} {
		got := command(t, "-limit ns/op:+10%", x, writeFile(t, strings.ReplaceAll(y, "-8 ", suffix+" ")))
		assert.Regexp(t, `suffix.* GOMAXPROCS 8 .* with 16?;`, got.stderr)
	}
}

func TestAmountsAndThresholdsTakeUnits(t *testing.T) {
	column := func(name, format string, from float64) string {
		text := name + "\n"
		for i := range 40 {
			text += fmt.Sprintf(format+"\n", from+float64(i*7%40)/40)
		}
		return writeFile(t, text)
	}
	for _, c := range []struct {
		name, format, limit string
		status              int
		says                string
	}{
		{"t", "%gms", "t:+5ms", exitRejected, `\+5 ms`},
		{"t", "%gms", "t:+0.02s", exitOK, `\+20 ms`},
		{"t", "%gms", "t:+15", exitOK, `\+15 ms`},
		{"t", "%gms", "t:+50%+6ms", exitOK, `\+50% \+6 ms`},
		{"t", "%gms", "t:+6ms+20%,1%", exitRejected, `\+20% \+6 ms, more in 1% of the rows`},
		{"t", "%gms", "t:-5ms", exitOK, `-5 ms`},
		{"t", "%gms", "t>0.015s:+1%", exitRejected, `0% → 100%`},
		{"t", "%gms", "t<=15ms:-1%", exitRejected, `100% → 0%`},
		{"t", "%gms", "t:+5kB", exitError, `cannot be converted`},
		{"t", "%gms", "t:+5%-1ms", exitError, `want NAME`},
		{"t", "%gms", "t>15:+1", exitError, `one share of the rows`},
		{"t", "%gms", "t>slow:+1%", exitError, `"slow" is none`},
		{"t", "%g", "t:+5ms", exitError, `has no unit.* bare number`},
		{"t_ms", "%g", "t_ms:+0.02s", exitOK, `\+20 `},
		{"t_ms", "%g", "t_ms>0.015s:+1%", exitRejected, ""},
	} {
		got := command(t, "-check -limit "+c.limit, column(c.name, c.format, 10), column(c.name, c.format, 20))
		assert.Equal(t, c.status, got.status, "%s\n%s%s", c.limit, got.stderr, got.stdout)
		assert.Regexp(t, c.says, got.stderr+got.stdout, c.limit)
	}
	assert.Contains(t, command(t, "-limit t:+5", column("t", "%gms", 10), column("t", "%gs", 1)).stderr, "several units")
}

func TestWhere(t *testing.T) {
	file := writeFile(t, "a,b,v\n"+strings.Repeat("p,1,5\np,2,6\nq,1,7\nr,,8\n", 10))
	for flags, rows := range map[string]int{
		"a=p":               20,
		"a=p -where a=q":    30,
		"a=p -where b=1.0":  10,
		"b=":                10,
		"a=q -where a=none": 10,
	} {
		r := reportOf(t, "-limit v:+1% -where "+flags, file, file)
		assert.Equal(t, rows, r.Y.Rows, flags)
		assert.Contains(t, r.Verdict, fmt.Sprintf("(%d)", 2*(40-rows)), flags)
	}
	assert.Equal(t, 20, reportOf(t, "-where a=p", save(t, "-where a=p", file), file).X.Rows)
	assert.Contains(t, command(t, "-where c=1", file, file).stderr, `-where needs one column called "c"`)
	assert.Contains(t, command(t, "-where b>1", file, file).stderr, `want NAME=VALUE`)
}

func TestTheVerdictNamesAGuessedBaseline(t *testing.T) {
	got := command(t, "-check -by arm -limit v:+1%", writeFile(t, "arm,v\n"+strings.Repeat("blue,9\ngreen,1\n", 10)))
	assert.Regexp(t, `^Within the limits.* The baseline is group "blue"\.\n`, got.stdout)
	assert.Contains(t, got.stderr, "-groups")
}

func TestRowsOfUnitsMustAgree(t *testing.T) {
	rows := strings.Repeat("a,1.5\nb,2.5\n", 10)
	x, y := writeFile(t, "k,t\n-,[ms]\n"+rows), writeFile(t, "k,t\n,s\n"+rows)
	assert.Equal(t, 20, reportOf(t, "-limit t:+1%", x, x).X.Rows)
	assert.Regexp(t, `"t" is in "ms" in .* but in "s"`, command(t, "-limit t:+1%", x, y).stderr)
}

func TestOtherCodePagesAreNamed(t *testing.T) {
	for word, isForeign := range map[string]bool{
		"\xcc\xee\xf1\xea\xe2\xe0": true,  // CP1251
		"\xb1\xb1\xbe\xa9":         true,  // GBK
		"\x93\x8c\x8b\x9e":         true,  // CP932
		"\x83\x65\x83\x58\x83\x67": true,  // likewise, with second bytes in ASCII
		"\xbc\xad\xbf\xef":         true,  // CP949
		"Gr\xf6\xdfe":              false, // Windows-1252
		"Москва":                   false,
	} {
		file := writeFile(t, "town,v\n"+strings.Repeat(word+",1\nx,2\n", 10))
		assert.Equal(t, isForeign, strings.Contains(command(t, "-test compare", file, file).stderr, "not UTF-8"),
			"%q", word)
	}
}
