package table

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestNamesAndLabelsStayText(t *testing.T) {
	const markup = "</h3><script>alert(1)</script>\"'\x1b[2J\u202e"
	sample := func(label string, shift float64) *Table {
		var out Table
		var values []float64
		var texts, groups []string
		for i := range 40 {
			values = append(values, float64(i*7%40)+shift)
			texts = append(texts, label+markup)
			groups = append(groups, markup)
		}
		require.NoError(t, out.AddNumbers("n"+markup, markup, values))
		require.NoError(t, out.AddLabels("l"+markup, texts))
		require.NoError(t, out.AddLabels("g"+markup, groups))
		return &out
	}
	x, y := sample("a", 0), sample("b", 30)
	opt := Options{Within: []string{"g" + markup}}
	limits := []Limit{{Column: "l" + markup, Label: "b" + markup}, {Column: "n" + markup}}
	for _, r := range []*Report{must(Compare(t.Context(), x, y, opt)), must(Gate(t.Context(), x, y, limits, opt))} {
		r.X.Name = markup
		var page strings.Builder
		require.NoError(t, r.WriteHTML(&page))
		assert.Contains(t, page.String(), "&lt;script&gt;")
		assert.NotRegexp(t, `<script|src=|href=|url\(|ZgotmplZ`, page.String())
		assert.NotRegexp(t, "[\x1b\u202e]", page.String()+r.String())
		assert.Equal(t, 3, strings.Count(page.String(), "<article"), "two columns or limits, and a group")
		assert.Contains(t, page.String(), `<polyline class="y"`)
	}
}

func TestWriteHTMLReportsAFailedWrite(t *testing.T) {
	file := must(os.CreateTemp(t.TempDir(), ""))
	require.NoError(t, file.Close())
	assert.ErrorIs(t, new(Report).WriteHTML(file), os.ErrClosed)
}
