package input

import (
	"encoding/binary"
	"fmt"
	"io"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const clean = "größe,mass\n1234.5,2\n-0.25,4000\n7,0.125\n"

var cleanRows = [][]float64{{1234.5, 2}, {-0.25, 4000}, {7, 0.125}}

// spellings are ways to save the clean table, with a part of the notice due.
var spellings = map[string]struct{ text, notice string }{
	"clean":             {clean, ""},
	"byte-order mark":   {"\ufeff" + clean, ""},
	"UTF-16LE":          {inUTF16("\ufeff"+clean, binary.LittleEndian), ""},
	"UTF-16BE":          {inUTF16("\ufeff"+clean, binary.BigEndian), ""},
	"UTF-16 unmarked":   {inUTF16(clean, binary.LittleEndian), ""},
	"Windows-1252":      {"gr\xf6\xdfe;mass\n1\xa0234,5;2\n\x960,25;4\x92000\n7;0,125\n", ""},
	"gzip":              {gzipped(clean), ""},
	"gzip in two parts": {gzipped(clean[:17]) + gzipped(clean[17:]), ""},
	"gzip, padded":      {gzipped(clean[:17]) + "\x00\x00" + gzipped(clean[17:]) + strings.Repeat("\x00", 9000), ""},
	"word pieces":       {"token,größe,mass\n##ing,1234.5,2\n##,-0.25,4000\nword,7,0.125\n", `"token"`},
	"comment first":     {"größe,mass\n# of rows,3\n1234.5,2\n-0.25,4000\n7,0.125\n", "skipped 1 comment among the rows"},
	"units":             {"größe,mass\n1234.5,2\n-0.25,4k\n7,0.125\n", ""},
	"CRLF":              {strings.ReplaceAll(clean, "\n", "\r\n"), ""},
	"CR":                {strings.ReplaceAll(clean, "\n", "\r"), ""},
	"no last line end":  {strings.TrimSpace(clean), ""},
	"DOS end of file":   {clean + "\x1a", ""},
	"tabs":              {strings.ReplaceAll(clean, ",", "\t"), ""},
	"bars":              {strings.ReplaceAll(clean, ",", "|"), ""},
	"aligned":           {" größe   mass\n1234.5      2 \n -0.25\t 4000\n     7  0.125\n", ""},
	"spaces and commas": {"größe mass\n1234,5 2\n-0,25 4000\n7 0,125\n", ""},
	"German":            {"größe;mass\n1.234,5;2\n-0,25;4.000\n7;0,125\n", ""},
	"German, quoted":    {"größe,mass\n\"1.234,5\",2\n\"-0,25\",4.000\n7,\"0,125\"\n", ""},
	"French":            {"größe;mass\n1\u202f234,5;2\n−0,25;4 000\n7;0,125\n", ""},
	"Swiss":             {"größe;mass\n1'234.5;2\n-0.25;4’000\n7;0.125\n", ""},
	"American":          {"größe,mass\n\"1,234.5\",2\n-.25,\"4,000\"\n+7,1.25E-01\n", ""},
	"sep line":          {"sep=;\n" + strings.ReplaceAll(clean, ",", ";"), ""},
	"quotes and pads":   {"\"Größe\" , \" MASS \"\n \"1234.5\" ,\t2\n-0.25 , \"4000\"\n7,0.125\u00a0\n", ""},
	"empty rows":        {"\n\ngröße,mass\n\n1234.5,2\n,\n  \n-0.25,4000\n7,0.125\n,\n\n", ""},
	"trailing commas":   {strings.ReplaceAll(clean, "\n", ",\n"), ""},
	"trailing in data":  {"größe,mass\n1234.5,2,\n-0.25,4000,\n7,0.125,\n", ""},
	"comments":          {"# made by \"me, 2024\n#note\ngröße,mass\n1234.5,2\n# 1,2\n-0.25,4000\n7,0.125\n", "among the rows, from line 5"},
	"code fence":        {"```csv\n" + clean + "```\n", ""},
	"savetxt header":    {"# mass größe\n2 1234.5\n4000 -0.25\n0.125 7\n", ""},
	"other order":       {"mass,größe\n2,1234.5\n4000,-0.25\n0.125,7\n", ""},
	"title":             {"Report for 2024\n" + clean, `skipped 1 line above the table, from line 1: "Report for 2024"`},
	"title with comma":  {"Report, final\n" + clean, "skipped 1 line"},
	"padded title":      {"Report,\n,\n" + clean, "skipped 1 line"},
	"export details":    {"Rows,3\nSource,lab\n\n" + clean, "skipped 2 lines"},
	"no header":         {"1234.5,2\n-0.25,4000\n7,0.125\n", "matched by position"},
	"title, no header":  {"Report\n1234.5,2\n-0.25,4000\n7,0.125\n", "skipped 1 line"},
	"pandas index":      {",größe,mass\n0,1234.5,2\n1,-0.25,4000\n2,7,0.125\n", "left out column 1 (an unnamed index)"},
	"pandas twice":      {",Unnamed: 0,größe,mass\n0,0,1234.5,2\n1,1,-0.25,4000\n2,2,7,0.125\n", `"Unnamed: 0" (an unnamed index`},
	"pandas names":      {"0,1\n1234.5,2.0\n-0.25,4000.0\n7.0,0.125\n", "line 1 is taken for pandas' column names"},
	"pandas defaults":   {",0,1\n0,1234.5,2\n1,-0.25,4000\n2,7,0.125\n", "unnamed index"},
	"R write.csv":       {"\"\",\"größe\",\"mass\"\n\"1\",1234.5,2\n\"2\",-0.25,4000\n\"3\",7,0.125\n", "unnamed index"},
	"R write.table":     {"\"größe\" \"mass\"\n\"4\" 1234.5 2\n\"9\" -0.25 4000\n\"2\" 7 0.125\n", "unnamed index"},
	"R unquoted":        {"größe\tmass\n1\t1234.5\t2\n2\t-0.25\t4000\n3\t7\t0.125\n", "unnamed index"},
	"text and dates": {
		"who,größe,day,mass\n\"Li, \"\"Al\"\"\nJr\",1234.5,31.01.2024,2\nRoom 101 a;b,-0.25,2024-02-01 10:00,4000\n,7,1/2/24,0.125\n",
		`left out "who" (text, such as "Li, \"Al\"\nJr"), "day" (a clock)`,
	},
	"commas in text": {"who;größe;mass\nLi, Al;1234,5;2\nWu, Bo;-0,25;4000\nXi, Cy;7;0,125\n", `"who"`},
	"colours first":  {"hue,größe,mass\n#ff0000,1234.5,2\n#00ff00,-0.25,4000\n#0000ff,7,0.125\n", `"hue"`},
	"two-row header": {"Who,Values,\nwho,größe,mass\na,1234.5,2\nb,-0.25,4000\nc,7,0.125\n", "skipped 1 line"},
	"empty column":   {"größe,note,mass\n1234.5,,2\n-0.25,,4000\n7,,0.125\n", `"note" (without values)`},
}

func TestSpellingsGiveTheCleanTable(t *testing.T) {
	for name, s := range spellings {
		t.Run(name, func(t *testing.T) {
			got, err := load(Options{}, clean, s.text)
			require.NoError(t, err)
			assert.Equal(t, cleanRows, rowsOf(got.y))
			assert.Contains(t, got.notices, s.notice)
			assert.Equal(t, s.notice == "", got.notices == "", got.notices)
		})
	}
}

func TestDoubtfulLayouts(t *testing.T) {
	for _, c := range []struct {
		text   string
		opt    Options
		want   [][]float64
		notice string
	}{
		{"1.5\n2\n", Options{}, [][]float64{{1.5}, {2}}, ""},
		{"body mass\n1.5\n2\n", Options{}, [][]float64{{1.5}, {2}}, ""},
		{"My title\nmass\n1.5\n2\n", Options{}, [][]float64{{1.5}, {2}}, "skipped"},
		{"mass\n1,5\n2,25\n", Options{}, [][]float64{{1.5}, {2.25}}, "one column with decimal commas"},
		{"mass\n1 234\n5 678\n", Options{}, [][]float64{{1234}, {5678}}, "read as one number"},
		{"1,5\n2,25\n", Options{}, [][]float64{{1, 5}, {2, 25}}, "pass -decimal comma"},
		{"1,5\n2,25\n", Options{Decimal: Point}, [][]float64{{1, 5}, {2, 25}}, ""},
		{"1,5\n2\n3,05\n", Options{Decimal: Comma}, [][]float64{{1.5}, {2}, {3.05}}, ""},
		{"a,b\n1,5\n2,25\n", Options{}, [][]float64{{1, 5}, {2, 25}}, ""},
		{"1,5;2\n3,5;4\n", Options{}, [][]float64{{1.5, 2}, {3.5, 4}}, ""},
		{"100 200\n300 400\n", Options{}, [][]float64{{100, 200}, {300, 400}}, "may be one number"},
		{"total price\n3 201\n4 500\n", Options{}, [][]float64{{3, 201}, {4, 500}}, `line 2: "3 201" is read as separate columns`},
		{"\"total price\"\n3 201\n4 050\n", Options{}, [][]float64{{3201}, {4050}}, "read as one number"},
		{"\"a\" \"b\"\n3 201\n4 50\n", Options{}, [][]float64{{3, 201}, {4, 50}}, ""},
		{"a\n\n1.5\n\n \n2\n\n", Options{}, [][]float64{{1.5}, {2}}, "x: dropped 3 blank lines, from line 2"},
		{"\na\n1.5\n2\n\n\n", Options{}, [][]float64{{1.5}, {2}}, ""},
		{"a,t,b\n1,\"u, v\nw, x\",2\n3,y,4\n", Options{}, [][]float64{{1, 2}, {3, 4}}, `left out "t"`},
		{"t,a\n\"\"\"\",1\nu,2\n\"\"\"\",4\n", Options{}, [][]float64{{1}, {2}, {4}}, `left out "t"`},
		{"1.234,5.678\n2,3\n", Options{}, [][]float64{{1.234, 5.678}, {2, 3}}, ""},
		{"1.234\t5.678\n2.000\t3.000\n", Options{}, [][]float64{{1.234, 5.678}, {2, 3}}, ""},
		{"a;b\n1,234;5\n", Options{Decimal: Comma}, [][]float64{{1.234, 5}}, ""},
		{"a;b\n1,234;5\n", Options{Decimal: Point}, [][]float64{{1234, 5}}, ""},
		{"a;b\n1.001;5\n", Options{Decimal: Comma}, [][]float64{{1001, 5}}, ""},
		{"0,1,2\n5,3,4\n", Options{Header: HasHeader}, [][]float64{{5, 3, 4}}, ""},
		{"0,1,2\n5,3,4\n", Options{Header: NoHeader}, [][]float64{{0, 1, 2}, {5, 3, 4}}, ""},
		{"0,1,target\n5,3,4\n", Options{}, [][]float64{{5, 3, 4}}, "pandas"},
		{"1,2,3,4,5\n2,3,4,5,6\n", Options{}, [][]float64{{1, 2, 3, 4, 5}, {2, 3, 4, 5, 6}}, ""},
		{"Title\n\n1,5\n7,25\n", Options{Decimal: Point}, [][]float64{{1, 5}, {7, 25}}, "skipped"},
		{"Title\n\n100 200\n700 250\n", Options{}, [][]float64{{100, 200}, {700, 250}}, "skipped"},
		{"Na,K\n5,3\n", Options{}, [][]float64{{5, 3}}, ""},
		{"a,b\n1,2\n3,1\n2,2\n4,4\n10,9\n", Options{}, [][]float64{{1, 2}, {3, 1}, {2, 2}, {4, 4}, {10, 9}}, "sum of the others"},
	} {
		t.Run(c.text, func(t *testing.T) {
			got, err := load(c.opt, c.text, c.text)
			require.NoError(t, err)
			assert.Equal(t, c.want, rowsOf(got.x))
			assert.Contains(t, got.notices, c.notice)
			assert.Equal(t, c.notice == "", got.notices == "", got.notices)
		})
	}
}

// flaws are texts that must be refused, with a part of the message.
var flaws = map[string]string{
	"a,b\n1,2\n3,\"\n4,\"\n5,6\n":              "line 3, column 2: the quote that opens here runs to line 4",
	"a\n1\n\"\n2\n\"\n3\n":                     "line 3, column 1: the quote that opens here runs to line 5",
	"t,a\nu,1\n\",2\nv,3\n\",4\n":              "x: line 3, column 1: the quote that opens here runs to line 5",
	"a;t\r\n1,5;u\r\n2,5;\"\r\n3,5;\"\r\n":     "x: line 3, column 2: the quote that opens here runs to line 4",
	"t a\nu 1\n\"v 2\nw 3\n5\" 4\nz 5\n":       "runs to line 5",
	"3 201\n4 045\n":                           `line 2, column 1: "4 045" suggests one column`,
	"total price\n3 201\n987\n4 500\n":         `line 3, column 1: "987" suggests one column`,
	"a b\n1.234 2\n987 3\n":                    `"1.234" could have decimals`,
	repeat("red fox", 9):                       `no column of numbers is left to test without column 1 (text, such as "red")`,
	repeat("red fox", 9) + "NA hen\nold hen\n": "no column of numbers",
	repeat("1.1D+00 -2.5d-01", 9):              `"-2.5d-01" (write Fortran's exponent D as E)`,
	"a\n1\n1.1D+00\n":                          `is not a number (write Fortran's`,
	"":                                         "x: the file has no rows",
	"a,b\n":                                    "x: the file has no rows",
	"a,b\nc,d\n":                               "no column of numbers",
	"a,b\n1,2\n3\n4,5\n":                       "x: line 3, column 2: the line has 1 field, but the table has 2 columns",
	"a,b\n1,2\n3,4,5\n6,7\n":                   "line 3, column 3: the line has 3 fields",
	"1.5,2\n1,2,3\n4,5,6\n":                    "line 1, column 3: the line has 2 fields",
	"a,b\n1.5,2,3\n4.5,5,6\n":                  "line 1, column 3: the line has 2 fields",
	"a,b\r\n1,2\r\n\r\n3,oops\r\n4,5":          `x: line 4, column 2 ("b"): "oops" is not a number`,
	"t,b\n\"u\nv\",2\nw,oops\nz,5":             `line 4, column 2 ("b"): "oops"`,
	"a\noops\n1\n2\n":                          `line 2, column 1 ("a"): "oops"`,
	"a,b\nlow,kg\n1,2\n":                       `line 2, column 1 ("a"): "low"`,
	"a,b\n1,2\na,b\n3,4\n":                     `line 3, column 1 ("a"): "a"`,
	"a,b\n1,2\n#DIV/0!,3\n":                    `line 3, column 1 ("a"): "#DIV/0!"`,
	"a\n1\n#N/A\n2\n":                          `line 3, column 1 ("a"): "#N/A" marks a missing value`,
	"a,b\n1,2\n####,3\n":                       `line 3, column 1 ("a"): "####"`,
	"a,b\n1,2\n0x10,3\n":                       `"0x10" is not a number`,
	"a,b\n1,2\n\x1b[2J,3\n":                    `"\x1b[2J" is not a number`,
	"1.5,oops\n2,3\n4,5\n":                     `line 1, column 2: cannot tell whether "oops"`,
	"0,1,2\n5,3,4\n":                           "pass -header yes or -header no",
	"a,b\n1,\n2,3\n":                           `line 2, column 2 ("b"): the value is missing; pass -drop-missing`,
	"a\n1\n\"\"\n2\n":                          `line 3, column 1 ("a"): the value is missing`,
	"NaN,1\n2,3\n":                             `line 1, column 1: "NaN" marks a missing value`,
	"a,b\n1,-Inf\n":                            `"-Inf" is not a finite number`,
	"a,b\n1,1e999\n":                           `"1e999" is not a finite number`,
	"a,b\n\"1,234\",2\n":                       `line 2, column 1 ("a"): "1,234" could have decimals or grouped thousands`,
	"a;b\n1.234;2\n":                           `"1.234" could have decimals`,
	"a\tb\n1.234\t2\n987\t3\n":                 `"1.234" could have decimals`,
	"a;b\n1.5;2\n3;4,5\n":                      `line 3, column 2 ("b"): "4,5" needs a decimal comma, but "1.5" at line 2`,
	"1,5\n2,05\n":                              `line 2, column 1: "2,05" does not fit`,
	"1,5\n2\n3,5\n":                            `line 2, column 1: "2" does not fit`,
	"a,b\n1,\"2\n3,4\n":                        "line 2, column 2: the quote that opens here is never closed",
	"t,b\nz,0\n\"u,1\nv,2\n\"w,3\n":            "line 3, column 1: the quote",
	"t,b\nu,1\nv,2\nTotal,3\n":                 `line 4, column 1 ("t"): "Total" marks a row of totals`,
	"PK\x03\x04" + strings.Repeat("\x00", 26) + "arr_0.npy": "a NumPy .npz archive",
	repeat("level=info ms=1.5 ok=true", 3):                  "logfmt",
	"v\n5 kg\n7 kg\n8 kg\n3 lb\n":                           `"3 lb" cannot be converted to "kg"`,
	"PAR1\x15\x04":                                          "a Parquet file",
	"% iris\n\n@RELATION iris\n@data\n1,2\n3,4\n":           "ARFF",
	"<?xml version=\"1.0\"?>\n<testResults>":                "XML",
	"{'a': 1, 'b': 2}\n{'a': 3, 'b': 4}\n":                  "Python dictionaries",
	gzipped(clean) + "\x00\x00more":                         "gzip data is damaged",
	"a\n5 ms\n7 ms\n3 MB\n":                                 `line 4, column 1 ("a"): "3 MB" cannot be converted to "ms"`,
	"a\n5ms\n7ms\n3\n":                                      `line 4, column 1 ("a"): "3" cannot be converted to "ms"`,
	"a,v\n1,[1 2]\n2,[3 ... 4]\n3,[5 6]\n":                  `line 3, column 2 ("v.0"): "[3 ... 4]" is not a number`,
	"PK\x03\x04":                                            "a zip archive",
	"\x01\x02\x03\x04\x05":                                  "neither text nor",
	"\xff\xfe1\x00\n":                                       "ends in the middle of a character",
	gzipped(clean)[:40]:                                     "gzip data is damaged or cut short",
	gzipped(gzipped(clean)):                                 "compressed twice",
	"2019,2020\n" + repeat("1.5,2.5", 9):                    `cannot tell whether "2019"`,
	"land,2019,2020\nFR,10,12\n":                            `line 1, column 2: cannot tell whether "2019"`,
	"400.5,401,401.5,402,402.5\n3,1,4,1,5\n":                `cannot tell whether "400.5"`,
}

func repeat(line string, n int) string { return strings.Repeat(line+"\n", n) }

func TestFlawsAreNamed(t *testing.T) {
	for text, want := range flaws {
		_, err := load(Options{}, text, text)
		assert.ErrorContains(t, err, want, "%q", text)
	}
}

func TestDecimalOptionIsEnforced(t *testing.T) {
	_, err := load(Options{Decimal: Comma}, clean, clean)
	assert.ErrorContains(t, err, `"1234.5" is not a number under -decimal comma`)
	_, err = load(Options{Decimal: Point}, "a;b\n1,5;2\n", clean)
	assert.Error(t, err)
}

func TestClueAtTheEndSettlesEarlierNumbers(t *testing.T) {
	text := "a;b\n" + repeat("1.234;5", 20_000) + "6;7,5\n"
	got, err := load(Options{}, text, text)
	require.NoError(t, err)
	rows := rowsOf(got.x)
	assert.Equal(t, [][]float64{{1234, 5}, {6, 7.5}}, [][]float64{rows[0], rows[20_000]})
}

// Records, quotes, CRLF and surrogate pairs all come to lie across refills.
func TestLongFileKeepsValuesAndLines(t *testing.T) {
	const n = 40_000
	var text strings.Builder
	text.WriteString("note,a\r\n")
	want := make([]float64, n)
	for i := range want {
		want[i] = float64(i) / 2
		fmt.Fprintf(&text, "\"😀\r\n%s\",%v\r\n", "xxxxxxx"[:i%7], want[i])
	}
	for _, content := range []string{text.String(), inUTF16("\ufeff"+text.String(), binary.BigEndian)} {
		table, err := Read("x", iotest.HalfReader(strings.NewReader(content)), Options{})
		require.NoError(t, err)
		s, err := Pair(table, table, Options{})
		require.NoError(t, err)
		x := s.X
		assert.Equal(t, want, Values[float64](x))
		row, line := x.Origin(n - 1)
		assert.Equal(t, []int{n, 2 * n}, []int{row, line})
	}
}

func TestNumbersAgreeWithStrconv(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 50_000 {
		text := strconv.FormatFloat(rng.NormFloat64()*rng.ExpFloat64()*1e3, 'f', rng.IntN(22), 64)
		if rng.IntN(2) == 0 {
			text += "e" + strconv.Itoa(rng.IntN(80)-40)
		}
		want, _ := strconv.ParseFloat(text, 64)
		for _, spelling := range []string{text, strings.Replace(text, ".", ",", 1)} {
			if got, _ := parseCell([]byte(spelling)); got != want {
				t.Fatalf("%s: got %v, want %v", spelling, got, want)
			}
		}
	}
}

func TestEndlessInputIsRefused(t *testing.T) {
	for name, c := range map[string]struct{ start, repeated, want string }{
		"JSON rows":    {"", repeat(`{"a":1}`, 1000), "limit of 100000 cells"},
		"JSON value":   {`{"a":"`, strings.Repeat("a", 1<<16), "line 1: over the limit of 16 MiB"},
		"vectors":      {"", repeat("[1 2 3 4 5 6 7 8],1", 1000), "limit of 100000 cells"},
		"rows":         {"", repeat("1.5,2", 1000), "limit of 100000 cells; raise it with -max-cells"},
		"gzipped rows": {"", gzipped(repeat("1.5,2", 1000)), "limit of 100000 cells"},
		"long cells":   {repeat("a,1", 40), strings.Repeat("a", 1<<16) + ",1\n", "limit of 100000 cells"},
		"comments":     {repeat("1.5", 40), "# " + strings.Repeat("a", 1<<16) + "\n", "limit of 100000 cells"},
		"one line":     {repeat("1.5", 40), strings.Repeat("1", 1<<16), "line 41: over the limit of 16 MiB a line"},
		"open quote":   {repeat("1.5", 40) + `"`, repeat("1.5", 1<<14), "line 41, column 1: the quote"},
	} {
		_, err := Read("x", io.MultiReader(strings.NewReader(c.start), &endless{text: c.repeated}),
			Options{MaxCells: 100_000})
		assert.ErrorContains(t, err, c.want, name)
	}
}

func TestColumnLimit(t *testing.T) {
	_, err := Read("x", strings.NewReader(strings.Repeat("1,", MaxColumns)+"1\n"), Options{})
	assert.ErrorContains(t, err, "over the limit of 250000 columns")
}

func TestReadErrorIsNotTheEnd(t *testing.T) {
	r := io.MultiReader(strings.NewReader(repeat("1.5,2", 20_000)), iotest.ErrReader(io.ErrUnexpectedEOF))
	_, err := Read("x", r, Options{})
	assert.ErrorIs(t, err, io.ErrUnexpectedEOF)
}
