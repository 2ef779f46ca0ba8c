package table

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/internal/tabletest"
)

func TestCompareIsTheLibrarysByName(t *testing.T) {
	r := seeded(1)
	names := []string{"a", "b", "c"}
	var tables [2]Table
	var matrices [2]mmd.Matrix[float64]
	for i, order := range [][]int{{0, 1, 2}, {2, 0, 1}} {
		matrices[i] = mmd.Matrix[float64]{Rows: 200, Cols: 3, Data: make([]float64, 600)}
		for _, k := range order {
			values := make([]float64, 200)
			for row := range values {
				values[row] = r.NormFloat64() + 0.2*float64(i*k)
				matrices[i].Data[3*row+k] = values[row]
			}
			require.NoError(t, tables[i].AddNumbers(names[k], "", values))
		}
	}
	want := must(mmd.Compare(t.Context(), matrices[0], matrices[1], mmd.CompareOptions{Seed: 3, Resamples: 499}))
	got := must(Compare(t.Context(), &tables[0], &tables[1], Options{Seed: 3, Resamples: 499}))
	assert.Equal(t, []float64{want.PValue, want.Floor, want.Changed}, []float64{got.PValue, got.Floor, got.Changed})
	require.Len(t, got.Columns, 3)
	for _, c := range got.Columns {
		assert.Equal(t, want.Columns[slices.Index(names, c.Name)], mmd.Column{
			PValue:   c.PValue,
			Distance: c.Distance,
			Above:    c.Above,
		})
	}
}

func TestReportSaysWhatMoved(t *testing.T) {
	zero := 0.0
	changed := 0
	for _, c := range []struct {
		column, text string
		bug          bug
	}{
		{"latency", `^median (4\d|5\d)\S* ms → (9\d|10\d)\S* ms, 99th`, slower(2)},
		{"score", `^exactly 0: 0% → SHARE`, inShare(0.1, func(q *request) {
			q.Score = &zero
			changed++
		})},
		{"score", `^missing 0% → SHARE`, inShare(0.3, func(q *request) {
			q.Score = nil
			changed++
		})},
		{"status", `^"503" 0% → SHARE`, inShare(0.1, func(q *request) {
			q.Status = 503
			changed++
		})},
		{"region", `^new labels in 100% of the rows, `, newRegions},
	} {
		r := seeded(1)
		changed = 0
		x, y := requests(r, 3000, nil), requests(r, 1000, c.bug)
		for _, got := range []*Report{must(Compare(t.Context(), x, y, Options{})),
			must(must(NewReference(t.Context(), x, Options{})).Compare(t.Context(), y))} {
			assert.Equal(t, `The samples differ: the test rejects at level 0.05. Not tested: "at".`, got.Verdict)
			assert.Equal(t, c.column, got.Columns[0].Name)
			assert.Regexp(t, strings.Replace(c.text, "SHARE", spell.Percent(float64(changed)/1000), 1),
				got.Columns[0].Text)
			assert.Contains(t, got.String(), got.Columns[0].Text)
			if got.Columns[0].NewLabels == 1 {
				assert.Equal(t, []string{"disjoint"}, kinds(got))
			} else {
				assert.Empty(t, got.Notices)
			}
		}
	}
}

func TestFiguresAreFields(t *testing.T) {
	nan := math.NaN()
	c := must(Compare(t.Context(), numbers(t, "ms", 3, 1, 2, nan), numbers(t, "s", 4, 5, math.Inf(1)),
		Options{})).Columns[0]
	assert.Equal(t, Summary{0.25, &Percentiles{1, 2, 3}}, c.X)
	assert.Equal(t, Summary{0, &Percentiles{4000, 5000, math.MaxFloat64}}, c.Y)
	assert.Equal(t, "ms", c.Unit)

	c = must(Compare(t.Context(), labels(t, "a", "a", "b", ""), labels(t, "c", "b"), Options{})).Columns[0]
	assert.Equal(t, []Share{{"c", 0, 0.5}, {"b", 0.25, 0.5}, {"a", 0.5, 0}}, c.Shares)
	assert.Equal(t, 0.5, c.NewLabels)
	assert.Equal(t, Summary{Missing: 0.25}, c.X)
}

func TestRoundingIsNoChange(t *testing.T) {
	var x, y []float64
	for i := range 100 {
		x, y = append(x, 0.1*float64(1+i%2)), append(y, float64(float32(0.1*float64(1+i%2))))
	}
	assert.Equal(t, "0.1: 50% → 50%, 0.2: 50% → 50%",
		must(Compare(t.Context(), numbers(t, "", x...), numbers(t, "", y...), Options{})).Columns[0].Text)
}

