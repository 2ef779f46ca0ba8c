package input

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/martingale-mmd/mmd/table"
)

// compoundCells are tables of units and vectors, with their rows.
var compoundCells = map[string][][]float64{
	"took\n1.1s\n950ms\n1100ms\n0\n":           {{1100}, {950}, {1100}, {0}},
	"1.234s\n950ms\n20ms\n1m30.5s\n500µs\n7ms": {{1234}, {950}, {20}, {90500}, {0.5}, {7}},
	"response time\n1.2 s\n950 ms\n3 ms\n":     {{1200}, {950}, {3}},
	"49.3 ms\n45.2 ms\n":                       {{49.3}, {45.2}},
	"took\n1,5 s\n20\u00a0ms\n3,25 ms\n":       {{1500}, {20}, {3.25}},
	"a;b\n1.234 ms;5 %\n1,5 s;7,5 %\n3 ms;1 %": {{1234, 5}, {1500, 7.5}, {3, 1}},
	"rss,cost\n1 KiB,$5\n2 B,-$1.5\n3 B,$0\n":  {{1024, 5}, {2, -1.5}, {3, 0}},
	"a,b\n2m,2m\n30s,1km\n45s,3m\n":            {{120, 2}, {30, 1000}, {45, 3}},
	"elapsed\n0:01:30\n1:00:00.5\n":            {{90}, {3600.5}},
	"a,b\n1.5 widgets,u\n2.5 widgets,v\n":      {{1.5}, {2.5}},
	"1.5 widgets,u\n2.5 widgets,v\n":           {{1.5}, {2.5}},
	"50%,95%\n12,15\n":                         {{12, 15}},
	"30 m\n40 f\n50 m\n":                       {{30}, {40}, {50}},
	"n,v\n1,\"[2, 3.125]\"\n4,\"[5, 6]\"\n":    {{1, 2, 3.125}, {4, 5, 6}},
	"n\tv\n1\t[2, 3]\n4\t{5,6}\n":              {{1, 2, 3}, {4, 5, 6}},
	"v\n[1. 2. 3.]\n\"[ 4.  5.\n -6.]\"\n":     {{1, 2, 3}, {4, 5, -6}},
	"\"[1,2]\"\n\"[3,4]\"\n":                   {{1, 2}, {3, 4}},
}

func TestUnitsAndVectors(t *testing.T) {
	for text, want := range compoundCells {
		got, err := load(Options{}, text, text)
		if assert.NoError(t, err, "%q", text) {
			assert.Equal(t, want, rowsOf(got.x), "%q", text)
		}
	}
}

func TestUnitsAgreeAcrossFiles(t *testing.T) {
	got, err := load(Options{}, "a\n950ms\n20ms\n3ms\n", "a\n1.234s\n2s\n1ms\n")
	require.NoError(t, err)
	assert.Equal(t, []float64{1234, 2000, 1}, Values[float64](got.y))
	assert.Equal(t, "ms", got.Columns[0].Unit)

	_, err = load(Options{}, "a\n950ms\n20ms\n", "a\n950\n20\n")
	assert.ErrorContains(t, err, `y: line 2, column 1 ("a"): "950" cannot be converted to "ms"`)
}

func TestDatesAreSecondsWhenAskedFor(t *testing.T) {
	const text = "d,a\n1970-01-02,1\n1970-01-01T01:00:00.5Z,2\n1970-01-01 02:00:00+01:30,3\n1970-01-01 00:00:00 -0100,4\n"
	got, err := load(Options{Columns: []string{"d"}}, text, text)
	require.NoError(t, err)
	assert.Equal(t, []float64{86400, 3600.5, 1800, 3600}, Values[float64](got.x))
}

func TestVectorsKeepTheNumbersOfColumns(t *testing.T) {
	const text = "v,a,b\n[1 2],3,4\n"
	got, err := load(Options{Ignore: []string{"2"}}, text, text)
	require.NoError(t, err)
	assert.Equal(t, []string{"v.0", "v.1", "b"}, namesIn(got.Samples))
}

