package main

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/martingale-mmd/mmd"
)

const actAsCommand = "MMD_TEST_ACT_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(actAsCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

func TestRealData(t *testing.T) {
	got := command(t, "", benign, malignant)
	assert.Equal(t, exitOK, got.status)
	assert.Empty(t, got.stderr)
	for _, part := range []string{"The samples differ", "p-value", "statistic", "95% interval", "bandwidth", "357 rows", "212 rows", mmd.Backend()} {
		assert.Contains(t, got.stdout, part)
	}
}

func TestExitStatus(t *testing.T) {
	_, x := normalSample(t, 1, 40, 0)
	_, far := normalSample(t, 2, 40, 3)
	assert.Equal(t, exitOK, command(t, "", x, far).status)
	assert.Equal(t, exitRejected, command(t, "", x, far, "-check").status)
	assert.Equal(t, exitError, command(t, "-check -alpha 1e-300", x, far).status)
	same := command(t, "-check -keep-order", x, x)
	assert.Equal(t, exitOK, same.status)
	assert.Contains(t, same.stdout, "No difference found")
}

func TestJSONKeys(t *testing.T) {
	const common = "alpha backend bandwidth columns kernel mmd2 p_value precision reject statistic std_err test x y verdict left_out notices "
	_, x := normalSample(t, 1, 30, 0)
	_, y := normalSample(t, 2, 30, 1)
	for test, own := range map[string]string{
		"martingale":  "interval",
		"permutation": "",
		"multi":       "df kernels",
		"stream":      "pairs",
	} {
		var object map[string]any
		require.NoError(t, json.Unmarshal([]byte(command(t, "-json -test "+test, x, y).stdout), &object))
		assert.ElementsMatch(t, strings.Fields(common+own), slices.Collect(maps.Keys(object)), test)
	}
}

func TestErrors(t *testing.T) {
	_, x := normalSample(t, 1, 10, 0)
	check := func(got outcome, want string) {
		assert.Equal(t, outcome{exitError, "", got.stderr}, got, want)
		assert.Contains(t, got.stderr, want)
		assert.Equal(t, 1, strings.Count(got.stderr, "mmd: "), got.stderr)
	}
	for flags, want := range map[string]string{
		"-unknown":                     "-unknown",
		"-test t":                      `-test "t" is none of martingale`,
		"-kernel cosine":               "want one of energy, gaussian, laplace",
		"-alpha 5":                     "-alpha must be above 0 and below 1",
		"-alpha NaN":                   "-alpha must be",
		"-bandwidth -1":                "finite number above 0",
		"-bandwidth 1e-9":              "see -bandwidth",
		"-scale 1,2":                   "only -test multi",
		"-workers -1":                  "-workers must be",
		"-gamma 0.5":                   "-gamma does not apply to -test martingale",
		"-window 5":                    "-window does not apply",
		"-test cross -resamples 99":    "-resamples does not apply to -test cross",
		"-test stream -seed 1":         "-seed does not apply",
		"-test stream -warmup 11":      "more than the 10 pairs",
		"-test block -block-size 8":    "block",
		"-kernel energy -bandwidth 2":  "has no bandwidth",
		"-kernel energy -exact-median": "has no bandwidth",
		"-ordered":                     "-ordered does not apply to -test martingale, only to compare",
		"-test compare -standardize":   "-standardize does not apply to -test compare",
		"-test compare -tolerance 5":   "such as 0.05",
		"-test compare -shared-unit -categorical a": "-categorical does not apply to -shared-unit",
		"-limit a:10%":                        "want NAME:+10% if higher is worse",
		"-limit a=:+1%":                       "want NAME:+10%",
		"-limit z:+1%":                        `-limit: no column is called "z"`,
		"-limit z=1:+1%":                      `-limit: no column is called "z"`,
		"-limit a=1:+1%,2%":                   "takes one share",
		"-limit a:+1% -limit b:+1% -ignore a": "left out by another flag",
		"-limit a:+1% -categorical a":         "name the bad one",
		"-limit a:+1% -tolerance 0.1":         "-limit cannot go with -tolerance",
		"-limit a:+1% -test cross":            "-limit does not apply to -test cross",
		"-within z":                           `-within: no column is called "z"`,
		"-cluster a -ignore a":                "cannot be left out",
		"-cluster a -ordered":                 "-ordered cannot go with -cluster",
		"-count a":                            `line 2, column 1 ("a"): -count needs a whole number`,
		"-save r":                             "-save takes one file",
		"-html " + x:                          "would overwrite the sample",
		"-groups u,v":                         "-groups needs -by",
		"-test cross -landmarks 8":            "-landmarks does not apply to -test cross, only to martingale",
		"-test compare -coarse":               "-coarse does not apply to -test compare",
		"-landmarks 5000":                     "-landmarks must be from 0 to 4096",
		"-landmarks 8 -explain 1":             "-explain does not apply to -landmarks",
		"-coarse -kernel laplace":             "only to -kernel gaussian",
		"-by a":                               "-by splits one file",
		"-max-cells 20":                       "raise it with -max-cells",
		"-columns z":                          `no column is called "z"`,
		"-decimal comma":                      "under -decimal comma",
	} {
		check(command(t, flags, x, x), want)
	}
	check(command(t, "", x), "need two files")
	check(command(t, "- -"), "only one file can be standard input")
	check(command(t, "--", x, "-absent\x1b[2J"), `-absent\x1b[2J`)
	check(command(t, "", x, writeFile(t, "a,b,c\n1,2,3\n")), "too few rows")
}

