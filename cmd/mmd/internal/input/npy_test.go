package input

import (
	"math"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestNpyTypes(t *testing.T) {
	for descr, c := range map[string]struct {
		data any
		want []float64
	}{
		"f8": {[]float64{0.1, -2}, []float64{0.1, -2}},
		"d":  {[]float64{0.1, -2}, []float64{0.1, -2}},
		"B":  {[]uint8{255, 2}, []float64{255, 2}},
		"f4": {[]float32{0.1, -2}, []float64{float64(float32(0.1)), -2}},
		"f2": {[]uint16{0xbe00, 0x0001}, []float64{-1.5, 0x1p-24}},
		"i1": {[]int8{-128, 127}, []float64{-128, 127}},
		"i2": {[]int16{-300, 2}, []float64{-300, 2}},
		"i4": {[]int32{-70000, 2}, []float64{-70000, 2}},
		"i8": {[]int64{-1 << 40, 2}, []float64{-1 << 40, 2}},
		"u1": {[]uint8{255, 2}, []float64{255, 2}},
		"u2": {[]uint16{65535, 2}, []float64{65535, 2}},
		"u4": {[]uint32{1 << 31, 2}, []float64{1 << 31, 2}},
		"u8": {[]uint64{1 << 63, 2}, []float64{1 << 63, 2}},
		"b1": {[]bool{true, false}, []float64{1, 0}},
	} {
		for _, order := range []string{"<", ">", "=", ""} {
			file := npyFile(order+descr, "False", "(2,)", c.data)
			got, err := load(Options{}, file, gzipped(file))
			require.NoError(t, err, order+descr)
			assert.Equal(t, c.want, Values[float64](got.y), order+descr)
			assert.Equal(t, 2, got.y.Rows())
			assert.Equal(t, descr == "f4" || descr == "f2", got.y.table.float32)
		}
	}
}

func TestNpyOrders(t *testing.T) {
	const rows, cols = 30_000, 3 // more than one chunk
	byRow := make([]int32, rows*cols)
	byColumn := make([]int32, rows*cols)
	for i := range byRow {
		byRow[i] = int32(i)
		byColumn[i%cols*rows+i/cols] = int32(i)
	}
	got, err := load(Options{}, npyFile("<i4", "False", "(30000, 3)", byRow), npyFile("<i4", "True", "(30000L, 3L)", byColumn))
	require.NoError(t, err)
	assert.Equal(t, rowsOf(got.x), rowsOf(got.y))
	assert.Equal(t, []float64{89997, 89998, 89999}, rowsOf(got.y)[rows-1])
}

func TestNoNaNPassesForAWord(t *testing.T) {
	file := npyFile("<f8", "False", "(2,)", []uint64{wordTag | 5, 0})
	got, err := load(Options{Mixed: true}, file, file)
	require.NoError(t, err)
	assert.True(t, math.IsNaN(Values[float64](got.x)[0]))
}

func TestNpyVersion2(t *testing.T) {
	v1 := npyFile("|u1", "False", "(2,)", []byte{3, 4})
	got, err := load(Options{}, v1, npyMagic+"\x02\x00"+v1[8:10]+"\x00\x00"+v1[10:])
	require.NoError(t, err)
	assert.Equal(t, []float64{3, 4}, Values[float64](got.y))
}

var npyFlaws = map[string]string{
	npyMagic + "\x01":                                             "header is cut short",
	npyMagic + "\x09\x00":                                         "version 9",
	npyMagic + "\x02\x00\xff\xff\xff\xff":                         "header of 4294967295 bytes",
	npyFile("<f8", "Maybe", "(1,)", 1.0):                          "lacks a valid",
	npyFile("<f8", "False", "(-1,)", 1.0):                         "lacks a valid",
	npyFile("<c16", "False", "(1,)", 1.0):                         `type "<c16"`,
	npyFile("|O", "False", "(1,)", 1.0):                           `type "|O"`,
	npyFile("<f8", "False", "()", 1.0):                            "0 dimensions",
	npyFile("<f8", "False", "(1, 1, 1)", 1.0):                     "3 dimensions",
	npyFile("<f8", "False", "(0, 3)", []byte{}):                   "no rows",
	npyFile("<f8", "False", "(3,)", 1.0):                          "cut short after 1 of its 3 values",
	npyFile("<f4", "False", "(1,)", 1.0):                          "more data follows",
	npyFile("<f8", "False", "(1, 300000)", 1.0):                   "limit of 250000 columns",
	npyFile("<f8", "False", "(1000000000000, 10)", 1.0):           "raise it with -max-cells",
	npyFile("<f8", "False", "(4611686018427387904, 4)", 1.0):      "raise it with -max-cells",
	npyFile("<f8", "False", "(99999999999999999999,)", 1.0):       "over every limit",
	npyFile("<f8", "False", "(2,)", []float64{1, math.NaN()}):     `x: row 2, column 1: "NaN" marks a missing value`,
	npyFile("<f2", "True", "(2, 2)", []uint16{0, 0, 0x7c00, 0x0}): `x: row 1, column 2: "Inf" is not a finite number`,
}

func TestNpyFlawsAreNamed(t *testing.T) {
	for file, want := range npyFlaws {
		_, err := load(Options{}, file, file)
		assert.ErrorContains(t, err, want)
	}
}

func TestNpyHeaderAloneTakesNoMemory(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := Read("x", strings.NewReader(npyFile("<f8", "False", "(10000000, 10)", 1.0)), Options{})
	runtime.ReadMemStats(&after)
	assert.ErrorContains(t, err, "cut short")
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(1<<20))
}
