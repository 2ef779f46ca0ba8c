package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/martingale-mmd/mmd"
)

const (
	benign    = "../../testdata/benign.csv"
	malignant = "../../testdata/malignant.csv"
)

type outcome struct {
	status         int
	stdout, stderr string
}

// command runs the space-separated flags on some files.
func command(t *testing.T, flags string, files ...string) outcome {
	return commandOn(t, "", flags, files...)
}

func commandOn(t *testing.T, stdin, flags string, files ...string) outcome {
	var stdout, stderr strings.Builder
	con := console{stdin: strings.NewReader(stdin), stdout: &stdout, stderr: &stderr}
	status := run(t.Context(), append(strings.Fields(flags), files...), con)
	return outcome{status, stdout.String(), stderr.String()}
}

func reportOf(t *testing.T, flags string, files ...string) (r report) {
	t.Helper()
	got := command(t, "-json "+flags, files...)
	require.Equal(t, exitOK, got.status, got.stderr)
	require.NoError(t, json.Unmarshal([]byte(got.stdout), &r))
	return r
}

func writeFile(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "sample")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// normalSample returns three columns of normal values, also as a file with a header.
func normalSample(t *testing.T, seed uint64, rows int, mean float64) (mmd.Matrix[float64], string) {
	rng := rand.New(rand.NewPCG(seed, 0))
	m := mmd.Matrix[float64]{Rows: rows, Cols: 3}
	text := "a,b,c\n"
	for range rows {
		a, b := mean+rng.NormFloat64(), mean+rng.NormFloat64()
		c := mean + rng.NormFloat64()
		m.Data = append(m.Data, a, b, c)
		text += fmt.Sprintf("%v,%v,%v\n", a, b, c)
	}
	return m, writeFile(t, text)
}
