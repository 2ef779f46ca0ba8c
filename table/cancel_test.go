package table

import (
	"context"
	"fmt"
	"math"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

// A largeCase is a pair of tables that is large in one way, for each kind of loop in the package.
type largeCase struct {
	name   string
	tables func(size int) (x, y *Table)
	limits []Limit
	opt    Options
}

func filled(rows int, value func(row int) float64) []float64 {
	values := make([]float64, rows)
	for i := range values {
		values[i] = value(i)
	}
	return values
}

func bothSamples(fill func(t *Table, sample, size int)) func(size int) (x, y *Table) {
	return func(size int) (x, y *Table) {
		x, y = new(Table), new(Table)
		fill(x, 0, size)
		fill(y, 1, size)
		return x, y
	}
}

func addRandomLabels(t *Table, name string, sample, rows, labels int) {
	r := seeded(sample)
	values := make([]string, rows)
	for i := range values {
		values[i] = fmt.Sprint("label-", r.IntN(labels))
	}
	must(0, t.AddLabels(name, values))
}

func addSlowerTimes(t *Table, sample, rows int) {
	r := seeded(sample + 2)
	must(0, t.AddNumbers("ms", "", filled(rows, func(int) float64 { return logNormal(r, float64(1+sample), 0.5) })))
}

var largeCases = []largeCase{
	{name: "labels", limits: []Limit{{Column: "v", Label: "absent"}},
		tables: bothSamples(func(t *Table, sample, size int) {
			addRandomLabels(t, "v", sample, size, math.MaxInt32)
		})},
	{name: "numbers", limits: []Limit{{Column: "ms"}}, tables: bothSamples(addSlowerTimes)},
	{name: "counts", limits: []Limit{{Column: "count"}}, tables: bothSamples(func(t *Table, sample, size int) {
		order := seeded(sample).Perm(size)
		must(0, t.AddNumbers("bucket", "", filled(size, func(i int) float64 {
			return float64(order[i] + sample*size/10)
		})))
		must(0, t.AddNumbers("count", "", filled(size, func(i int) float64 { return float64(i%7 + sample) })))
	})},
	{name: "columns", limits: []Limit{{Column: "c0"}}, tables: bothSamples(func(t *Table, sample, size int) {
		for k := range size / 20 {
			must(0, t.AddNumbers(fmt.Sprint("c", k), "", filled(20, func(i int) float64 {
				return float64(i + 99*sample)
			})))
		}
	})},
	{name: "unmatched", limits: []Limit{{Column: "c0"}}, tables: bothSamples(func(t *Table, sample, size int) {
		for k := range 1 + sample*size/5 {
			must(0, t.AddNumbers(fmt.Sprint("c", k), "", []float64{1, 2}))
		}
	})},
	{name: "groups", limits: []Limit{{Column: "ms"}}, opt: Options{Within: []string{"v"}},
		tables: bothSamples(func(t *Table, sample, size int) {
			addRandomLabels(t, "v", sample, size, size/10)
			addSlowerTimes(t, sample, size)
		})},
}

// calls returns each way to test the case's tables.
func (c largeCase) calls(size int) map[string]func(context.Context) error {
	x, y := c.tables(size)
	reference := sync.OnceValue(func() *Reference { return must(NewReference(context.Background(), x, c.opt)) })
	return map[string]func(context.Context) error{
		"Compare":           func(ctx context.Context) error { return errorOf(Compare(ctx, x, y, c.opt)) },
		"Gate":              func(ctx context.Context) error { return errorOf(Gate(ctx, x, y, c.limits, c.opt)) },
		"NewReference":      func(ctx context.Context) error { return errorOf(NewReference(ctx, y, c.opt)) },
		"Reference.Compare": func(ctx context.Context) error { return errorOf(reference().Compare(ctx, y)) },
	}
}

// A watchedContext keeps the longest time for which nobody asked whether it was done.
type watchedContext struct {
	context.Context
	mu      sync.Mutex
	last    time.Time
	longest time.Duration
}

func (c *watchedContext) Err() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := time.Now()
	c.longest = max(c.longest, now.Sub(c.last))
	c.last = now
	return c.Context.Err()
}

// A cancelled call must stop before the work that grows with its tables, and memory shows that without a clock.
func TestCancelledCallsDoLittle(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range largeCases {
		for name, call := range c.calls(20_000) {
			assert.ErrorIs(t, call(ctx), context.Canceled, "%s, %s", c.name, name)
			assert.Less(t, testing.AllocsPerRun(1, func() { _ = call(ctx) }), 200.0, "%s, %s", c.name, name)
		}
	}
}

// BenchmarkLarge reports how long a cancellation could have gone unnoticed.
func BenchmarkLarge(b *testing.B) {
	sizes := []int{100_000, 1_000_000}
	if testing.Short() {
		sizes = []int{10_000}
	}
	for _, c := range largeCases {
		for _, size := range sizes {
			b.Run(fmt.Sprintf("of=%s/cells=%d", c.name, size), func(b *testing.B) {
				for name, call := range c.calls(size) {
					b.Run("call="+name, func(b *testing.B) { benchmarkAttention(b, call) })
				}
			})
		}
	}
}

func benchmarkAttention(b *testing.B, call func(context.Context) error) {
	cancelled, cancel := context.WithCancel(b.Context())
	cancel()
	_ = call(cancelled) // which makes the reference
	var longest time.Duration
	for b.Loop() {
		ctx := &watchedContext{Context: b.Context(), last: time.Now()}
		_ = call(ctx) // some cases end in an error
		_ = ctx.Err()
		longest = max(longest, ctx.longest)
	}
	b.ReportMetric(longest.Seconds()*1000, "ms-unheeded")
}
