package table

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/martingale-mmd/mmd"
)

var canaryLimits = []Limit{{Column: "latency", Ratio: 0.1}, {Column: "status", Label: "500", Share: 0.005}}

func TestGateNamesTheBrokenLimit(t *testing.T) {
	for _, c := range []struct {
		verdict string
		bug     bug
	}{
		{"Within the limits", nil},
		{"Within the limits", slower(0.5)},
		{"Within the limits", slower(1.05)},
		{`rejects "latency" at`, slower(1.3)},
		{`rejects "status=500" at`, inShare(0.05, func(q *request) { q.Status = 500 })},
	} {
		r := seeded(1)
		got := must(Gate(t.Context(), requests(r, 1000, nil), requests(r, 1000, c.bug), canaryLimits, Options{}))
		assert.Contains(t, got.Verdict, c.verdict)
		assert.Equal(t, got.Limits[0].Broken || got.Limits[1].Broken, got.Reject)
		assert.Regexp(t, `latency +\+10% .* at the median.*\n  status=500 +\+0.5% of the rows `, got.String())
		assert.Empty(t, got.Notices)
		requireSound(t, got)
	}
}

func TestGateShowsWhatWasSeen(t *testing.T) {
	x, y := numbers(t, "", 10, 20, 30, 40), numbers(t, "", 10, 25, 40, 50)
	got := must(Gate(t.Context(), x, y,
		[]Limit{{Column: "v", Ratio: 0.3}, {Column: "v", Lower: true}, {Column: "v", Label: "50"}}, Options{}))
	var seen [][2]float64
	for _, c := range got.Limits {
		seen = append(seen, [2]float64{c.SeenRatio, c.SeenShare})
	}
	assert.Equal(t, [][2]float64{{0.25, 0.25}, {-0.25, 0}, {0, 0.25}}, seen)
	assert.Equal(t, 1, got.Tested)
}

func TestLimitOnALabel(t *testing.T) {
	r := seeded(1)
	gate := func(label string, before, after bug) *Report {
		return must(Gate(t.Context(), requests(r, 500, before), requests(r, 500, after),
			[]Limit{{Column: "region", Label: label, Share: 0.01}}, Options{}))
	}
	blank := inShare(0.9, func(q *request) { q.Region = "" })
	onMars := inShare(0.1, func(q *request) { q.Region = "mars" })
	assert.True(t, gate("mars", nil, onMars).Reject, "x never has it")
	assert.True(t, gate("mars", blank, onMars).Reject, "it takes the place of missing values")
	assert.Equal(t, []string{"absent-label"}, kinds(gate("Eu", nil, nil)))
	assert.Equal(t, []string{"missing"}, kinds(gate("eu", nil, blank)))
}

func TestGateWithinGroups(t *testing.T) {
	r := seeded(1)
	limits := []Limit{{Column: "Ms", Ratio: 0.1}}
	x, y := calls(r, 600, 0.7, 1), calls(r, 600, 0.2, 1.3)
	pooled := must(Gate(t.Context(), x, y, limits, Options{}))
	assert.Equal(t, []string{"mix"}, kinds(pooled))
	got := must(Gate(t.Context(), x, y, limits, Options{Within: []string{"Endpoint"}}))
	assert.True(t, got.Reject)
	assert.InDelta(t, 0.3, got.Limits[0].SeenRatio, 0.1)
	require.Len(t, got.Groups, 2)
	assert.Equal(t, "Ms", got.Groups[0].Change.Name)
}

func TestGateRefuses(t *testing.T) {
	x := requests(seeded(1), 20, nil)
	for text, l := range map[string]Limit{
		`a limit names "latncy"`:           {Column: "latncy"},
		`"region" has labels`:              {Column: "region"},
		"takes a Share and no Ratio":       {Column: "region", Label: "eu", Ratio: 0.1},
		`the Label "big" is none`:          {Column: "bytes", Label: "big"},
		`"bytes" has a Ratio of -1`:        {Column: "bytes", Ratio: -1},
		`"cached" is in Within or Cluster`: {Column: "cached", Label: "true"},
	} {
		err := errorOf(Gate(t.Context(), x, x, []Limit{l}, Options{Within: []string{"cached"}}))
		assert.ErrorIs(t, err, mmd.ErrOption, text)
		assert.ErrorContains(t, err, text)
	}
	assert.ErrorIs(t, errorOf(Gate(t.Context(), x, x, nil, Options{})), mmd.ErrOption)
	assert.ErrorContains(t, errorOf(Gate(t.Context(), x, numbers(t, "", 1, 2), canaryLimits, Options{})),
		`only x has "latency", "status"`)
}
