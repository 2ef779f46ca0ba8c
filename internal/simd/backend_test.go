package simd

import (
	"os"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
)

// A run on a known processor says what it has, so that Coarse's tests cannot pass by skipping.
func TestExpectedDotProduct(t *testing.T) {
	want := os.Getenv("MMD_EXPECT_DOT_PRODUCT")
	if want == "" {
		t.Skip("MMD_EXPECT_DOT_PRODUCT is not set")
	}
	assert.Equal(t, want, strconv.FormatBool(HasDotProduct))
}

func TestWhoDecidesOnTheDotProduct(t *testing.T) {
	for _, c := range []struct {
		goos           string
		bySys, byCPUID bool
		godebug        string
		want           bool
	}{
		{"darwin", false, true, "", true},
		{"darwin", true, false, "", true},
		{"darwin", false, false, "", false},
		{"darwin", false, false, "cpu.asimddp=on", false},
		{"darwin", false, true, "cpu.aes=off", true},
		{"darwin", false, true, "gctrace=1,cpu.asimddp=off", false},
		{"darwin", false, true, "cpu.all=off", false},
		{"darwin", false, true, "cpu.all=off,cpu.asimddp=on", true},
		{"linux", true, false, "", true},
		{"linux", false, true, "", false},
		{"linux", false, true, "cpu.asimddp=off", false},
	} {
		assert.Equal(t, c.want, hasDotProduct(c.goos, c.bySys, c.byCPUID, c.godebug), "%+v", c)
	}
}
