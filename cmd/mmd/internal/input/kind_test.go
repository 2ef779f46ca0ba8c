package input

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/martingale-mmd/mmd/table"
)

func TestWhatAColumnIs(t *testing.T) {
	const rows = 120
	rng := rand.New(rand.NewPCG(1, 2))
	// A source gives the cell in row i of sample s.
	type source = func(s, i int) any
	epoch := func(unit, jitter float64) source {
		return func(s, i int) any { return int64(unit * (1.7e9 + float64(900*s+2*i) + jitter*rng.Float64())) }
	}
	date := func(layout string) source {
		return func(s, i int) any { return time.Unix(1.7e9+int64(9000*s+61*i), 0).UTC().Format(layout) }
	}
	sorted := func(draw func() float64) source {
		values := make([]float64, rows)
		return func(_, i int) any {
			if i == 0 {
				for k := range values {
					values[k] = draw()
				}
				slices.Sort(values)
			}
			return int64(values[i])
		}
	}
	pick := func(values ...any) source { return func(_, _ int) any { return values[rng.IntN(len(values))] } }
	for _, c := range []struct {
		name string
		want kind
		cell source
	}{
		{"timeStamp", clock, epoch(1e3, 10)},
		{"ts", clock, epoch(1, 1e5)},
		{"when", clock, epoch(1e6, 0)},
		{"recorded", clock, epoch(1, 0)},
		{"recorded", clock, epoch(1e9, 1e5)},
		{"created_at", clock, func(_, _ int) any { return 1.3e9 + 4e8*rng.Float64() }},
		{"Wall time", clock, epoch(1, 1)},
		{"Step", identifier, func(_, i int) any { return 50 * i }},
		{"date", clock, func(s, i int) any { return 20250101 + s + i/60 }},
		{"offset", clock, func(_, i int) any { return 0.02 * float64(i) }},
		{"a", clock, date(time.RFC3339Nano)},
		{"a", clock, date(time.DateOnly)},
		{"a", clock, date(time.TimeOnly)},
		{"a", clock, date(time.UnixDate)},
		{"a", clock, date(time.RFC1123)},
		{"a", clock, date("02.01.2006 15:04")},
		{"a", clock, date("1/2/06 3:04 PM")},
		{"a", clock, date("[02/Jan/2006:15:04:05 -0700]")},
		{"n", counter, func(s, i int) any { return 500*s + i }},
		{"n", counter, func(_, i int) any { return i ^ 1 }},
		{"trial", counter, func(_, i int) any { return i % 40 }},
		{"userId", identifier, func(_, _ int) any { return rng.IntN(1e6) }},
		{"run_id", identifier, func(s, _ int) any { return 17 + s }},
		{"a", identifier, func(s, i int) any { return fmt.Sprintf("%016x", hash([]byte{byte(s), byte(i / 10)})) }},
		{"commit", freeText, func(_, _ int) any { return fmt.Sprintf("%05x", rng.IntN(1<<20)) }},
		{"message", freeText, func(_, i int) any { return fmt.Sprint("served item ", i) }},
		{"a", oddUnits, func(_, i int) any { return fmt.Sprint(rng.IntN(1e4), []string{" lb", " st"}[i%2]) }},

		{"rss_bytes", measurement, epoch(1, 0)},
		{"latency_ns", measurement, sorted(func() float64 { return 1.7e9 + 1e6*rng.Float64() })},
		{"v", measurement, sorted(func() float64 { return 1.7e9 + 1e6*rng.NormFloat64() })},
		{"v", measurement, sorted(func() float64 { return 1.1e12 + 1e12*rng.Float64() })},
		{"v", measurement, func(_, _ int) any { return 1.7e9 + 1e6*rng.Float64() }},
		{"time", measurement, func(_, _ int) any { return int64(1.5e9 + 1e8*rng.NormFloat64()) }},
		{"time", measurement, sorted(func() float64 { return 1.5e9 + 1e8*rng.NormFloat64() })},
		{"time", measurement, sorted(func() float64 { return 100 * math.Exp(rng.NormFloat64()) })},
		{"time_ms", measurement, sorted(func() float64 { return 1000 * rng.Float64() })},
		{"v", measurement, sorted(func() float64 { return rows * rng.Float64() })},
		{"v", measurement, func(_, i int) any { return 1000 + 7*i }},
		{"ms", measurement, func(_, i int) any { return 20 + i }},
		{"v", measurement, func(_, _ int) any { return rng.Int64() }},
		{"uv_index", measurement, func(_, _ int) any { return rng.IntN(500) }},
		{"user", measurement, func(_, _ int) any { return rng.Float64() }},
		{"user", measurement, func(_, _ int) any { return rng.IntN(900) }},
		{"index", measurement, func(_, _ int) any { return rng.IntN(900) }},
		{"time", measurement, func(_, _ int) any { return int64(1.5e9 + 1e6*rng.NormFloat64()) }},
		{"time_ns", measurement, sorted(func() float64 { return 1.5e9 + 1e6*rng.Float64() })},
		{"region_id", measurement, pick(1, 2, 3)},
		{"a", measurement, func(_, _ int) any { return fmt.Sprintf("0:%02d:%02d", rng.IntN(60), rng.IntN(60)) }},

		{"a", category, pick("true", "false")},
		{"a", category, pick("200 OK", "404 Not Found")},
		{"a", category, pick("4G", "5G")},
		{"a", category, pick("1.2.3", "1.12.10")},
		{"a", category, pick("10.0.0.1", "10.0.0.2")},
		{"a", category, pick("market 1", "marble 2")},
		{"status", category, pick(200, 200, 200, 503, "timeout")},
		{"region_id", category, pick("eu", "us")},
		{"error", category, func(s, i int) any { return []any{"", fmt.Sprint("failed item ", i)}[s*(i%2)] }},
	} {
		var files [2]strings.Builder
		for s := range files {
			fmt.Fprintf(&files[s], "%s\tother\n", c.name)
			for i := range rows {
				fmt.Fprintf(&files[s], "%v\t0.5\n", c.cell(s, i))
			}
		}
		what := strings.Join(strings.SplitN(files[1].String(), "\n", 4)[:3], " | ")
		opt := Options{Mixed: true, Screen: true}
		got, err := load(opt, files[0].String(), files[1].String())
		require.NoError(t, err, what)
		if c.want == measurement || c.want == category {
			assert.Equal(t, Column{
				Name:         c.name,
				Unit:         got.Columns[0].Unit,
				HasManyUnits: got.Columns[0].HasManyUnits,
				Categorical:  c.want == category,
			}, got.Columns[0], "%s: %v", what, got.LeftOut)
			continue
		}
		if assert.Len(t, got.LeftOut, 1, what) {
			assert.True(t, strings.HasPrefix(got.LeftOut[0].Why, string(c.want)), "%s: %v", what, got.LeftOut)
		}
		opt.Columns = []string{c.name}
		got, err = load(opt, files[0].String(), files[1].String())
		require.NoError(t, err, what)
		assert.Equal(t, []string{c.name}, namesIn(got.Samples), "brought back")
	}
}

func TestCountersInOneFileOfGroups(t *testing.T) {
	text := "n,trial,arm,a\n"
	for i := range 40 {
		text += fmt.Sprintf("%d,%d,%c,0.5\n", i, i/2, "uv"[i%2])
	}
	got, err := load(Options{By: "arm", Screen: true}, text)
	require.NoError(t, err)
	assert.Equal(t, []table.LeftOut{{Name: "n", Why: "a row counter"}, {Name: "trial", Why: "a row counter"}},
		got.LeftOut)

	got, err = load(Options{By: "arm"}, text)
	require.NoError(t, err)
	assert.Equal(t, Column{Name: "n", Suspect: "a row counter"}, got.Columns[0], "tested unless screened")
}
