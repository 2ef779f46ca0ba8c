package spell

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestPercentKeepsSmallSharesApart(t *testing.T) {
	for share, want := range map[float64]string{
		0:       "0%",
		0.00012: "0.012%",
		0.714:   "71%",
		0.9996:  "99.96%",
		1:       "100%",
		2.5:     "250%",
	} {
		assert.Equal(t, want, Percent(share))
	}
}

func TestShortenKeepsBothEnds(t *testing.T) {
	assert.Equal(t, "äb…xyz", Shorten("äbcdefxyz", 6))
	assert.Equal(t, "äbcdef", Shorten("äbcdef", 6))
}

func TestQuantityTakesTheUnitThatSuitsIt(t *testing.T) {
	for want, c := range map[string]struct {
		v    float64
		unit string
	}{
		"25.8 ms": {25804519, "ns"},
		"1 s":     {999.9, "ms"},
		"13 ms":   {0.013, "s"},
		"90 s":    {1.5, "min"},
		"5 min":   {300, "s"},
		"-1.5 kB": {-1500, "B"},
		"2 GiB":   {2048, "MiB"},
		"0 ms":    {0, "ms"},
		"1500 m":  {1500, "m"},
		"123000":  {123456, ""},
	} {
		assert.Equal(t, want, Quantity(c.v, c.unit, 3))
	}
}