func TestWithinUndoesAMixThatMoved(t *testing.T) {
	r := seeded(1)
	x, y := calls(r, 600, 0.7, 1), calls(r, 600, 0.2, 1.3)
	pooled := must(Compare(t.Context(), x, y, Options{}))
	require.Equal(t, []string{"mix"}, kinds(pooled))
	assert.Equal(t, []string{"Endpoint", "Ms"}, pooled.Notices[0].Columns)

	got := must(Compare(t.Context(), x, y, Options{Within: []string{"Endpoint"}}))
	assert.Empty(t, got.Notices)
	require.Len(t, got.Columns, 1)
	assert.InDelta(t, 1.3, got.Columns[0].Y.Percentiles.Median/got.Columns[0].X.Percentiles.Median, 0.1)
	require.Len(t, got.Groups, 2)
	for _, g := range got.Groups {
		before := map[string]float64{"/fast": 20, "/slow": 200}[g.Labels[0]]
		assert.InEpsilon(t, before, g.Change.X.Percentiles.Median, 0.1)
		assert.InEpsilon(t, 1.3*before, g.Change.Y.Percentiles.Median, 0.1)
		assert.Regexp(t, fmt.Sprintf(`\n  %s +\S+ +%d → %d +Ms: median`, g.Labels[0], g.RowsX, g.RowsY), got.String())
	}
}

func TestNotices(t *testing.T) {
	r := seeded(1)
	wave := func() *Table {
		var rows []call
		for z := 0.0; len(rows) < 500; z = 0.8*z + r.NormFloat64() {
			rows = append(rows, call{"/", z})
		}
		return must(Of(rows))
	}
	built := func(build string) *Table {
		x := labels(t, slices.Repeat([]string{build}, 9)...)
		require.NoError(t, x.AddNumbers("w", "", make([]float64, 9)))
		return x
	}
	within := Options{Within: []string{"Endpoint"}}
	for _, c := range []struct {
		want []string
		x, y *Table
		opt  Options
	}{
		{[]string{"few-rows"}, numbers(t, "", 1, 2), numbers(t, "", 8, 9), Options{}},
		{[]string{"few-resamples"}, calls(r, 99, 0, 1), calls(r, 99, 0, 2), Options{Resamples: 9}},
		{[]string{"serial"}, wave(), wave(), Options{}},
		{[]string{"serial"}, wave(), wave(), within},
		{nil, wave(), wave(), Options{Ordered: true}},
		{[]string{"constant"}, built("old"), built("new"), Options{}},
		{[]string{"unmatched"}, calls(r, 99, 0, 1), calls(r, 99, 0.5, 1), within},
	} {
		got := must(Compare(t.Context(), c.x, c.y, c.opt))
		assert.Equal(t, c.want, kinds(got))
		assert.Equal(t, strings.HasPrefix(fmt.Sprint(c.want), "[few"), got.NoVerdict, c.want)
		assert.Equal(t, got.NoVerdict, strings.HasPrefix(got.Verdict, "No verdict"))
		for _, n := range got.Notices {
			assert.Contains(t, got.String(), n.Text)
		}
	}
}

