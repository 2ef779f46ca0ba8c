package input

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestLostDigitsAreNoticedWhereTheyMatter(t *testing.T) {
	for _, c := range []struct {
		start, step int64
		matters     bool
	}{
		{1.7e18, 1, true}, {-1.7e18, 3, true}, {1 << 53, 1, true},
		{1.7e18, 1e9 + 1, false}, {1.7e18, 256, false}, {1.7e18, 0, false}, {1 << 52, 3, false},
	} {
		const rows = 50
		text := ""
		byRow := []int64{}
		byColumn := make([]int64, 2*rows)
		for i := range int64(rows) {
			v := c.start + i*c.step
			text += fmt.Sprintf("0;%d\n", v)
			byRow = append(byRow, 0, v)
			byColumn[rows+i] = v
		}
		for _, file := range []string{
			text, npyFile("<i8", "False", "(50, 2)", byRow), npyFile(">i8", "True", "(50, 2)", byColumn),
		} {
			got, err := load(Options{}, file, file)
			require.NoError(t, err)
			want := fmt.Sprintf(`2, column 2: whole numbers like "%d" are rounded`, c.start+c.step)
			assert.Equal(t, c.matters, strings.Contains(got.notices, want), "%v: %s", c, got.notices)
			assert.Equal(t, c.matters, got.notices != "", "%v: %s", c, got.notices)
		}
	}
}
