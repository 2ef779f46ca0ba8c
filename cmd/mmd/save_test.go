package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/martingale-mmd/mmd/table"
)

func save(t *testing.T, flags, file string) string {
	path := filepath.Join(t.TempDir(), "saved")
	got := command(t, flags, "-save", path, file)
	require.Equal(t, exitOK, got.status, got.stderr)
	return path
}

func openSaved(t *testing.T, path string) *table.Reference {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	reference := new(table.Reference)
	require.NoError(t, reference.UnmarshalBinary(data))
	return reference
}

func TestASavedReferenceStandsInForX(t *testing.T) {
	const base = "testdata/load-test/base.csv"
	const canary = "testdata/load-test/canary.csv"
	saved := save(t, "-alpha 0.02", base)
	assert.Contains(t, openSaved(t, saved).Fields(), table.Field{Name: "latency", Unit: "ms"})
	r := reportOf(t, "", saved, canary)
	assert.ElementsMatch(t, []string{"latency", "success"}, differing(r))
	assert.Equal(t, 0.02, r.Alpha)
	assert.Equal(t, sampleReport{Name: saved, Rows: 500}, r.X)
	assert.Equal(t, []table.LeftOut{{Name: "timestamp", Why: "not in the reference"}}, r.LeftOut)
	assert.Equal(t, exitOK, command(t, "-check", saved, base).status)

	for want, args := range map[string][]string{
		"needs the baseline's own file":  {"-limit", "latency:+5%", saved, canary},
		"-seed does not apply to a save": {"-seed", "1", saved, canary},
		"needs -test compare":            {"-test", "cross", saved, canary},
		"only be the first":              {base, saved},
		"which the reference has":        {saved, benign},
	} {
		got := command(t, "", args...)
		assert.Equal(t, exitError, got.status)
		assert.Contains(t, got.stderr, want)
	}
}

func TestSavingKeepsGroupsAndUnits(t *testing.T) {
	saved := save(t, "", "testdata/go-bench/x.txt.gz")
	assert.Equal(t, []string{"BenchmarkCase5-8"}, reportOf(t, "", saved, "testdata/go-bench/y.txt.gz").Groups[0].Labels)

	saved = save(t, "", writeFile(t, "size\n"+strings.Repeat("1500 kB\n2500 kB\n", 10)))
	assert.False(t, reportOf(t, "", saved, writeFile(t, "Size\n"+strings.Repeat("1.5 MB\n2.5 MB\n", 10))).Reject)
}

func TestSavingKeepsEveryLabelWhole(t *testing.T) {
	var labels []string
	for i := range 10_000 {
		labels = append(labels, fmt.Sprint(strings.Repeat("long", 70), i%5000))
	}
	var y table.Table
	require.NoError(t, y.AddLabels("town", labels))
	r, err := openSaved(t, save(t, "-header yes -columns town",
		writeFile(t, "town\n"+strings.Join(labels, "\n")))).Compare(t.Context(), &y)
	require.NoError(t, err)
	assert.Zero(t, r.Columns[0].NewLabels)
}

func TestSavingReplacesOnlyAReference(t *testing.T) {
	_, x := normalSample(t, 1, 20, 0)
	saved := save(t, "", x)
	assert.Equal(t, exitOK, command(t, "-columns a", "-save", saved, x).status)
	assert.Len(t, openSaved(t, saved).Fields(), 1)
	beside, err := os.ReadDir(filepath.Dir(saved))
	require.NoError(t, err)
	assert.Len(t, beside, 1)

	assert.Contains(t, command(t, "", "-save", x, x).stderr, "is no saved reference")
}

func TestSavingCounts(t *testing.T) {
	const x, y = "testdata/status-counts/x.csv.gz", "testdata/status-counts/y.csv.gz"
	assert.Contains(t, command(t, "", "-save", filepath.Join(t.TempDir(), "saved"), x).stderr, "pass -count count")
	r := reportOf(t, "-count count", save(t, "-count count", x), y)
	assert.Equal(t, []string{"status"}, differing(r))
	assert.Empty(t, r.Notices)
}
