package table

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/stretchr/testify/assert"
)

// A filler gives the value, a float64 or a string, in one row of sample 0 or 1.
type filler func(r *rand.Rand, sample, row int) any

// drawn makes two samples of some columns, each a name and its filler.
func drawn(r *rand.Rand, rows int, columns ...any) (x, y *Table) {
	tables := [2]*Table{{}, {}}
	for sample, t := range tables {
		for pair := range slices.Chunk(columns, 2) {
			var numbers []float64
			var labels []string
			for row := range rows {
				switch v := pair[1].(filler)(r, sample, row).(type) {
				case string:
					labels = append(labels, v)
				default:
					numbers = append(numbers, v.(float64))
				}
			}
			if labels != nil {
				must(0, t.AddLabels(pair[0].(string), labels))
			} else {
				must(0, t.AddNumbers(pair[0].(string), "", numbers))
			}
		}
	}
	return tables[0], tables[1]
}

// rounded is log-normal, and 30% higher in y.
func rounded(median float64, stepsPerUnit ...float64) filler {
	return func(r *rand.Rand, sample, _ int) any {
		steps := stepsPerUnit[sample%len(stepsPerUnit)]
		return math.Round(logNormal(r, median*(1+0.3*float64(sample)), 0.5)*steps) / steps
	}
}

func TestNoticesAboutColumns(t *testing.T) {
	const rows = 300
	byRow := func(value func(sample, row float64) any) filler {
		return func(_ *rand.Rand, sample, row int) any { return value(float64(sample), float64(row)) }
	}
	fifthTwice := func(_ *rand.Rand, sample, row int) any { return seeded(row%250).Float64() + float64(sample) }
	for want, columns := range map[string][]any{
		"rounding":    {"ms", rounded(10, 100, 1)},
		"rising":      {"errors", byRow(func(s, i float64) any { return 5000*s + 3*i })},
		"bookkeeping": {"created_at", byRow(func(s, i float64) any { return 1.7e9 + 900*s + 2*i })},
		"duplicates":  {"a", filler(fifthTwice), "b", filler(fifthTwice)},
		"recurring":   {"user", byRow(func(_, i float64) any { return fmt.Sprint("u", int(i)%50) })},
		"counts":      {"bucket", byRow(func(_, i float64) any { return 5 * i }), "count", rounded(100, 1)},
		"accents":     {"city", byRow(func(s, _ float64) any { return []string{"Köln", "Ko\u0308ln"}[int(s)] })},
		"disjoint":    {"tag", byRow(func(s, i float64) any { return fmt.Sprint("t", s, int(i)%5) })},
		"groups": {"path", byRow(func(_, i float64) any {
			return fmt.Sprint(int(i) % 3)
		}), "ms", byRow(func(_, i float64) any { return float64(int(i)%3*999) + i })},
		"dominant": {"a", rounded(1000, 100), "b", rounded(1, 100)},
	} {
		x, y := drawn(seeded(1), rows, columns...)
		opt := Options{SharedUnit: want == "dominant"}
		direct := kinds(must(Compare(t.Context(), x, y, opt)))
		assert.Contains(t, direct, want)

		var saved Reference
		must(0, saved.UnmarshalBinary(must(must(NewReference(t.Context(), x, opt)).MarshalBinary())))
		assert.Equal(t, direct, kinds(must(saved.Compare(t.Context(), y))), "against a reference")

		if slices.Contains([]string{"duplicates", "recurring", "counts", "accents"}, want) {
			last := y.columns[len(y.columns)-1]
			limit := Limit{Column: last.Name}
			if last.Categorical {
				limit.Label = last.labels[0]
			}
			assert.Contains(t, kinds(must(Gate(t.Context(), x, y, []Limit{limit}, opt))), want, "in a gate")
		}
	}
	empty := numbers(t, "", slices.Repeat([]float64{math.NaN()}, 20)...)
	assert.Contains(t, kinds(must(Gate(t.Context(), empty, empty, []Limit{{Column: "v"}}, Options{}))), "no-values")
}

// The samples do differ, since most notices are looked for only then.
func TestHarmlessTablesGetFewNotices(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	const runs = 100
	const promised = 0.01
	region := filler(func(r *rand.Rand, _, _ int) any { return fmt.Sprint("r", r.IntN(5)) })
	timeouts := filler(func(r *rand.Rand, _, _ int) any { return min(logNormal(r, 50, 1), 100) })
	for name, columns := range map[string][]any{
		"fine numbers":    {"ms", rounded(50, 1e6), "region", region, "wait", timeouts},
		"whole numbers":   {"ms", rounded(10, 1), "bytes", rounded(20, 1), "region", region},
		"nearly distinct": {"price", rounded(20, 100), "region", region},
		"a count a row":   {"count", rounded(300, 1), "region_id", region},
	} {
		noticed := map[string]int{}
		for seed := range runs {
			x, y := drawn(seeded(seed), 500, columns...)
			for _, kind := range kinds(must(Compare(t.Context(), x, y, Options{Resamples: 199}))) {
				noticed[kind]++
			}
		}
		total := 0
		for _, n := range noticed {
			total += n
		}
		t.Log(name, noticed)
		assert.LessOrEqual(t, total, mostByChance(runs, promised), "%s: %v", name, noticed)
	}
}
