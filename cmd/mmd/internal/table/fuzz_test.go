package table

import (
	"encoding/binary"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func FuzzText(f *testing.F) {
	for _, s := range spellings {
		f.Add(s.text, clean, uint8(0))
	}
	for text := range flaws {
		f.Add(text, text, uint8(len(text)))
	}
	f.Fuzz(func(t *testing.T, x, y string, flags uint8) {
		opt := Options{Header: Header(flags % 3), Decimal: Mark(flags / 3 % 3), DropMissing: flags/9%2 == 1, MaxCells: 1 << 16}
		checkSound(t, opt, x, y)
		checkSound(t, opt, x, x)
		opt.By = "1"
		checkSound(t, opt, x)
	})
}

func FuzzNpy(f *testing.F) {
	f.Add(npyFile(">f4", "True", "(3, 2)", []float32{1, 2, 1, 4, 5, 6})[len(npyMagic):])
	for file := range npyFlaws {
		f.Add(file[len(npyMagic):])
	}
	f.Fuzz(func(t *testing.T, rest string) {
		checkSound(t, Options{MaxCells: 1 << 16}, npyMagic+rest, npyMagic+rest)
		checkSound(t, Options{MaxCells: 1 << 16, DropMissing: true, By: "1"}, npyMagic+rest)
	})
}

// checkSound requires printable messages, and finite samples unless there is an error.
func checkSound(t *testing.T, opt Options, files ...string) {
	got, err := load(opt, files...)
	messages := strings.ReplaceAll(got.notices, "\n", " ")
	if err != nil {
		messages += err.Error()
	}
	require.Equal(t, Printable(messages), messages)
	if err != nil {
		return
	}
	require.Equal(t, got.x.Cols(), got.y.Cols())
	for _, s := range []*Sample{got.x, got.y} {
		for _, v := range Values[float64](s) {
			require.False(t, math.IsNaN(v) || math.IsInf(v, 0))
		}
	}
}

// FuzzRoundTrip writes numbers in some dialect, and requires them back or a refusal.
func FuzzRoundTrip(f *testing.F) {
	for dialect := range uint8(32) {
		f.Add(binary.LittleEndian.AppendUint64([]byte("some seed values for a table"), uint64(dialect)*1234567), dialect, dialect)
	}
	f.Fuzz(func(t *testing.T, data []byte, dialect, width uint8) {
		cols := 1 + int(width%4)
		delimiter := []string{",", ";", "\t", " "}[dialect%4]
		text := strings.Join([]string{"a", "b", "c", "d"}[:cols], delimiter)
		var want []float64
		for i := range len(data) / 2 / cols * cols {
			v := float64(int16(binary.LittleEndian.Uint16(data[2*i:]))) / math.Pow10(int(dialect/4%4))
			cell := strconv.FormatFloat(v, 'f', -1, 64)
			if dialect/16%2 == 1 && delimiter != "," {
				cell = strings.Replace(cell, ".", ",", 1)
			}
			if i%cols == 0 {
				text += "\n" + cell
			} else {
				text += delimiter + cell
			}
			want = append(want, v)
		}
		if got, err := load(Options{}, text, text); err == nil {
			require.Equal(t, want, Values[float64](got.x), text)
		} else if want != nil {
			require.ErrorContains(t, err, "-decimal", text)
		}
	})
}