func TestHelpListsEveryFlag(t *testing.T) {
	help := command(t, "-h")
	assert.Equal(t, exitOK, help.status)
	assert.Contains(t, help.stdout, "Examples:")
	new(config).flagSet().VisitAll(func(f *flag.Flag) {
		assert.Contains(t, help.stdout, "\n  -"+f.Name+" ")
	})
}

func TestVersion(t *testing.T) {
	got := command(t, "-version")
	assert.Equal(t, exitOK, got.status)
	assert.Regexp(t, `^mmd \S+ \(`+mmd.Backend()+`\)\n$`, got.stdout)
}

func TestByEqualsTwoFiles(t *testing.T) {
	x, y := writeFile(t, "v\n1\n2\n4\n3\n2\n"), writeFile(t, "v\n5\n7\n6\n9\n")
	const both = "arm,v\na,1\nb\x1b,5\na,2\na,4\nb\x1b,7\na,NA\nb\x1b,6\na,3\na,2\nb\x1b,9\n"
	want, got := reportOf(t, "", x, y), reportOf(t, "-by arm -drop-missing", writeFile(t, both))
	assert.Equal(t, want.Statistic, got.Statistic)

	piped := commandOn(t, both, "-by arm -drop-missing -")
	assert.Contains(t, piped.stdout, `group "b\x1b", 4 rows`)
	assert.Contains(t, piped.stderr, "standard input: dropped 1 of 10 rows")
}

func TestFloat32FilesAreTestedAsFloat32(t *testing.T) {
	asFloat32 := func(m mmd.Matrix[float64]) (mmd.Matrix[float32], string) {
		narrow := mmd.Matrix[float32]{Rows: m.Rows, Cols: m.Cols}
		for _, v := range m.Data {
			narrow.Data = append(narrow.Data, float32(v))
		}
		header := fmt.Sprintf("{'descr': '<f4', 'fortran_order': False, 'shape': (%d, %d), }\n", m.Rows, m.Cols)
		file, err := binary.Append(fmt.Appendf(nil, "\x93NUMPY\x01\x00%c\x00%s", len(header), header),
			binary.LittleEndian, narrow.Data)
		require.NoError(t, err)
		return narrow, writeFile(t, string(file))
	}
	wideX, textX := normalSample(t, 1, 30, 0)
	wideY, _ := normalSample(t, 2, 30, 1)
	x, fileX := asFloat32(wideX)
	y, fileY := asFloat32(wideY)
	want, err := mmd.Test(t.Context(), x, y, mmd.Options{})
	require.NoError(t, err)
	got := reportOf(t, "", fileX, fileY)
	assert.Equal(t, want.Statistic, got.Statistic)
	assert.Equal(t, "float32", got.Precision)
	assert.Equal(t, "float64", reportOf(t, "", textX, fileY).Precision)
}

func TestInterruptEndsABlockedRead(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot send an interrupt to one process")
	}
	if signal.Ignored(os.Interrupt) {
		t.Skip("interrupts are ignored, as in a background job")
	}
	cmd := exec.CommandContext(t.Context(), os.Args[0], writeFile(t, "A title\na,b\n1,2\n3,4\n"), "-")
	cmd.Env = append(os.Environ(), actAsCommand+"=1")
	_, err := cmd.StdinPipe()
	require.NoError(t, err)
	stderr, err := cmd.StderrPipe()
	require.NoError(t, err)
	if err := cmd.Start(); err != nil {
		t.Skip("cannot start the test binary, as under an emulator:", err)
	}
	notice, err := bufio.NewReader(stderr).ReadString('\n')
	require.NoError(t, err)
	require.Contains(t, notice, "A title", "the first file has been read")
	require.NoError(t, cmd.Process.Signal(os.Interrupt))
	assert.Error(t, cmd.Wait())
	assert.Equal(t, "signal: interrupt", cmd.ProcessState.String(), "a shell goes on with its loop after a mere exit status")
}
