package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

var (
	fuzzNames = []string{"ms", "request_id", "run", "count", "timestamp", "seconds", "status", "v", "", "MS", "step", "name"}
	fuzzCells = []func(r *rand.Rand, row int) any{
		func(r *rand.Rand, _ int) any { return r.NormFloat64() },
		func(r *rand.Rand, _ int) any { return r.IntN(3) },
		func(_ *rand.Rand, row int) any { return row },
		func(_ *rand.Rand, row int) any { return 1_700_000_000 + row },
		func(r *rand.Rand, _ int) any { return fmt.Sprintf("%016x", r.Uint64()) },
		func(r *rand.Rand, _ int) any { return r.Int64() },
		func(_ *rand.Rand, row int) any { return fmt.Sprintf("2025-01-%02d", 1+row%28) },
		oneOfCells(""), oneOfCells(0), oneOfCells("a", "b", ""), oneOfCells(200, 500, "timeout", "-"),
		oneOfCells("1.5s", "20ms", "3 MB"),
		oneOfCells("[1 2]", "[3]", "[]"), oneOfCells("Inf", "NaN", 1e308, -1e308),
		oneOfCells("10.0.0.1", "192.168.100.200"), oneOfCells(true, false, 1),
	}
	fuzzFlags = []string{
		"", "-drop-missing", "-test compare", "-test compare -shared-unit", "-test compare -drop-missing -columns 1", "-within 1", "-cluster 1",
		"-within 2 -cluster run", "-count 1", "-count count -within 1", "-limit 1:+5%", "-limit ms:-5%,1% -within 2", "-limit status=500:+1%",
		"-limit 2=a:+0% -cluster 1", "-test compare -categorical 1", "-test compare -ordered -ignore 1", "-test compare -shared-unit -within 1",
	}
)

func oneOfCells(cells ...any) func(*rand.Rand, int) any {
	return func(r *rand.Rand, _ int) any { return cells[r.IntN(len(cells))] }
}

// fuzzTable makes a column of each byte, which picks its name and its cells.
func fuzzTable(r *rand.Rand, columns []byte) string {
	columns = columns[:min(len(columns), 5)]
	asJSON := r.IntN(3) == 0
	hasHeader := r.IntN(5) > 0
	var text strings.Builder
	rows := 1 + r.IntN(30)
	for row := -1; row < rows; row++ {
		var cells []string
		for _, c := range columns {
			name := fuzzNames[int(c)%16%len(fuzzNames)]
			cell := fmt.Sprint(fuzzCells[c/16](r, row))
			if asJSON {
				cell = fmt.Sprintf("%q:%q", name, cell)
			} else if row < 0 && hasHeader {
				cell = name
			}
			cells = append(cells, cell)
		}
		if asJSON {
			fmt.Fprintf(&text, "{%s}\n", strings.Join(cells, ","))
		} else {
			fmt.Fprintln(&text, strings.Join(cells, ","))
		}
	}
	return text.String()
}

// FuzzUnlikeFiles requires a report or an error of two files that share only some columns.
func FuzzUnlikeFiles(f *testing.F) {
	r := rand.New(rand.NewPCG(1, 1))
	some := func(most int) (columns []byte) {
		for range r.IntN(most + 1) {
			columns = append(columns, byte(r.Uint32()))
		}
		return columns
	}
	for seed := range uint16(600) {
		f.Add(some(3), some(1), some(1), seed)
	}
	f.Fuzz(func(t *testing.T, both, onlyX, onlyY []byte, seed uint16) {
		r := rand.New(rand.NewPCG(uint64(seed), 0))
		textX := fuzzTable(r, []byte(string(onlyX)+string(both)))
		textY := fuzzTable(r, []byte(string(both)+string(onlyY)))
		x, y := writeFile(t, textX), writeFile(t, textY)
		flags := fuzzFlags[int(seed)%len(fuzzFlags)]
		check := func(got outcome) {
			require.NotContains(t, got.stderr, "unsupported value", "a NaN in the report of %s\n%s\n%s", flags, textX, textY)
			require.True(t, got.status == exitOK && json.Valid([]byte(got.stdout)) ||
				got.status == exitError && got.stderr != "", got)
		}
		check(command(t, "-json -max-cells 999 "+flags, x, y))
		if saved := filepath.Join(t.TempDir(), "saved"); command(t, flags, "-save", saved, x).status == exitOK {
			check(command(t, "-json", saved, y))
		}
	})
}
