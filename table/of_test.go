package table

import (
	"fmt"
	"math"
	"net/netip"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/martingale-mmd/mmd"
)

func cells(t *Table) map[string]string {
	out := map[string]string{}
	for _, c := range t.columns {
		for row := range c.values {
			out[c.Name] += labelsAt([]*column{c}, int32(row))[0] + ";"
		}
	}
	return out
}

func TestOfTakesEveryKindOfField(t *testing.T) {
	type inner struct{ Depth uint8 }
	type row struct {
		inner
		Took    time.Duration `mmd:"took"`
		Name    *string
		OK      bool
		ID      uint64  `mmd:",label"`
		Rate    float32 `mmd:"rate,label"`
		Sub     *inner
		Pair    [2]float32
		List    []float64
		When    *time.Time
		Skipped chan int `mmd:"-"`
		hidden  int
	}
	name := "a"
	rows := []*row{
		{
			inner:  inner{3},
			Took:   5,
			Name:   &name,
			OK:     true,
			ID:     math.MaxUint64,
			Rate:   0.1,
			Sub:    &inner{4},
			Pair:   [2]float32{1, 2},
			List:   []float64{7},
			hidden: 1,
		},
		{List: []float64{8, 9}},
	}
	got := must(Of(rows))
	assert.Equal(t, map[string]string{
		"Depth":     "3;0;",
		"took":      "5 ns;0 ns;",
		"Name":      "a;;",
		"OK":        "true;false;",
		"ID":        "18446744073709551615;0;",
		"rate":      "0.1;0;",
		"Sub.Depth": "4;;",
		"Pair.0":    "1;0;",
		"Pair.1":    "2;0;",
		"List.0":    "7;8;",
		"List.1":    ";9;",
	}, cells(got))
	assert.Equal(t, []LeftOut{{"When", "a clock"}}, got.leftOut)
	assert.Same(t, planFor[*row](), planFor[*row]())
}

func TestOfRefuses(t *testing.T) {
	type node struct {
		V    int
		Next *node
	}
	type loop *loop
	for want, err := range map[string]error{
		"struct.Tags is a map[string]int": errorOf(Of([]struct{ Tags map[string]int }{})),
		"struct.IDs is a []int":           errorOf(Of([]struct{ IDs []int }{})),
		"struct.Err is a error":           errorOf(Of([]struct{ Err error }{})),
		"struct.IP is a netip.Addr":       errorOf(Of([]struct{ IP netip.Addr }{})),
		"struct.P is a table.loop":        errorOf(Of([]struct{ P loop }{})),
		"node.Next holds its own type":    errorOf(Of([]node{})),
		"which cannot be a label": errorOf(Of([]struct {
			V []float64 `mmd:",label"`
		}{})),
	} {
		assert.ErrorIs(t, err, mmd.ErrShape, want)
		assert.ErrorContains(t, err, want)
		assert.ErrorContains(t, err, `mmd:"-"`)
	}
	assert.ErrorContains(t, errorOf(Of([]float64{1})), "must be a struct")
	assert.ErrorContains(t, errorOf(Of([]struct{ At time.Time }{})), "no exported field")
	assert.ErrorContains(t, errorOf(Of([]*call{{}, nil})), "row 1 is nil")
	assert.ErrorContains(t, errorOf(Of([]struct {
		A int `mmd:"B"`
		B int
	}{})), `are called "B"`)
	assert.ErrorIs(t, errorOf(Of([]struct {
		A int `mmd:"a,lable"`
	}{})), mmd.ErrOption)
}

func TestOneHugeSliceIsAnError(t *testing.T) {
	rows := make([]struct{ Samples []float64 }, 100_000)
	rows[7].Samples = make([]float64, 200_000)
	_, err := Of(rows)
	assert.ErrorIs(t, err, mmd.ErrShape)
	assert.ErrorContains(t, err, `"Samples" has 200000 elements in row 7`)

	// Two rows of it are no trouble, until the other sample must be as wide.
	wide := must(Of(rows[6:8]))
	tall := must(Of(make([]struct{ Samples []float64 }, 1_000_000)))
	if runtime.GOOS == "linux" { // which says how much memory it has
		assert.ErrorIs(t, errorOf(Compare(t.Context(), tall, wide, Options{})), mmd.ErrShape)
	}
}

func TestAddChecksAndCopies(t *testing.T) {
	values := []float64{3, 1, 2}
	x := numbers(t, "", values...)
	values[0] = 9
	assert.Equal(t, map[string]string{"v": "3;1;2;"}, cells(x))
	assert.ErrorContains(t, x.AddLabels("v", []string{"a", "b", "c"}), `already has "v"`)
	assert.ErrorContains(t, x.AddLabels("w", []string{"a"}), `"w" has 1 row, and the table has 3`)
	assert.ErrorIs(t, x.AddNumbers("", "", values), mmd.ErrShape)
	assert.ErrorIs(t, (*Table)(nil).AddNumbers("v", "", values), mmd.ErrShape)
}

func TestListThatWentEmptyIsMissing(t *testing.T) {
	type row struct{ V []float64 }
	full := make([]row, 40)
	r := seeded(1)
	for i := range full {
		full[i].V = []float64{r.Float64(), r.Float64()}
	}
	x, y := must(Of(full)), must(Of(make([]row, 40)))
	assert.Contains(t, must(Compare(t.Context(), x, y, Options{})).Columns[1].Text, "missing 0% → 100%")
	assert.Contains(t, must(Compare(t.Context(), y, x, Options{})).Columns[1].Text, "missing 100% → 0%")
	assert.True(t, must(must(NewReference(t.Context(), x, Options{})).Compare(t.Context(), y)).Reject)
	assert.ErrorContains(t, errorOf(Compare(t.Context(), y, y, Options{})), "no column to test")
}

func TestHugeIntegersCannotBeKeys(t *testing.T) {
	type row struct {
		User int64
		V    float64
	}
	small := must(Of([]row{{1, 1}, {2, 2}}))
	huge := must(Of([]row{{1 << 60, 1}, {1<<60 + 1, 2}}))
	err := errorOf(Compare(t.Context(), small, huge, Options{Cluster: []string{"User"}}))
	require.ErrorIs(t, err, mmd.ErrOption)
	assert.Contains(t, fmt.Sprint(err), `"User" has integers too large`)
}
