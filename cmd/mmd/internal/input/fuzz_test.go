package input

import (
	"encoding/binary"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/martingale-mmd/mmd/internal/spell"
)

func FuzzText(f *testing.F) {
	for _, s := range spellings {
		f.Add(s.text, clean, uint8(0))
	}
	for text := range compoundCells {
		f.Add(text, text, uint8(54))
	}
	for text := range flaws {
		f.Add(text, text, uint8(len(text)))
	}
	f.Add("request_id,ms\na,1\nb,2\n", "ms\n5\n6\n", uint8(54))
	f.Add("pkg: a\nBenchmarkA-8 10 4.5 ns/op 3 B/op\n", "BenchmarkB 1 4 ns/op\n", uint8(54))
	f.Fuzz(func(t *testing.T, x, y string, flags uint8) {
		opt := Options{
			Header:      Header(flags % 3),
			Decimal:     Mark(flags / 3 % 3),
			DropMissing: flags/9%2 == 1,
			MaxCells:    1 << 16,
		}
		opt.Mixed = flags/18%2 == 1
		opt.Screen = flags/36%2 == 1
		checkSound(t, opt, x, y)
		checkSound(t, opt, x, x)
		opt.By = "1"
		checkSound(t, opt, x)
	})
}

func FuzzJSON(f *testing.F) {
	for _, text := range jsonSpellings {
		f.Add(text, cleanJSON, true)
	}
	for text := range jsonFlaws {
		f.Add(text, text, false)
	}
	f.Fuzz(func(t *testing.T, x, y string, mixed bool) {
		opt := Options{Mixed: mixed, Screen: mixed, DropMissing: !mixed, MaxCells: 1 << 16}
		checkSound(t, opt, x, y)
		checkSound(t, opt, x, x)
		opt.By = "1"
		checkSound(t, opt, x)
	})
}

// FuzzJSONAgreesWithEncodingJSON requires every number of a valid object under its path.
func FuzzJSONAgreesWithEncodingJSON(f *testing.F) {
	f.Add(`{"a":-1.5e3, "s":"\"}", "b\u00e9":{"c":[1,[2]],"d":{},"e":7}}`)
	f.Fuzz(func(t *testing.T, text string) {
		var object map[string]any
		if json.Unmarshal([]byte(text), &object) != nil || len(object) == 0 || !utf8.ValidString(text) ||
			len(text) > maxPathBytes/4 {
			return
		}
		repeats := false
		table, err := Read("x", strings.NewReader(text+"\n"+text), Options{Notify: func(string) { repeats = true }})
		if err != nil {
			require.Regexp(t, "no rows|Prometheus", err)
			return
		}
		var check func(prefix string, object map[string]any)
		check = func(prefix string, object map[string]any) {
			for key, value := range object {
				if inner, ok := value.(map[string]any); ok {
					check(prefix+key+".", inner)
				} else if v, ok := value.(float64); ok && !repeats {
					require.True(t, slices.ContainsFunc(table.columns, func(c *column) bool {
						return c.name == prefix+key && *c.at(1) == v
					}), key)
				}
			}
		}
		check("", object)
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

// checkSound requires printable messages, and finite samples unless there is an error or the test takes others.
func checkSound(t *testing.T, opt Options, files ...string) {
	got, err := load(opt, files...)
	messages := strings.ReplaceAll(got.notices, "\n", " ")
	if err != nil {
		messages += err.Error()
	}
	require.Equal(t, spell.Printable(messages), messages)
	if err != nil {
		return
	}
	require.Equal(t, got.x.Cols(), got.y.Cols())
	require.Len(t, got.Columns, got.x.Cols())
	_, _, _, err = got.Tables()
	require.NoError(t, err)
	for _, s := range []*Sample{got.x, got.y} {
		for _, v := range Values[float64](s) {
			require.True(t, opt.Mixed || !math.IsNaN(v) && !math.IsInf(v, 0))
		}
	}
}

// FuzzRoundTrip writes numbers in some dialect, and requires them back or a refusal.
func FuzzRoundTrip(f *testing.F) {
	for dialect := range uint8(32) {
		f.Add(binary.LittleEndian.AppendUint64([]byte("some seed values for a table"), uint64(dialect)*1234567),
			dialect, dialect)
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
