package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/martingale-mmd/mmd"
)

func TestCompareFlagsReachTheLibrary(t *testing.T) {
	x, fileX := normalSample(t, 1, 60, 0)
	y, fileY := normalSample(t, 2, 70, 0.3)
	for flags, opt := range map[string]mmd.CompareOptions{
		"":                                  {},
		"-seed 7 -resamples 199 -workers 1": {Seed: 7, Resamples: 199},
		"-shared-unit":                      {SharedUnit: true},
		"-ordered":                          {Ordered: true},
	} {
		want, err := mmd.Compare(t.Context(), x, y, opt)
		require.NoError(t, err)
		got := reportOf(t, "-test compare "+flags, fileX, fileY)
		assert.Equal(t, []float64{want.PValue, want.Changed}, []float64{got.PValue, got.Changed}, flags)
		require.Len(t, got.Report.Columns, len(want.Columns))
		for i, c := range got.Report.Columns {
			assert.Equal(t, want.Columns[c.Name[0]-'a'], mmd.Column{
				PValue:   c.PValue,
				Distance: c.Distance,
				Above:    c.Above,
			}, flags)
			assert.LessOrEqual(t, got.Report.Columns[max(i-1, 0)].PValue, c.PValue)
		}
	}
}

func TestCompareJSON(t *testing.T) {
	got := command(t, "-json -test compare -categorical code",
		writeFile(t, "day,code\n"+strings.Repeat("2025-01-01,1\n2025-01-01,3\n", 10)),
		writeFile(t, "day,code\n"+strings.Repeat("2025-01-02,2\n", 20)))
	var object map[string]json.RawMessage
	require.NoError(t, json.Unmarshal([]byte(got.stdout), &object))
	assert.ElementsMatch(t, strings.Fields("verdict test reject alpha p_value floor no_verdict changed by_column x y columns left_out notices precision backend"),
		slices.Collect(maps.Keys(object)))
	assert.JSONEq(t, `[{"name":"code","p_value":0.001,"distance":1,"above":0.5,"categorical":true,"new_labels":1,
		"text":"\"2\" 0% → 100%, \"1\" 50% → 0%, \"3\" 50% → 0%","x":{"missing":0},"y":{"missing":0},
		"shares":[{"label":"2","x":0,"y":1},{"label":"1","x":0.5,"y":0},{"label":"3","x":0.5,"y":0}]}]`, string(object["by_column"]))
	assert.JSONEq(t, `[{"name":"day","why":"a clock"}]`, string(object["left_out"]))
	var notices []string
	require.NoError(t, json.Unmarshal(object["notices"], &notices))
	assert.Equal(t, "mmd: "+strings.Join(notices, "\nmmd: ")+"\n", got.stderr)
}

// slowedFile has a share of rows far from the others.
func slowedFile(t *testing.T, seed uint64, rows int, share float64) string {
	rng := rand.New(rand.NewPCG(seed, 0))
	text := []byte("ms\n")
	for range rows {
		ms := 50 + rng.NormFloat64()
		if rng.Float64() < share {
			ms *= 10
		}
		text = fmt.Appendln(text, ms)
	}
	return writeFile(t, string(text))
}

func TestTolerance(t *testing.T) {
	x, y := slowedFile(t, 1, 600, 0), slowedFile(t, 2, 600, 0.2)
	above := command(t, "-test compare -check -tolerance 0.05", x, y)
	within := command(t, "-test compare -check -tolerance 0.4", x, y)
	assert.Equal(t, []int{exitRejected, exitOK}, []int{above.status, within.status})
	assert.Regexp(t, `(?s)above the tolerance of 5%.*at least \S+% of the rows`, above.stdout)
	assert.Contains(t, within.stdout, "Within tolerance")
	assert.Empty(t, within.stderr)

	few := command(t, "-test compare -tolerance 0.9", "testdata/tiny-check/base.csv", "testdata/tiny-check/canary.csv")
	assert.Contains(t, few.stderr, "the rows are too few to be sure")
}

