package main

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/cmd/mmd/internal/input"

	"github.com/stretchr/testify/assert"
)

func TestMultiPointsOutSamplesTooAlike(t *testing.T) {
	_, x := normalSample(t, 1, 200, 0)
	_, shared := normalSample(t, 1, 190, 0)
	_, y := normalSample(t, 2, 200, 1)
	twice := command(t, "-test multi -keep-order", x, shared)
	assert.Contains(t, twice.stdout, "the test rejects")
	assert.Contains(t, twice.stderr, "more alike than independent ones")
	assert.Empty(t, command(t, "-test multi", x, y).stderr)
	assert.NotContains(t, command(t, "-test multi -alpha 1e-300 -keep-order", x, shared).stderr, "more alike")
}

func TestCrossPointsOutSmallSamples(t *testing.T) {
	_, small := normalSample(t, 1, 49, 0)
	_, enough := normalSample(t, 2, 50, 0)
	assert.Contains(t, command(t, "-test cross", enough, small).stderr, "one has 49; use -test permutation")
	assert.Empty(t, command(t, "-test cross", enough, enough).stderr)
	assert.Empty(t, command(t, "", enough, small).stderr)
}

func TestStreamThatEndsInItsWarmupHasNoVerdict(t *testing.T) {
	on := func(flags string, constant, differing int) outcome {
		start := strings.Repeat("0\n", constant)
		return command(t, "-test stream "+flags,
			writeFile(t, start+strings.Repeat("1\n", differing)), writeFile(t, start+strings.Repeat("5\n", differing)))
	}
	for _, flags := range []string{"", "-standardize -bandwidth 1", "-standardize -kernel energy"} {
		held := on(flags, 25, 19)
		assert.Contains(t, held.stdout, "No verdict", flags)
		assert.Contains(t, held.stderr, "1 more", flags)
		assert.Contains(t, on(flags, 25, 20).stdout, "The samples differ", flags)
		assert.NotContains(t, on(flags, 19, 2).stdout, "No verdict", flags)
		assert.Contains(t, on(flags, 25, 0).stdout, "No difference found", flags)
	}
	for _, flags := range []string{"-bandwidth 1", "-kernel energy"} {
		assert.Contains(t, on(flags, 25, 19).stdout, "The samples differ", flags)
		assert.Contains(t, on(flags, 25, 1).stdout, "No difference found", flags)
	}
}

func TestLongRunAdvisesLandmarks(t *testing.T) {
	noticesOf := func(rows int, flags string) []string {
		cfg, err := parseArgs(strings.Fields(flags + " x y"))
		require.NoError(t, err)
		m := mmd.Matrix[float64]{Rows: rows, Cols: 10}
		a := analysis[float64]{config: cfg, con: console{stderr: io.Discard, notices: new([]string)}, x: m, y: m}
		a.noticeLongRun()
		return *a.con.notices
	}
	assert.Contains(t, strings.Join(noticesOf(1e6, ""), ""), "-landmarks 128")
	assert.Empty(t, slices.Concat(noticesOf(1e4, ""), noticesOf(1e6, "-landmarks 64"), noticesOf(1e6, "-test linear")))
}

func TestSerialRowsArePointedOut(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	series := func(phi float64) (values []float64) {
		for z := 0.0; len(values) < 400; z = phi*z + rng.NormFloat64() {
			values = append(values, math.Exp(2*z))
		}
		return values
	}
	file := func(values []float64) string {
		return writeFile(t, "v\n"+strings.ReplaceAll(strings.Trim(fmt.Sprint(values), "[]"), " ", "\n"))
	}
	independent := file(series(0))
	dependent := file(series(0.7))
	for _, test := range allTests {
		assert.Regexp(t, `in "v" about \S+ rows are worth one.* -ordered`,
			command(t, "-test "+test, independent, dependent).stderr, test)
	}
	assert.Empty(t, command(t, "", independent, file(slices.Sorted(slices.Values(series(0))))).stderr)
}

func TestSerialNoticeIsRareOnIndependentRows(t *testing.T) {
	if testing.Short() {
		t.Skip("a simulation")
	}
	rng := rand.New(rand.NewPCG(3, 4))
	draws := []func() float64{
		rng.NormFloat64,
		func() float64 { return math.Exp(2 * rng.NormFloat64()) },
		func() float64 { return float64(rng.IntN(3)) },
		func() float64 { return float64(rng.IntN(100) / 99) },
	}
	const runs = 200
	const rows, cols = 300, 20
	noticed := 0
	for range runs {
		m := mmd.Matrix[float64]{Rows: 2 * rows, Cols: cols, Data: make([]float64, 2*rows*cols)}
		for i := range m.Data {
			m.Data[i] = draws[i%len(draws)]()
		}
		con := console{stderr: io.Discard, notices: new([]string)}
		a := analysis[float64]{con: con, report: new(report),
			samples: &input.Samples{Columns: make([]input.Column, cols)},
			x: mmd.Matrix[float64]{
				Rows: rows,
				Cols: cols,
				Data: m.Data[:rows*cols],
			}, y: mmd.Matrix[float64]{
				Rows: rows,
				Cols: cols,
				Data: m.Data[rows*cols:],
			}}
		require.NoError(t, a.noticeSerialRows(t.Context()))
		noticed += len(*con.notices)
	}
	t.Logf("%d notices in %d runs", noticed, runs)
	assert.Less(t, noticed, runs/20)
}
