package main

import (
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/martingale-mmd/mmd"
)

func TestFlagsReachTheLibrary(t *testing.T) {
	x, fileX := normalSample(t, 1, 40, 0)
	y, fileY := normalSample(t, 2, 50, 0.3)
	must := func(r mmd.Result, err error) mmd.Result {
		require.NoError(t, err)
		return r
	}
	ctx := t.Context()
	for flags, want := range map[string]mmd.Result{
		"":                             must(mmd.Test(ctx, x, y, mmd.Options{})),
		"-seed 7 -standardize":         must(mmd.Test(ctx, x, y, mmd.Options{Seed: 7, Standardize: true})),
		"-keep-order -exact-median":    must(mmd.Test(ctx, x, y, mmd.Options{KeepOrder: true, ExactMedian: true})),
		"-resamples 99 -workers 1":     must(mmd.Test(ctx, x, y, mmd.Options{Resamples: 99})),
		"-kernel laplace -bandwidth 2": must(mmd.Test(ctx, x, y, mmd.Options{Kernel: mmd.Laplace(2)})),
		"-kernel energy":               must(mmd.Test(ctx, x, y, mmd.Options{Kernel: mmd.Energy()})),
		"-scale 0.5": must(mmd.Test(ctx, x, y,
			mmd.Options{Kernel: mmd.Gaussian(mmd.Median).Scale(0.5)})),
		"-test gamma -gamma 0.25":        must(mmd.GammaTest(ctx, x, y, 0.25, mmd.Options{})),
		"-landmarks 8":                   must(mmd.Test(ctx, x, y, mmd.Options{Landmarks: 8})),
		"-test permutation -landmarks 8": must(mmd.PermutationTest(ctx, x, y, mmd.Options{Landmarks: 8})),
		"-test cross":                    must(mmd.CrossTest(ctx, x, y, mmd.Options{})),
		"-test block -block-size 5":      must(mmd.BlockTest(ctx, x, y, 5, mmd.Options{})),
		"-test linear":                   must(mmd.LinearTest(ctx, x, y, mmd.Options{})),
		"-test permutation":              must(mmd.PermutationTest(ctx, x, y, mmd.Options{})),
	} {
		r := reportOf(t, flags, fileX, fileY)
		got := mmd.Result{
			Statistic: r.Statistic,
			PValue:    r.PValue,
			MMD2:      *r.MMD2,
			StdErr:    *r.StdErr,
			Bandwidth: r.Bandwidth,
		}
		assert.Equal(t, want, got, flags)
		assert.Equal(t, want.PValue <= 0.05, r.Reject, flags)
	}
}

// Narrow rows are never rounded, so this takes wide ones.
func TestCoarseReachesTheLibrary(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	sample := func() (mmd.Matrix[float64], string) {
		m := mmd.Matrix[float64]{Rows: 128, Cols: 64}
		var text []byte
		for i := range m.Rows * m.Cols {
			m.Data = append(m.Data, float64(rng.IntN(1000)))
			text = fmt.Appendf(text, "%v%c", m.Data[i], ",\n"[i%m.Cols/(m.Cols-1)])
		}
		return m, writeFile(t, string(text))
	}
	x, fileX := sample()
	y, fileY := sample()
	want, err := mmd.Test(t.Context(), x, y, mmd.Options{Coarse: true})
	require.NoError(t, err)
	assert.Equal(t, want.Statistic, reportOf(t, "-coarse", fileX, fileY).Statistic)
}

func TestAllCoresByDefault(t *testing.T) {
	cfg, err := parseArgs([]string{"x", "y"})
	require.NoError(t, err)
	assert.Equal(t, runtime.GOMAXPROCS(0), cfg.options.Workers)
}

func TestOnlyAQuadraticTestIsCalledLong(t *testing.T) {
	noticesOf := func(flags string, cols int) []string {
		cfg, err := parseArgs(append(strings.Fields(flags), "x", "y"))
		require.NoError(t, err)
		many := mmd.Matrix[float64]{Rows: 1_000_000, Cols: cols}
		a := analysis[float64]{config: cfg, con: console{stderr: io.Discard, notices: new([]string)}, x: many, y: many}
		a.noticeLongRun()
		return *a.con.notices
	}
	assert.Empty(t, noticesOf("-test martingale", 1))
	assert.Empty(t, noticesOf("-test multi", 3))
	assert.Empty(t, noticesOf("-landmarks 128", 4))
	assert.Len(t, noticesOf("-test martingale", 4), 1)
	for _, flags := range []string{"-kernel laplace", "-resamples 99", "-exact-median", "-test permutation"} {
		assert.Len(t, noticesOf(flags, 1), 1, flags)
	}
}

