package main

import (
	"context"
	"encoding/binary"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/table"
)

type Request struct {
	Latency time.Duration `mmd:"latency"`
	Region  string        `mmd:"region"`
	Status  int           `mmd:"status,label"`
}

func watch(ctx context.Context, saved []byte, logger *log.Logger) (func(*Request), error) {
	var reference table.Reference
	if err := reference.UnmarshalBinary(saved); err != nil {
		return nil, err
	}
	const requestsInAWeek = 1000 * 7 * 24 * 3600 // for one false incident a week
	monitor, err := table.NewMonitor[Request](ctx, &reference, mmd.MonitorOptions{RunLength: requestsInAWeek})
	if err != nil {
		return nil, err
	}
	return func(r *Request) {
		if incident, err := monitor.Add(r); err != nil {
			logger.Print(err)
		} else if incident != nil {
			logger.Print(incident)
		}
	}, nil
}

// writeRecipeFiles makes the files that the recipes name. The second of each pair is slower by a factor.
func writeRecipeFiles(t *testing.T, factor float64) {
	r := rand.New(rand.NewPCG(1, 2))
	write := func(name, header string, rows int, row func(i int) string) {
		text := []byte(header)
		for i := range rows {
			text = append(text, row(i)...)
		}
		require.NoError(t, os.WriteFile(name, text, 0o600))
	}
	for i, names := range []string{
		"baseline.jsonl old.txt k6-old.csv vegeta-old.json train.csv past-days.csv train.npy errors-old.csv",
		"canary.jsonl new.txt k6-new.csv vegeta-new.json batch.csv today.csv live.npy errors-new.csv",
	} {
		name := strings.Fields(names)
		slower := math.Pow(factor, float64(i))
		ms := func() float64 { return 50 * slower * math.Exp(0.2*r.NormFloat64()) }
		fails := func(k int) int { return num.OneIf(k == 0 || slower > 1 && k%7 == 0) }
		write(name[0], "", 400, func(k int) string {
			return fmt.Sprintf(`{"endpoint":"/%d","latency":"%.1fms","status":%d}`+"\n", k%2, ms()*float64(1+k%2), 200+303*fails(k))
		})
		write(name[1], "goos: linux\ngoarch: amd64\n", 30, func(k int) string {
			return fmt.Sprintf("BenchmarkCase%d-8 \t1000\t%.1f ns/op\t16 B/op\t1 allocs/op\n", k/10, ms())
		})
		write(name[2], "metric_name,timestamp,metric_value,name\n", 200, func(k int) string {
			const format = "http_reqs,%d,1.000000,/a\nhttp_req_duration,%[1]d,%f,/a\nhttp_req_failed,%[1]d,%[3]d.000000,/a\n"
			at := 1_760_000_000 + 900*i + k
			return fmt.Sprintf(format, at, ms(), fails(k)) + strings.Repeat(fmt.Sprintf("retries,%d,1.000000,\n", at),
				fails(k+1))
		})
		write(name[3], "", 200, func(k int) string {
			return fmt.Sprintf(`{"seq":%d,"code":200,"timestamp":"2025-01-01T0%d:00:%02dZ","latency":%.0f,"error":""}`+"\n", k, i, k/4, 1e6*ms())
		})
		write(name[4], "amount,region,target\n", 300, func(int) string {
			return fmt.Sprintf("%.2f,r%d,%d\n", ms(), r.IntN(3), i)
		})
		write(name[5], "date,ms\n", []int{60, 1}[i], func(day int) (rows string) {
			date := time.Date(2025, 1, 1+60*i+day, 0, 0, 0, 0, time.UTC)
			ofTheDay := 1 + 0.05*r.NormFloat64()
			for range 50 {
				rows += fmt.Sprintf("%s,%.1f\n", date.Format(time.DateOnly), ofTheDay*ms())
			}
			return rows
		})
		write(name[7], "minute,errors\n", 60, func(k int) string {
			if k%3 > 0 && slower == 1 {
				return fmt.Sprintf("%d,\n", k)
			}
			return fmt.Sprintf("%d,%.0f\n", k, slower*float64(1+r.IntN(3)))
		})
		const shape = "{'descr': '<f4', 'fortran_order': False, 'shape': (200, 64), }\n"
		write(name[6], "\x93NUMPY\x01\x00"+string(rune(len(shape)))+"\x00"+shape, 200*64, func(int) string {
			return string(binary.LittleEndian.AppendUint32(nil, math.Float32bits(float32(ms()))))
		})
	}
	write("requests.jsonl", "", 2000, func(k int) string {
		q := drawRequest(r, 1)
		const format = `{"id":%d,"level":"INFO","latency":%.3f,"region":%q,"status":%d}` + "\n"
		return fmt.Sprintf(format, k, 1000*q.Latency.Seconds(), q.Region, q.Status)
	})
}

