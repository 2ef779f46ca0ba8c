package input

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestColumnsAreMatched(t *testing.T) {
	array := npyFile("<f8", "False", "(1, 2)", []float64{4, 5})
	for name, c := range map[string]struct {
		x, y         string
		opt          Options
		wantX, wantY []float64
	}{
		"by name": {"a,b c\n1,2", " B_C ,A\n4,3", Options{}, []float64{1, 2}, []float64{3, 4}},
		"chosen by name": {"a,b,c\n1,2,3", "c,d,a\n4,5,6", Options{Columns: []string{"A", "c"}},
			[]float64{1, 3}, []float64{6, 4}},
		"chosen by number": {"a,b\n1,2", "b,a\n4,3", Options{Columns: []string{"2"}}, []float64{2}, []float64{4}},
		"ignored": {"id,a\n1,2", "a,run\n3,4", Options{Ignore: []string{"id", "run"}},
			[]float64{2}, []float64{3}},
		"flaw ignored": {"a,b\n1,2\n3,oops", "a,b\n4,", Options{Ignore: []string{"b"}},
			[]float64{1, 3}, []float64{4}},
		"same repeats":       {"a,a\n1,2", "a,a\n3,4", Options{}, []float64{1, 2}, []float64{3, 4}},
		"index asked for":    {",a\n1,2", ",a\n3,4", Options{Columns: []string{"1"}}, []float64{1}, []float64{3}},
		"name lent":          {"a,b\n1,2", array, Options{Ignore: []string{"a"}}, []float64{2}, []float64{5}},
		"text against array": {"t,a,b\nu,1,2", array, Options{}, []float64{1, 2}, []float64{4, 5}},
		"id against array": {"id,a,b\n9,1,2", array, Options{Ignore: []string{"id"}}, []float64{1, 2},
			[]float64{4, 5}},
		"some against array": {"id,a,b\n9,1,2", array, Options{Columns: []string{"a", "b"}},
			[]float64{1, 2}, []float64{4, 5}},
		"unlike comments": {"# first run\n1 2.5", "# second try\n3 4.5", Options{}, []float64{1, 2.5}, []float64{3, 4.5}},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := load(c.opt, c.x, c.y)
			require.NoError(t, err)
			assert.Equal(t, c.wantX, Values[float64](got.x))
			assert.Equal(t, c.wantY, Values[float64](got.y))
		})
	}
}

func TestMismatchesAreNamed(t *testing.T) {
	for _, c := range []struct {
		x, y string
		opt  Options
		want string
	}{
		{"a,b\n1,2", "a,c\n3,4", Options{}, `only x has column 2 ("b"); only y has column 2 ("c")`},
		{"a,b\n1,2", "a\n3", Options{Columns: []string{"a", "b"}}, `only x has column 2 ("b")`},
		{"a,b\n1,2", "a,b\n3,big", Options{}, `y: line 2, column 2 ("b"): "big" is not a number`},
		{"a,b\n1,2", "a,b\n3,", Options{}, `y: line 2, column 2 ("b"): the value is missing, as in every row`},
		{"a,a,b\n1,2,3", "b,a,a\n3,4,5", Options{}, "have the same name"},
		{"1.5,2", "3.5,4,5", Options{}, "x has 2 columns of numbers, but y has 3"},
		{"a,b\n1,2", "a,b\n1,2", Options{Ignore: []string{"c"}}, `-ignore: no column is called "c"; x has "a", "b"`},
		{"a,t\n1,u", "a,t\n1,v", Options{Columns: []string{"a", "t"}}, `"u" is not a number`},
		{"a\n1", "a\n2", Options{Ignore: []string{"a"}}, "no column is left"},
	} {
		_, err := load(c.opt, c.x, c.y)
		assert.ErrorContains(t, err, c.want)
	}
}

func TestDropMissing(t *testing.T) {
	got, err := load(Options{DropMissing: true}, "a,b,t\n1,2,\nNA,3,u\n4,,u\n\n5,null,u\n6,7,u\n", "a,b\n8,9\n")
	require.NoError(t, err)
	assert.Equal(t, [][]float64{{1, 2}, {6, 7}}, rowsOf(got.x))
	assert.Contains(t, got.notices, "x: dropped 3 of 5 rows")
	row, line := got.x.Origin(1)
	assert.Equal(t, []int{5, 7}, []int{row, line})
}

func TestSplit(t *testing.T) {
	for name, c := range map[string]struct{ file, by, first string }{
		"JSON":    {`{"a":1,"r":{"arm":true}} {"r":{"arm":false},"a":2} {"a":9} {"a":3,"r":{"arm":true}}`, "r.arm", `group "true"`},
		"words":   {"a,arm\n1,None\n2,drug\n9,NA\n3, None\n", "ARM", `group "None"`},
		"numbers": {"arm,a\n1,1\n0,2\n1,3\n", "arm", `group "1"`},
		"array":   {npyFile("<i2", "True", "(3, 2)", []int16{1, 2, 3, 7, 8, 7}), "2", `group "7"`},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := load(Options{By: c.by, DropMissing: true}, c.file)
			require.NoError(t, err)
			assert.Equal(t, c.first, got.x.Name)
			assert.Equal(t, [][]float64{{1}, {3}}, rowsOf(got.x))
			assert.Equal(t, [][]float64{{2}}, rowsOf(got.y))
		})
	}
}

func TestGroupsArePickedInTheOrderGiven(t *testing.T) {
	const file = "g,a\nu,1\nv,oops\n,5\nw,2\nv,\nu,3\nu,4\n"
	got, err := load(Options{By: "g", Groups: []string{"w", "u"}}, file)
	require.NoError(t, err, "flaws in other groups do not count")
	assert.Equal(t, [][]float64{{2}}, rowsOf(got.x))
	assert.Equal(t, [][]float64{{1}, {3}, {4}}, rowsOf(got.y))
	_, err = load(Options{By: "g", Groups: []string{"u", "z"}}, file)
	assert.ErrorContains(t, err, `no row has "z" in column 1 ("g"), which holds "u", "v", "w"`)
}

func TestLoneMeasurementsArePaired(t *testing.T) {
	got, err := load(Options{}, "day,old\n2025-01-01,1\n", "new,day\n2,2025-01-02\n")
	require.NoError(t, err)
	assert.Equal(t, [][]float64{{2}}, rowsOf(got.y))
	assert.Contains(t, got.notices, `paired "old" in x with "new" in y`)
}

func TestSplitNeedsTwoGroups(t *testing.T) {
	for text, want := range map[string]string{
		"g,a\nu,1\nu,2\n":           `holds only "u"`,
		"g,a\nu,1\nv,2\nw,3\nz,4\n": `column 1 ("g") holds "u", "v", "w", "z"; pick two with -groups`,
		"g,a\nu,1\n,2\nv,3\n":       `line 3, column 1 ("g"): the group is missing; pass -drop-missing`,
		"h,a\nu,1\nv,2\n":           `-by: no column is called "g"`,
		"g,G,a\nu,u,1\n":            "have the same name",
	} {
		_, err := load(Options{By: "g"}, text)
		assert.ErrorContains(t, err, want)
	}
}