func TestWideTableShowsTheTopFew(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	file := func(shift float64) string {
		var text []byte
		for range 30 {
			text = append(text, `{"v":[`...)
			for j := range 100 {
				text = fmt.Appendf(text, "%.2f,", rng.NormFloat64()+shift*float64(j/99))
			}
			text = append(text[:len(text)-1], "]}\n"...)
		}
		return writeFile(t, string(text))
	}
	got := command(t, "-test compare", file(0), file(3)).stdout
	assert.Regexp(t, `x → y\n  v\.99 `, got)
	assert.Equal(t, 10, strings.Count(got, "median"))
	assert.Contains(t, got, "and 90 more columns, of which 0 differ")
}

func TestWhatMoved(t *testing.T) {
	for want, cells := range map[string][2]string{
		"500: 0% → 25%, 200: 100% → 75%":                              {"200 200 200 200 200 200 200 200", "200 500 200 200 200 500 200 200"},
		`always "a"`:                                                  {"a a a", "a a"},
		"median 2025-01-02 → 2025-03-01 10:00:07":                     {"2025-01-01 2025-01-02 2025-01-03", "2025-03-01T10:00:07 2025-03-04"},
		"median 1000.2 → 1000.7, 99th percentile 1000.3 → 1000.9":     {"1000.1 1000.2 1000.3", "1000.7 1000.5 1000.9"},
		"1st percentile 7 → -90, median 8 → 8, 99th percentile 9 → 9": {"7 8 9", "-90 8 9"},
		"median 2 ms → 3 s, 99th percentile 4 ms → 4 s":               {"1ms 2ms 3ms 4ms", "2s 3s 4s"},
		"median 2 → 4, 99th percentile 3 → +Inf":                      {"1 2 3", "-5e-1 4 inf"},
		"missing 0% → 50%, median 2 → 4, 99th percentile 3 → 5":       {"1 2 3", "NA 4 5 NA"},
		"median 0 → 1e+308, 99th percentile 1 → 1.5e+308":             {"-1.5e308 0 1", "-1.4e308 1e308 1.5e308"},
		`"c" 0% → 50%, "b" 25% → 25%, "a" 75% → 25%`:                  {"a a a b", "a b c c"},
	} {
		file := func(cells string) string { return writeFile(t, "v\n"+strings.ReplaceAll(cells, " ", "\n")) }
		assert.Contains(t, command(t, "-test compare -columns v", file(cells[0]), file(cells[1])).stdout, want)
	}
}

func TestColumnsWithOneName(t *testing.T) {
	got := reportOf(t, "-test compare", writeFile(t, "v,v\n"+strings.Repeat("1.5,2.5\n", 8)),
		writeFile(t, "v,v\n"+strings.Repeat("1.5,3.5\n", 8)))
	require.Len(t, got.Report.Columns, 2)
	assert.Equal(t, []string{"v", "v"}, []string{got.Report.Columns[0].Name, got.Report.Columns[1].Name})
	assert.Equal(t, []string{"v"}, differing(got))
}

func TestColumnThatNamesTheSample(t *testing.T) {
	got := command(t, "-test compare", writeFile(t, "v,build\n1,old\n2,old\n"), writeFile(t, "v,build\n1,new\n2,new\n"))
	assert.Contains(t, got.stderr, `"build" has one value in each sample`)
}

func TestNoControlCharacterReachesTheTerminal(t *testing.T) {
	const evil = `\u001b[2J\u009b\u007f\u202e\r`
	file := func(category string) string {
		return writeFile(t, strings.Repeat(`{"n`+evil+`":1,"c`+evil+`":"`+category+evil+`","e`+evil+`":null}`+"\n", 8))
	}
	x, y := file("a"), file("b")
	for _, flags := range []string{"", "-json", "-test compare", "-test compare -json", "-ignore absent"} {
		got := command(t, flags, x, y)
		assert.Contains(t, got.stdout+got.stderr, "[2J", flags)
		assert.False(t, strings.ContainsFunc(got.stdout+got.stderr, func(r rune) bool {
			return r != '\n' && !strconv.IsPrint(r)
		}), flags)
	}
	assert.Equal(t, "c\x1b[2J\u009b\u007f\u202e\r", reportOf(t, "-test compare", x, y).Report.Columns[0].Name)
}
