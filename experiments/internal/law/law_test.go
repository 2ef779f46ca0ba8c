package law

import (
	"testing"

	"github.com/martingale-mmd/mmd/experiments/internal/trials"
	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// A bump's mean height over its quarter of the axis is 0.6035 of its peak.
func TestBumpsHaveTheirHeight(t *testing.T) {
	const rows = 100_000
	const height = 0.3
	var quarters [4]float64
	for _, v := range Bumps(1, height)(trials.Random("bumps"), rows).Data {
		quarters[int(4*v)] += 4.0 / rows
	}
	for i, density := range quarters {
		assert.InDelta(t, 0.6035*height, max(density-1, 1-density), 0.02)
		assert.InDelta(t, 2, density+quarters[i^1], 0.03)
	}
}

func TestCorrelations(t *testing.T) {
	const rows = 50_000
	table := mat.NewDense(rows, 3, Equicorrelated(3, 0.2)(trials.Random("table"), rows).Data)
	assert.InDelta(t, 0.2, stat.Covariance(mat.Col(nil, 0, table), mat.Col(nil, 2, table), nil), 0.02)
	assert.InDelta(t, 1, stat.Variance(mat.Col(nil, 1, table), nil), 0.03)

	series := Autoregressive(1, 0.85)(trials.Random("series"), rows).Data
	assert.InDelta(t, 0.85, stat.Correlation(series[1:], series[:rows-1], nil), 0.01)
}
