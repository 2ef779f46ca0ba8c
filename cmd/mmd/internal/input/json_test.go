package input

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/martingale-mmd/mmd/table"
)

const cleanJSON = `{"größe":1234.5,"mass":2}` + "\n" + `{"größe":-0.25,"mass":4000}` + "\n" + `{"größe":7,"mass":0.125}` + "\n"

// jsonSpellings are ways to save the clean table as JSON.
var jsonSpellings = map[string]string{
	"clean":            cleanJSON,
	"byte-order marks": "\ufeff" + strings.ReplaceAll(cleanJSON, "\n", "\n\ufeff"),
	"UTF-16":           inUTF16("\ufeff"+cleanJSON, binary.BigEndian),
	"Windows-1252":     strings.ReplaceAll(cleanJSON, "öß", "\xf6\xdf"),
	"escapes":          strings.ReplaceAll(cleanJSON, "öß", `\u00f6\u00df`),
	"gzip":             gzipped(cleanJSON),
	"CRLF":             strings.ReplaceAll(cleanJSON, "\n", "\r\n\r\n"),
	"CR":               strings.ReplaceAll(cleanJSON, "\n", "\r"),
	"no last line end": strings.TrimSpace(cleanJSON),
	"indented":         strings.NewReplacer("{", "{\n  ", ":", " : ", ",", ",\n  ", "}", "\n}").Replace(cleanJSON),
	"one array":        "[" + strings.Replace(cleanJSON, "\n", ",", 2) + "]",
	"strings, reorder": `{"mass":"2","größe":"1,234.5"} {"größe":"-0.25","mass":4e3} {"größe":7,"mass":" 0.125"}`,
	"other keys":       strings.ReplaceAll(cleanJSON, "{", `{"t":"\"}]\\","tags":["a",{"b":"]"}],"none":null,"empty":{},`),
	"arrays":           "[1234.5, 2]\n[-0.25, 4000]\n[7, 0.125]\n",
	"array of arrays":  "[[1234.5, 2],\n [-0.25, 4000],\n [7, 0.125]]\n",
}

func TestJSONSpellingsGiveTheCleanTable(t *testing.T) {
	for name, text := range jsonSpellings {
		got, err := load(Options{}, clean, text)
		require.NoError(t, err, name)
		assert.Equal(t, cleanRows, rowsOf(got.y), name)
	}
}

func namesIn(s *Samples) (names []string) {
	for _, c := range s.Columns {
		names = append(names, c.Name)
	}
	return names
}

func TestJSONIsFlattened(t *testing.T) {
	x := `{"req":{"ms":1.234,"size":{"in":2}},"v":[3,[4]]}` + "\n" + `{"req":{"ms":NaN},"v":[5,null],"late":-Infinity}`
	y := `{"v":[6,"7"],"req":{"ms":8}}` + "\n" + `{"v":[],"req":null,"own":9}`
	got, err := load(Options{Mixed: true}, x, y)
	require.NoError(t, err)
	assert.Equal(t, []string{"req.ms", "v.0", "v.1", "req.size.in", "late", "own"}, namesIn(got.Samples))
	assert.Equal(t, "[[1.234 3 4 2 NaN NaN] [NaN 5 NaN NaN -Inf NaN]]", fmt.Sprint(rowsOf(got.x)))
	assert.Equal(t, "[[8 6 7 NaN NaN NaN] [NaN NaN NaN NaN NaN 9]]", fmt.Sprint(rowsOf(got.y)))

	got, err = load(Options{Mixed: true, Ignore: []string{"v", "req.size"}}, x, y)
	require.NoError(t, err)
	assert.Equal(t, []string{"req.ms", "late", "own"}, namesIn(got.Samples))
}

func TestRepeatedKeyIsPointedOut(t *testing.T) {
	const text = `{"a":1}` + "\n" + `{"a":2,"a":3}`
	got, err := load(Options{}, text, text)
	require.NoError(t, err)
	assert.Equal(t, []float64{1, 2}, Values[float64](got.x))
	assert.Contains(t, got.notices, `line 2 has the key "a" twice`)
}

