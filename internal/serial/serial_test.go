package serial

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

func series(n int, value func(i int) float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = value(i)
	}
	return values
}

func autoregressive(r *rand.Rand, n int, phi float64) []float64 {
	v := r.NormFloat64()
	return series(n, func(int) float64 {
		v = phi*v + math.Sqrt(1-phi*phi)*r.NormFloat64()
		return v
	})
}

func TestAutoregressiveSeries(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	for _, phi := range []float64{0.3, 0.5, 0.85, 0.97} {
		assert.InEpsilon(t, (1+phi)/(1-phi), timeOf(autoregressive(r, 30_000, phi)), 0.25, "φ = %g", phi)
	}
}

func TestIndependentSeries(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 0))
	for range 50 {
		assert.Less(t, timeOf(autoregressive(r, 500, 0)), 1.5)
		assert.Less(t, timeOf(series(500, func(int) float64 { return float64(r.IntN(100) / 99) })), 1.5, "rare events")
	}
}

func TestSlowAndPeriodicDependence(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 0))
	wave := func(period, noise float64) []float64 {
		return series(5000, func(i int) float64 {
			return math.Sin(2*math.Pi*float64(i)/period) + noise*r.NormFloat64()
		})
	}
	// Up to its first zero, a wave's autocorrelation sums to period/π.
	assert.InEpsilon(t, 24/math.Pi, timeOf(wave(24, 0.1)), 0.6)
	assert.InEpsilon(t, 100/math.Pi, timeOf(wave(100, 0)), 0.7)
	assert.Greater(t, timeOf(wave(1000, 4)), 4.0, "3% of the variance")
	assert.Greater(t, timeOf(series(200, func(i int) float64 { return float64(i) })), 50.0, "sorted")
}

func TestSeriesWithoutInformation(t *testing.T) {
	for _, values := range [][]float64{
		nil, {1}, {1, 2}, slices.Repeat([]float64{0.1}, 1000), slices.Repeat([]float64{1, -1}, 500),
	} {
		assert.Equal(t, 1.0, timeOf(values))
	}
}

func TestPiecesOfAnyLength(t *testing.T) {
	values := autoregressive(rand.New(rand.NewPCG(4, 0)), 1001, 0.9)
	var whole, pieces Meter
	whole.Add(slices.Clone(values), 0.1)
	for size := 1; len(values) > 0; size++ {
		size = min(size, len(values))
		pieces.Add(values[:size], 0.1)
		values = values[size:]
	}
	assert.Greater(t, whole.Time(), 10.0)
	assert.InEpsilon(t, whole.Time(), pieces.Time(), 1e-12)
}

func timeOf(series []float64) float64 {
	mean := 0.0
	for _, v := range series {
		mean += (v - series[0]) / float64(len(series)) // exact for a constant series
	}
	var m Meter
	var buffer [512]float64
	for from := 0; from < len(series); from += len(buffer) {
		piece := buffer[:copy(buffer[:], series[from:])]
		for i := range piece {
			piece[i] -= series[0]
		}
		m.Add(piece, mean)
	}
	return m.Time()
}
