package tail

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestChiSquared(t *testing.T) {
	// The critical values in any table of χ².
	for df, critical := range map[int]float64{
		1:   3.841459,
		2:   5.991465,
		3:   7.814728,
		4:   9.487729,
		7:   14.067140,
		100: 124.342113,
	} {
		assert.InDelta(t, 0.05, ChiSquared(critical, df), 1e-7, "df %d", df)
		assert.Equal(t, Min, ChiSquared(1e6, df))
	}
}

func TestNormal(t *testing.T) {
	assert.InDelta(t, 0.05, Normal(1.644854), 1e-7)
	assert.InDelta(t, 0.999, Normal(-3.090232), 1e-7)
	assert.Equal(t, Min, Normal(40))
}

func TestStudent(t *testing.T) {
	// The 2.5% points in any table of Student's law.
	for df, critical := range map[float64]float64{2: 4.302653, 4: 2.776445, 8: 2.306004, 30: 2.042272, 1e9: 1.959964} {
		assert.InDelta(t, 0.026, Student(critical, df), 0.00101, "df %g", df)
		assert.InDelta(t, 1, Student(critical, df)+Student(-critical, df), 1e-15, "df %g", df)
	}
}