const series = `{"metric":{"pod":"a"},"values":[[1700000000,"1.5"],[1700000015.5,"NaN"],[1700000030,"+Inf"]]}`

func prometheusAnswer(results string) string {
	return `{"status":"success","data":{"resultType":"matrix","result":[` + results + `]}}`
}

func TestPrometheusSeries(t *testing.T) {
	got, err := load(Options{Mixed: true, Screen: true}, prometheusAnswer(series), "value\n1\n")
	require.NoError(t, err)
	assert.Equal(t, "[1.5 NaN +Inf]", fmt.Sprint(Values[float64](got.x)))
	assert.Equal(t, []table.LeftOut{{Name: "time", Why: "a clock"}}, got.LeftOut)
}

var jsonFlaws = map[string]string{
	"{\"a\":1}\n{\"a\":2\n{\"a\":3}\n":                `x: line 2: the JSON needs a comma or } at "{\"a\":3}`,
	"{\"a\":1}\r\n\r\n{\"a\":":                        "line 3: the JSON is cut short",
	"{\"a\":1}\n{\"a\":oops}\n":                       `line 2: the JSON needs a value at "oops}"`,
	"{\"a\":1}\n{\"a\" 2}\n":                          "needs a colon",
	"{\"a\":1}\n{\"a\":\"\\q\"}\n":                    "needs a valid string",
	"{\"a\":1}\npanic: 5\n":                           `line 2: the JSON needs an object at "panic: 5"`,
	"started\n{\"a\":1,\"b\":2}\n":                    `line 1: the JSON needs an object at "started"`,
	"[{\"a\":1},\n{\"a\":2}":                          "the JSON array is cut short",
	`{"rows":[{"a":1},{"a":2}]}`:                      "one JSON value, not one for each row",
	"{}\n{}\n":                                        "no rows",
	"{\n\"a\":1}\n{\"b\":2,\"a\":3}\n":                `line 1, column 2 ("b"): the value is missing`,
	"{\"a\":1}\n{\"a\":\"slow\"}\n":                   `line 2, column 1 ("a"): "slow" is not a number`,
	"{\"a\":[1,2]}\n{\"a\":3}\n":                      `line 2, column 1 ("a.0"): "3" is not a number`,
	strings.Repeat(`{"a":`, 40):                       "limit of 32 objects",
	`{"` + strings.Repeat("k", 600) + `":1}`:          "limit of 512 bytes",
	prometheusAnswer(series + "," + series):           "Prometheus result has 2 series",
	prometheusAnswer(`{"metric":{},"value":[1,"2"]}`): "only one series of a range query",
	prometheusAnswer(series)[:90]:                     "Prometheus",
}

func TestJSONFlawsAreNamed(t *testing.T) {
	for text, want := range jsonFlaws {
		_, err := load(Options{}, text, text)
		assert.ErrorContains(t, err, want, "%q", text)
	}
}

func TestKeysThatHoldDataAreRefused(t *testing.T) {
	var text strings.Builder
	for i := range maxKeys + 1 {
		fmt.Fprintf(&text, `"user%d":1,`, i)
	}
	_, err := Read("x", strings.NewReader("{"+text.String()+`"a":1}`), Options{})
	assert.ErrorContains(t, err, "limit of 10000 different keys")
}

func TestLongJSONKeepsValuesAndLines(t *testing.T) {
	const n = 8000
	var text strings.Builder
	want := make([]float64, n)
	for i := range want {
		want[i] = math.Sqrt(float64(i))
		fmt.Fprintf(&text, "{\"t\":\"%s\\\"\",\r\n\"a\":%v}\r\n", "}}}}}}}"[:i%7], want[i])
	}
	table, err := Read("x", iotest.HalfReader(strings.NewReader(text.String())), Options{})
	require.NoError(t, err)
	got, err := Pair(table, table, Options{})
	require.NoError(t, err)
	assert.Equal(t, want, Values[float64](got.X))
	row, line := got.X.Origin(n - 1)
	assert.Equal(t, []int{n, 2*n - 1}, []int{row, line})
}
