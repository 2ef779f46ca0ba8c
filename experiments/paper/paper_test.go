package main

import (
	"io"
	"log"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/martingale-mmd/mmd"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/plot/plotter"
)

func TestMain(m *testing.M) {
	log.SetOutput(io.Discard)
	os.Exit(m.Run())
}

func TestOutcomesDependOnSeedButNotOnWorkers(t *testing.T) {
	simulate := func(seed uint64, workers int) []outcomes {
		results, err := lab{seed: seed, workers: workers, repetitions: 30}.simulate("", shifted(40, 3, 1, 1), compared)
		require.NoError(t, err)
		return results
	}
	one := simulate(0, 1)
	assert.Equal(t, one, simulate(0, 5))
	assert.NotEqual(t, one, simulate(1, 1))
	assert.NotEqual(t, one[0][0], one[0][1])
}

func TestSimulateReportsFailingMethod(t *testing.T) {
	_, err := lab{workers: 2, repetitions: 10}.simulate("one row", shifted(1, 3, 1, 1), compared)
	assert.ErrorIs(t, err, mmd.ErrTooFewRows)
	assert.ErrorContains(t, err, "martingale at one row")
}

func TestShiftAtDistance(t *testing.T) {
	moved := distuv.Normal{Mu: shiftAtDistance(0.3), Sigma: 1}
	squaredGap := func(z float64) float64 { return math.Pow(distuv.UnitNormal.Prob(z)-moved.Prob(z), 2) }
	assert.InDelta(t, 0.3*0.3, quad.Fixed(squaredGap, -10, 10, 200, nil, 0), 1e-9)
}

func TestHistogramCountsValuesOutOfView(t *testing.T) {
	points := law{lo: 0, hi: 7}.histogram([]float64{-0.1, 0.1, 0.4, 99})
	assert.Equal(t, plotter.XYs{{X: 0.25, Y: 1}, {X: 0.75, Y: 0}}, points[:2])
}

func TestRunMNIST(t *testing.T) {
	var stdout strings.Builder
	l := lab{workers: 2, repetitions: 2, stdout: &stdout, out: t.TempDir()}
	plot := filepath.Join(l.out, "mnist.svg")

	require.NoError(t, run(l, "mnist", ""))
	assert.Contains(t, stdout.String(), "Skipped")
	assert.NoFileExists(t, plot)

	require.NoError(t, run(l, "mnist", mnistFolder(t, nil)))
	assert.Contains(t, stdout.String(), "MNIST, 10 images: the γ family")
	assert.FileExists(t, plot)
}

func TestRunRefusesUnknownExperiment(t *testing.T) {
	assert.ErrorContains(t, run(lab{}, "nul", ""), "there are null, level")
}
