package spell

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestPercentKeepsSmallSharesApart(t *testing.T) {
	for share, want := range map[float64]string{0: "0%", 0.00012: "0.012%", 0.714: "71%", 0.9996: "99.96%", 1: "100%", 2.5: "250%"} {
		assert.Equal(t, want, Percent(share))
	}
}

func TestShortenKeepsBothEnds(t *testing.T) {
	assert.Equal(t, "äb…xyz", Shorten("äbcdefxyz", 6))
	assert.Equal(t, "äbcdef", Shorten("äbcdef", 6))
}