func drawRequest(r *rand.Rand, factor float64) *Request {
	return &Request{time.Duration(50e6 * factor * math.Exp(0.4*r.NormFloat64())), []string{"eu", "us"}[r.IntN(2)], 200}
}

func TestRecipes(t *testing.T) {
	page, err := os.ReadFile("../../docs/recipes.md")
	require.NoError(t, err)
	source, err := os.ReadFile("recipes_test.go")
	require.NoError(t, err)
	assert.Contains(t, string(source), regexp.MustCompile("(?s)```go\n(.*?)```").FindStringSubmatch(string(page))[1])
	lines := regexp.MustCompile(`(?m)^mmd (.*)$`).FindAllStringSubmatch(string(page), -1)
	require.Len(t, lines, 13)

	t.Chdir(t.TempDir())
	for _, factor := range []float64{1, 2} {
		writeRecipeFiles(t, factor)
		for _, line := range lines {
			flags := strings.ReplaceAll(line[1], "'", "")
			want := exitOK
			if factor > 1 && strings.Contains(flags, "-check") {
				want = exitRejected
			} else if factor == 1 && !strings.Contains(flags, "-limit") {
				continue // a test for any difference rejects one unchanged pair in twenty
			}
			got := command(t, flags)
			assert.Equal(t, want, got.status, "%s\n%s%s", flags, got.stderr, got.stdout)
		}
	}

	saved, err := os.ReadFile("requests.mmd")
	require.NoError(t, err)
	var logged strings.Builder
	observe, err := watch(t.Context(), saved, log.New(&logged, "", 0))
	require.NoError(t, err)
	r := rand.New(rand.NewPCG(3, 4))
	for i := range 2000 {
		observe(drawRequest(r, float64(1+2*(i/1000))))
	}
	assert.Regexp(t, `^change in the last \d+ rows: latency: median (49|50|51)\S* ms → .*\n$`, logged.String())

	require.Equal(t, exitOK, command(t, "-columns latency,region,status -categorical status -save bare.mmd requests.jsonl").status)
	saved, err = os.ReadFile("bare.mmd")
	require.NoError(t, err)
	_, err = watch(t.Context(), saved, nil)
	assert.ErrorContains(t, err, `"latency" has no unit in the reference, but "ns" in main.Request; give the bare numbers their unit: with -unit latency=UNIT`)
}

func TestUnitFlagRefuses(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("x.csv", []byte("took,zone\n"+strings.Repeat("3ms,a\n5ms,b\n4ms,a\n", 9)), 0o600))
	for unit, problem := range map[string]string{
		"took":    "want NAME=UNIT",
		"took=s":  `"took" already has the unit "ms"`,
		"zone=ms": `"zone" has labels`,
		"tok=ms":  `no column that is tested is called "tok"`,
	} {
		assert.Contains(t, command(t, "-unit "+unit+" -save x.mmd x.csv").stderr, problem)
	}
}

func TestSaveNoticesRowsInTimeOrder(t *testing.T) {
	t.Chdir(t.TempDir())
	r := rand.New(rand.NewPCG(1, 2))
	text := "load\n"
	level := 0.0
	for range 1000 {
		level = 0.8*level + r.NormFloat64()
		text += fmt.Sprintln(level)
	}
	require.NoError(t, os.WriteFile("x.csv", []byte(text), 0o600))
	assert.Regexp(t, `neighbouring rows vary together: in "load".*-ordered`, command(t, "-save x.mmd x.csv").stderr)
	assert.Empty(t, command(t, "-ordered -save x.mmd x.csv").stderr)
}
