package table

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// timed has so many calls for each endpoint, which take about so many milliseconds.
type timed map[string]struct {
	calls int
	ms    float64
}

func (endpoints timed) table(seed int) *Table {
	r := seeded(seed)
	var all []call
	for _, name := range slices.Sorted(maps.Keys(endpoints)) {
		for range endpoints[name].calls {
			all = append(all, call{name, logNormal(r, endpoints[name].ms, 0.01)})
		}
	}
	return must(Of(all))
}

func gateEndpoints(t *testing.T, x, y timed) *Report {
	r := must(Gate(t.Context(), x.table(1), y.table(2), []Limit{{Column: "Ms", Ratio: 0.1}},
		Options{Within: []string{"Endpoint"}}))
	requireSound(t, r)
	return r
}

func TestBrokenFollowsAlpha(t *testing.T) {
	x, y := numbers(t, "", 1, 2, 3, 4), numbers(t, "", 5, 6, 7, 8) // p is 1/70
	for alpha, broken := range map[float64]bool{0: true, 0.015: true, 0.014: false} {
		r := must(Gate(t.Context(), x, y, []Limit{{Column: "v"}}, Options{Alpha: alpha}))
		assert.Equal(t, [3]bool{broken, broken, !broken}, [3]bool{r.Limits[0].Broken, r.Reject, r.NoVerdict},
			"alpha %g", alpha)
	}
	r := must(Gate(t.Context(), x, numbers(t, "", 3.5, 2.5, 7, 8), []Limit{{Column: "v"}}, Options{Alpha: 0.3}))
	assert.True(t, r.Limits[0].Broken && r.PValue > 0.05)
}

func TestTheVerdictNamesWhatWasNotTested(t *testing.T) {
	x := timed{"a": {60, 10}, "gone": {20, 10}, "rare": {1, 10}, "unmeasured": {19, math.NaN()}}
	y := timed{"a": {40, 10}, "new": {5, 10}, "rare": {1, 900}, "unmeasured": {4, 900}}
	r := gateEndpoints(t, x, y)
	assert.False(t, r.Reject || r.NoVerdict)
	assert.InDelta(t, 0.1, r.Unmatched, 1e-12)
	assert.InDelta(t, 0.2, r.Absent, 1e-12)
	assert.Equal(t, [2][][]string{{{"gone"}}, {{"new"}}}, [2][][]string{r.OnlyX, r.OnlyY})
	assert.Regexp(t, `only in x: "gone"\..* only in y: "new"\..* lacks values.*: "unmeasured"\..* alone: "rare"\.$`, r.Verdict)

	compared := must(Compare(t.Context(), x.table(1), y.table(2), Options{Within: []string{"Endpoint"}}))
	assert.Equal(t, [2]float64{r.Absent, r.Unmatched}, [2]float64{compared.Absent, compared.Unmatched})
	assert.Regexp(t, `only in x: "gone"\..* only in y: "new"\.`, compared.Verdict)
}

func TestNoVerdictIfMostRowsWereNotTested(t *testing.T) {
	few := timed{"a": {20, 10}}
	most := timed{"a": {20, 10}, "b": {21, 10}}
	assert.Contains(t, gateEndpoints(t, few, most).Verdict, "No verdict: 51% of y's rows")
	assert.Contains(t, gateEndpoints(t, most, few).Verdict, "No verdict: 51% of x's rows")
	assert.True(t, gateEndpoints(t, timed{"a": {20, 10}, "b": {21, math.NaN()}}, most).NoVerdict)

	broken := gateEndpoints(t, most, timed{"a": {20, 50}})
	assert.True(t, broken.Reject && !broken.NoVerdict, "a broken limit stands")
}

func TestNoVerdictIfOneLimitCouldNotBeBroken(t *testing.T) {
	r := seeded(1)
	x, y := requests(r, 300, inShare(1, func(q *request) { q.Score = nil })), requests(r, 300, nil)
	for why, l := range map[string]Limit{
		"has no values in x":    {Column: "score"},
		"holds in 0% of x":      {Column: "status", Op: ">=", Label: "600", Lower: true},
		"holds in 100% of x":    {Column: "bytes", Op: ">", Label: "0"},
		"write status>=500":     {Column: "status", Label: "5xx"},
		"is true or false":      {Column: "cached", Label: "hit"},
		"is not true or false":  {Column: "region", Label: "false"},
		"other numbers than 0":  {Column: "bytes", Label: "false"},
		`"asia", which is spel`: {Column: "region", Label: "aisa"},
		`"500", which is spelt`: {Column: "status", Label: "500.0"},
	} {
		got := must(Gate(t.Context(), x, y, []Limit{{Column: "latency", Ratio: 0.5}, l}, Options{}))
		assert.True(t, got.NoVerdict, why)
		assert.Contains(t, got.Verdict, why)
		assert.Equal(t, []string{"ok", "untested"}, []string{got.Limits[0].Result, got.Limits[1].Result}, why)
	}
	got := must(Gate(t.Context(), x, y, []Limit{{Column: "status", Label: "503"}}, Options{}))
	assert.Regexp(t, `^Within the limits.* But no tested row has "503"`, got.Verdict)
}