func TestErrorsNameTheColumn(t *testing.T) {
	r := seeded(1)
	v := numbers(t, "", 1, 2, 3)
	x := calls(r, 20, 0, 1)
	for _, c := range []struct {
		kind error
		text string
		x, y *Table
		opt  Options
	}{
		{mmd.ErrShape, "y is nil", v, nil, Options{}},
		{mmd.ErrShape, "x has no columns", new(Table), v, Options{}},
		{mmd.ErrTooFewRows, "y has 0", x, must(Of([]call{})), Options{}},
		{mmd.ErrShape, `only x has "v", and only y has "Endpoint", "Ms"`, v, x, Options{}},
		{mmd.ErrShape, `"v" has labels in y, but numbers in x`, v, labels(t, "a", "b"), Options{}},
		{mmd.ErrShape, `"v" has no unit in x, but "ms" in y; give the bare numbers their unit: with -unit v=UNIT`, v, numbers(t, "ms", 1, 2), Options{}},
		{mmd.ErrOption, `Within names "endpoint", but the columns are "Endpoint", "Ms"`, x, x, Options{Within: []string{"endpoint"}}},
		{mmd.ErrOption, `"Ms" is in both Within and Cluster`, x, x,
			Options{Within: []string{"Ms"}, Cluster: []string{"Ms"}}},
		{mmd.ErrOption, `"Endpoint" has labels`, x, x, Options{SharedUnit: true}},
		{mmd.ErrOption, "Alpha is NaN", x, x, Options{Alpha: math.NaN()}},
		{mmd.ErrNotFinite, `row 1, "v"`, v, numbers(t, "", 1, math.NaN()), Options{SharedUnit: true}},
		{mmd.ErrTooFewRows, `no group in common, going by "Endpoint"`, x, calls(r, 20, 1, 1),
			Options{Within: []string{"Endpoint"}}},
	} {
		err := errorOf(Compare(t.Context(), c.x, c.y, c.opt))
		assert.ErrorIs(t, err, c.kind, c.text)
		assert.ErrorContains(t, err, c.text)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	assert.ErrorIs(t, errorOf(Compare(ctx, x, x, Options{})), context.Canceled)
}

func TestLevelWithManyLabels(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	towns := func(r *rand.Rand, q *request) { q.Region = fmt.Sprint(int(logNormal(r, 100, 1.5))) }
	const runs = 300
	var direct, prepared, repeated int
	for seed := range runs {
		r := seeded(seed)
		x, y := requests(r, []int{300, 2500}[seed%2], towns), requests(r, 200, towns)
		got := must(Compare(t.Context(), x, y, Options{Resamples: 199, Workers: 1}))
		if got.Reject {
			direct++
		}
		if slices.ContainsFunc(got.Columns, func(c Column) bool { return c.Repeated != nil }) {
			repeated++
		}
		if must(must(NewReference(t.Context(), x, Options{Resamples: 199, Workers: 1})).Compare(t.Context(),
			y)).Reject {
			prepared++
		}
	}
	t.Logf("of %d: %d rejections, %d by a reference, %d repeated values", runs, direct, prepared, repeated)
	assert.LessOrEqual(t, max(direct, prepared, repeated), mostByChance(runs, 0.05))
}

// requireSound wants a report that survives JSON, and prints the same afterwards.
func requireSound(t *testing.T, r *Report) {
	var back Report
	require.NoError(t, json.Unmarshal(must(json.Marshal(r)), &back))
	require.Equal(t, r.String(), back.String())
	var page strings.Builder
	require.NoError(t, r.WriteHTML(&page))
	require.NotContains(t, r.String()+page.String(), "NaN")
}

func FuzzReports(f *testing.F) {
	for seed := range 40 {
		data := make([]byte, 8+5*seed)
		r := seeded(seed)
		for i := 0; i < len(data); i++ {
			data[i] = byte(r.IntN(1 + 6*seed))
		}
		f.Add(data, uint8(seed))
	}
	awkward := []float64{math.NaN(), math.Inf(1), 0, math.Inf(-1), math.MaxFloat64, -math.MaxFloat64,
		5e-324, 1, 1 + 0x1p-52, -1, 1e-300, math.Copysign(0, -1)}
	f.Fuzz(func(t *testing.T, data []byte, flags uint8) {
		type row struct {
			V, Key float64
			Label  string
		}
		rows := make([]row, min(len(data)/2, 200))
		for i := range rows {
			a, b := int(data[2*i]), int(data[2*i+1])
			rows[i] = (row{float64(a), awkward[b%3], strings.Repeat("a", b/3%12)})
			if a < 8*len(awkward) {
				rows[i].V = awkward[a%len(awkward)]
			}
		}
		x, y := must(Of(rows[:len(rows)/2])), must(Of(rows[len(rows)/2:]))
		opt := Options{Resamples: 39, Workers: 1, Within: []string{"Key"}[:flags%2]}
		limits := []Limit{{
			Column: "V",
			Ratio:  float64(flags / 4 % 4),
			Lower:  flags&2 > 0,
			Share:  0.1,
		}, {Column: "Label", Label: "a"}}
		report, err := Compare(t.Context(), x, y, opt)
		if err != nil {
			require.ErrorIs(t, err, mmd.ErrTooFewRows)
			return
		}
		requireSound(t, report)
		requireSound(t, must(Gate(t.Context(), x, y, limits, opt)))
		requireSound(t, must(reopened(t, must(NewReference(t.Context(), x, opt))).Compare(t.Context(), y)))
	})
}
