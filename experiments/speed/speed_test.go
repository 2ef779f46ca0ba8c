package main

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/martingale-mmd/mmd"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// TestMain lets the test binary stand in for the command as a worker.
func TestMain(m *testing.M) {
	if os.Getenv(workerVariable) != "" {
		main()
		return
	}
	os.Exit(m.Run())
}

// agreeWithPackage runs the contenders on less than one of NumPy's tiles, and on several with ragged ends.
func agreeWithPackage(t *testing.T, cs contenders) {
	require.NotEmpty(t, cs)
	small := plan{
		shapes:       []shape{{N: 5, D: 1}, {N: 431, D: 7}},
		narrowShapes: []shape{{N: 731, D: 2, Skewed: true, Timeouts: 0.01}},
		wideShapes:   []shape{{N: 131, D: 70}},
		longShapes:   []shape{{N: 5001, D: 4, L: 100}},
		tableShapes:  []shape{{N: 300, D: 3, Table: true}},
		rounds:       1,
	}
	for _, e := range small.events(cs) {
		require.NotEmpty(t, e.contenders)
		require.NoError(t, small.race(e))
		for _, c := range e.contenders {
			if c.method != methodKolmogorov || c.seconds != nil { // SciPy may be missing
				assert.Len(t, c.seconds, len(e.shapes), c.name)
			}
		}
	}
}

func TestGoContendersAgreeWithPackage(t *testing.T) {
	var cs contenders
	defer cs.stop()
	require.NoError(t, cs.startGo())
	assert.Equal(t, mmd.Backend(), cs[0].worker.greeting)
	agreeWithPackage(t, cs)
}

func TestNumPyAgreesWithPackage(t *testing.T) {
	var cs contenders
	defer cs.stop()
	if _, err := cs.startNumPy(defaultPythons); err != nil {
		if strings.Contains(err.Error(), "No module named 'numpy'") || strings.Contains(err.Error(), "not found") {
			t.Skip(err)
		}
		t.Fatal(err)
	}
	agreeWithPackage(t, cs)
}

func TestCheckRefusesAnotherStatistic(t *testing.T) {
	p := problem{shuffled: mmd.Result{Statistic: 1, MMD2: 0.01}, inOrder: mmd.Result{Statistic: 2}}
	assert.NoError(t, p.check(methodPackage, 1))
	assert.NoError(t, p.check(methodNaive, 2))
	assert.Error(t, p.check(methodNaive, 2.000001))
	assert.Error(t, p.check(methodCoarse, 1.2))
	assert.Error(t, p.check(methodNystrom, 0.012))
	assert.Error(t, p.check(methodCompare, 0.3))
	assert.Error(t, p.check(methodNaive, math.NaN()))
}

func TestCellShowsShareOfRoofline(t *testing.T) {
	s := shape{N: 1001, D: 8} // 2·1001·1000·20 multiply-adds
	c := contender{peak: 40.04e9, seconds: map[shape]float64{s: 0.00125}}
	assert.Equal(t, "1.25 (80%)", c.cell(s))
	assert.Equal(t, notRun, c.cell(shape{N: 2, D: 2}))
}

func TestRunWithoutNumPy(t *testing.T) {
	dir := t.TempDir()
	var stdout strings.Builder
	tiny := plan{shapes: []shape{{N: 20, D: 3}}, rounds: 1}
	require.NoError(t, run(&stdout, tiny, []string{filepath.Join(dir, "no-python")}, dir))
	assert.Contains(t, stdout.String(), "| 20 × 3 |")
	assert.Contains(t, stdout.String(), "NumPy is missing")
	assert.FileExists(t, filepath.Join(dir, "speed.svg"))
}