func TestConditions(t *testing.T) {
	codes := []string{"200", "404", "500", "503", "timeout", ""}
	asLabels := labels(t, codes...)
	asNumbers := numbers(t, "", 200, 404, 500, 503, math.NaN(), math.NaN())
	for _, c := range []struct {
		limit Limit
		sixes float64
	}{
		{Limit{Label: "500"}, 1},
		{Limit{Label: "200", Op: "!="}, 5},
		{Limit{Label: "500", Op: ">="}, 4},
		{Limit{Label: "500", Op: ">"}, 3},
		{Limit{Label: "404", Op: "<", Lower: true}, 1},
		{Limit{Label: "404", Op: "<=", Lower: true}, 2},
	} {
		c.limit.Column = "v"
		for _, sample := range []*Table{asLabels, asNumbers} {
			assert.InDelta(t, c.sixes/6,
				must(Gate(t.Context(), sample, sample, []Limit{c.limit}, Options{})).Limits[0].X, 1e-12, "%+v", c.limit)
		}
	}
	inSeconds := numbers(t, "s", 0.1, 0.25, 0.3, 2)
	assert.Equal(t, 0.5,
		must(Gate(t.Context(), inSeconds, inSeconds, []Limit{{Column: "v", Op: ">", Label: "250ms"}},
			Options{})).Limits[0].X)
}

func TestAmountIsInTheUnitOfX(t *testing.T) {
	x := numbers(t, "ms", slices.Repeat([]float64{0}, 9)...)
	y := numbers(t, "s", slices.Repeat([]float64{0.004}, 9)...)
	for amount, broken := range map[float64]bool{3: true, 4: false} {
		r := must(Gate(t.Context(), x, y, []Limit{{Column: "v", Amount: amount}}, Options{}))
		assert.Equal(t, broken, r.Reject)
		assert.Regexp(t, fmt.Sprintf(`\+%g ms .* 0 ms → 4 ms\n`, amount), r.String())
	}
}

func TestTheTableOfGroups(t *testing.T) {
	x, y := timed{}, timed{}
	for i, factor := range []float64{1, 0.5, 2, 1.07, 1, 5, 1} {
		name := fmt.Sprint("/", i)
		x[name] = timed{"": {20, 100}}[""]
		y[name] = timed{"": {20, 100 * factor}}[""]
	}
	r := gateEndpoints(t, x, y)
	assert.Regexp(t, `in 2 of 7 groups\n\n  group .*\n  /5 .* broken .*\n  /2 .* broken .*\n  /3 .* worse .*\n  /1 .* better .*\(-50%\)\n  and 3 more: 3 ok\n`, r.String())
	assert.InDelta(t, 4, r.Limits[0].SeenRatio, 0.1, "a limit has the figures of its worst group")

	var page strings.Builder
	require.NoError(t, r.WriteHTML(&page))
	assert.Equal(t, 7, strings.Count(page.String(), "<tr class="))
	assert.Equal(t, 7, strings.Count(page.String(), `<line class="allowed"`))
}

func TestWholeNumbersLeaveNoGaps(t *testing.T) {
	for _, c := range []struct{ from, to, step float64 }{{3, 20, 1}, {1, 200, 1}, {160, 800, 16}, {0, 45, 1}} {
		var values []float64
		for v := c.from; v <= c.to; v += c.step {
			values = append(values, v, v)
		}
		h := must(Compare(t.Context(), numbers(t, "", values...), numbers(t, "", values...),
			Options{})).Columns[0].Histogram
		assert.Positive(t, slices.Min(h.X), "%+v", c)
		if !h.Log {
			assert.InDelta(t, slices.Min(h.X), slices.Max(h.X), 1e-9, "%+v", c)
		}
	}
}

func TestGateNoticesALowerRate(t *testing.T) {
	run := func(hour, rows int) *Table {
		r := seeded(hour)
		all := make([]request, rows)
		for i := range all {
			all[i] = draw(r, nil)
			all[i].At = time.Date(2026, 1, 1, hour, 0, 0, 0,
				time.UTC).Add(time.Duration(i) * time.Minute / time.Duration(rows))
		}
		return must(Of(all))
	}
	gate := func(y *Table) []string {
		return kinds(must(Gate(t.Context(), run(1, 1000), y, canaryLimits, Options{})))
	}
	assert.Equal(t, []string{"rate"}, gate(run(2, 500)))
	assert.Empty(t, gate(run(2, 950)))
	assert.Empty(t, gate(run(1, 500)), "a canary beside its baseline has less of the traffic")
}