func TestMulti(t *testing.T) {
	x, fileX := normalSample(t, 1, 40, 0)
	y, fileY := normalSample(t, 2, 40, 0.5)
	for flags, kernels := range map[string][]mmd.Kernel{
		"": nil,
		"-kernel laplace,energy -bandwidth 2 -scale 1,3": {mmd.Laplace(2), mmd.Laplace(6), mmd.Energy()},
	} {
		want, err := mmd.MultiTest(t.Context(), x, y, kernels, mmd.Options{})
		require.NoError(t, err)
		got := reportOf(t, "-test multi -explain 1 "+flags, fileX, fileY)
		assert.Equal(t, []any{want.Statistic, want.PValue, want.DF}, []any{got.Statistic, got.PValue, *got.DF})
		require.Len(t, got.Kernels, 3)
		assert.Equal(t, want.Kernels[1].MMD2, got.Kernels[1].MMD2)
	}
}

func TestStreamReportsTheFirstRejection(t *testing.T) {
	x, fileX := normalSample(t, 1, 120, 0)
	y, fileY := normalSample(t, 2, 130, 1)
	stream, err := mmd.NewStream[float64](3, mmd.StreamOptions{Window: 30, Warmup: 5})
	require.NoError(t, err)
	pairs := 0
	for ; stream.Status().PValue > 0.01; pairs++ {
		require.NoError(t, stream.Add(rowOf(x, pairs), rowOf(y, pairs)))
	}
	const flags = "-test stream -alpha 0.01 -window 30 -warmup 5"
	got := reportOf(t, flags, fileX, fileY)
	assert.Equal(t, stream.Status().PValue, got.PValue)
	assert.Equal(t, &origin{Row: pairs, Line: pairs + 1}, got.Y.RejectedAt)
	assert.Contains(t, command(t, flags, fileX, fileY).stdout,
		fmt.Sprintf("rejects at row %d (line %d)", pairs, pairs+1))

	never := command(t, "-test stream -alpha 1e-300", fileX, fileY)
	assert.NotContains(t, never.stdout, "rejects at row")
	assert.Contains(t, never.stderr, "last 10 of the longer sample unused")
}

func TestStreamShorterThanTheWarmupIsPlayed(t *testing.T) {
	_, x := normalSample(t, 1, 15, 0)
	_, y := normalSample(t, 2, 15, 5)
	assert.Less(t, reportOf(t, "-test stream", x, y).PValue, 1.0)
}

func TestExplainFindsThePlantedRows(t *testing.T) {
	shared := strings.Repeat("0\n1\n2\n", 4)
	x, y := writeFile(t, "v\nNA\n9\n"+shared+"9\n"), writeFile(t, "v\n"+shared+"-8\n-8\n")
	const flags = "-explain 2 -drop-missing -bandwidth 1"
	got := reportOf(t, flags, x, y)
	origins := func(s sampleReport) []origin { return []origin{s.Unlike[0].origin, s.Unlike[1].origin} }
	assert.ElementsMatch(t, []origin{{2, 3}, {15, 16}}, origins(got.X))
	assert.ElementsMatch(t, []origin{{13, 14}, {14, 15}}, origins(got.Y))
	assert.InDelta(t, 2.0/14, got.X.Unlike[0].Witness, 1e-9)
	assert.Contains(t, command(t, flags, x, y).stdout, "row 15 (line 16)")
	assert.Len(t, reportOf(t, "-explain 99 -drop-missing", x, y).Y.Unlike, 14)
}

func TestDominantColumnIsPointedOut(t *testing.T) {
	for _, unit := range []string{"", "e160", "e-160"} {
		path := writeFile(t, strings.ReplaceAll("age,pay\n30U,50000U\n40U,70000U\n50U,20000U\n", "U", unit))
		assert.Regexp(t, `"pay" carries 100.0% .* -standardize`, command(t, "", path, path).stderr)
		assert.NotContains(t, command(t, "-standardize", path, path).stderr, "carries")
	}
	alone := writeFile(t, "constant,pay\n0.1,5\n0.1,7\n0.1,2\n")
	assert.NotContains(t, command(t, "", alone, alone).stderr, "carries")
}

// Two different constants are the strongest evidence there is, so the notice
// must appear at just the sizes at which they do not reject.
func TestUnreachableLevelIsPointedOut(t *testing.T) {
	for test, enough := range map[string]int{"martingale": 4, "gamma": 4, "linear": 6, "permutation": 4} {
		on := func(n int) outcome {
			return command(t, "-test "+test, writeFile(t, strings.Repeat("0\n", n)),
				writeFile(t, strings.Repeat("1\n", n)))
		}
		small := on(enough - 1)
		assert.Contains(t, small.stderr, "the samples are too small", test)
		assert.Contains(t, small.stdout, "No verdict", test)
		assert.Contains(t, on(enough).stdout, "The samples differ", test)
	}
	assert.Contains(t, command(t, "-resamples 9", benign, malignant).stderr, "raise -resamples")
}