func TestListsOfUnequalLength(t *testing.T) {
	const text = "a,v\n1,[2]\n3,[4 5]\n"
	got, err := load(Options{}, text, text)
	require.NoError(t, err)
	assert.Equal(t, table.LeftOut{Name: "v.0", Why: "part of lists of unequal length"}, got.LeftOut[0])
	got, err = load(Options{Mixed: true}, text, text)
	require.NoError(t, err)
	assert.Equal(t, "[[1 2 NaN] [3 4 5]]", fmt.Sprint(rowsOf(got.x)))
}

func TestCategoriesHaveOneCodeInEveryFile(t *testing.T) {
	x := "city,ok,code\nKöln,TRUE,200\n#Bonn,false,1.5\nKöln,NA,200\n"
	y := `{"code":1.50,"ok":false,"city":"#Bonn"} {"ok":true,"city":"K` + "\xf6" + `ln","code":"200.0"}`
	got, err := load(Options{Mixed: true, Categorical: []string{"code", "ok"}}, x, y)
	require.NoError(t, err)
	inX, inY := rowsOf(got.x), rowsOf(got.y)
	assert.Equal(t, inX[:2], [][]float64{inY[1], inY[0]})
	assert.Equal(t, []string{"Köln", "true", "200", ""},
		[]string{got.labels(0)[0][0], got.labels(1)[0][0], got.labels(2)[0][0], got.labels(1)[0][2]})
	assert.NotEqual(t, inX[0][0], inX[1][0])
}

func TestBooleansAgreeWithOnesAndZeros(t *testing.T) {
	got, err := load(Options{Mixed: true}, "ok\n"+repeat("True\nFalse", 4), "ok\n"+repeat("1\n0", 4))
	require.NoError(t, err)
	assert.Equal(t, rowsOf(got.x), rowsOf(got.y))
}

func TestDashForAMissingNumber(t *testing.T) {
	got, err := load(Options{Mixed: true}, "ms,sign\n1.5,-\n-,-\n", "ms,sign\n-,+\n-,-\n")
	require.NoError(t, err)
	assert.Equal(t, "1.5 NaN NaN", fmt.Sprint(rowsOf(got.x)[0][0], rowsOf(got.x)[1][0], rowsOf(got.y)[0][0]))
	assert.Equal(t, "-", got.labels(1)[0][0])
}

func TestTablesOfTextAlone(t *testing.T) {
	for text, rows := range map[string]int{
		"city\nNew York\nBoston\nBoston\nNew York\n": 4,
		"DE\nFR\nDE\nFR\n":                           4,
		"tag,ok\n#go,true\n#go,false\n#c,true\n":     3,
	} {
		got, err := load(Options{Mixed: true}, text, text)
		require.NoError(t, err, text)
		assert.Equal(t, rows, got.x.Rows(), text)
		assert.True(t, got.Columns[0].Categorical, text)
	}
}

func TestCategoryBeyondTheKeptWords(t *testing.T) {
	var text strings.Builder
	for i := range maxWords {
		fmt.Fprintf(&text, "w%d,1\n", i)
	}
	file := "w,a\n" + text.String() + repeat("late,1", maxWords)
	got, err := load(Options{Mixed: true}, file, file)
	require.NoError(t, err)
	rows := rowsOf(got.x)
	assert.Equal(t, rows[maxWords], rows[len(rows)-1])
	assert.Equal(t, "as in row 4097 of x", got.labels(0)[1][maxWords])
}

func TestLongWordsWithOneStartStayApart(t *testing.T) {
	start := strings.Repeat("w", maxWordBytes)
	got, err := load(Options{Mixed: true}, "w\n"+repeat(start+"a", 8), "w\n"+repeat(start+"b", 8))
	require.NoError(t, err)
	assert.NotEqual(t, got.labels(0)[0][0], got.labels(0)[1][0])
}
