package input

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const threeDecimals = "a\tb\n3.201\t4.500\n7.125\t1.001\n"

func TestOtherFileSettlesTheMark(t *testing.T) {
	small := []float64{3.201, 4.5, 7.125, 1.001}
	large := []float64{3201, 4500, 7125, 1001}
	for _, c := range []struct {
		text, other string
		want        []float64
	}{
		{threeDecimals, "a\tb\n3.201,0\t4.500,0\n7.125,0\t1.001,0\n", large},
		{threeDecimals, "a\tb\n3201,5\t4500,5\n", large},
		{"a;b\n3,201;4,500\n7,125;1,001\n", "a;b\n3201.5;4500.5\n", large},
		{"a;b\n3,201;4,500\n7,125;1,001\n", "a;b\n3,2;4,5\n", small},
		{threeDecimals, threeDecimals, small},
		{threeDecimals, "a\tb\n3201.125\t250.500\n", small},
		{threeDecimals, "a\tb\n3,25\t4,5\n", small},
		{threeDecimals, "a\tb\n3\t4\n", small},
	} {
		first, err := load(Options{}, c.text, c.other)
		require.NoError(t, err, c.other)
		second, err := load(Options{}, c.other, c.text)
		require.NoError(t, err, c.other)
		assert.Equal(t, c.want, Values[float64](first.x), c.other)
		assert.Equal(t, c.want, Values[float64](second.y), c.other)
		assert.Equal(t, c.want[0] == large[0], first.notices != "", first.notices)
	}
}

func TestThousandsInTheOtherFileStop(t *testing.T) {
	for _, other := range []string{
		"a\tb\n3201\t4500\n", "a\tb\n3201.0\t4500.0\n", "a;b\n3201,5;4500\n", "a,b\n3.5,4500\n",
		npyFile("<i4", "False", "(1, 2)", []int32{3201, 4500}),
	} {
		for _, files := range [][]string{{threeDecimals, other}, {other, threeDecimals}} {
			_, err := load(Options{}, files...)
			assert.ErrorContains(t, err, "pass -decimal point or -decimal comma", "%q", files)
		}
	}
	got, err := load(Options{Decimal: Comma}, threeDecimals, "a\tb\n3201\t4500\n7125\t1001\n")
	require.NoError(t, err)
	assert.Equal(t, rowsOf(got.y), rowsOf(got.x))
}
