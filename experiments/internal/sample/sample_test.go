package sample

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func TestMoments(t *testing.T) {
	const n = 100_000
	const d = 3
	const tolerance = 0.04 // over five standard errors of each moment below
	rng := rand.New(rand.NewPCG(0, 0))
	for name, c := range map[string]struct {
		sample        Matrix
		means         [d]float64
		variance, rho float64
	}{
		"Shifted":    {Shifted(rng, n, d, 2, 0.3), [d]float64{0.3, 0.3, 0}, 1, 0},
		"StudentT":   {StudentT(rng, n, d, 10), [d]float64{}, 10.0 / 8, 0},
		"Correlated": {Correlated(rng, n, d, 0.5, 1.3), [d]float64{}, 1.3, 0.5},
	} {
		m := mat.NewDense(n, d, c.sample.Data)
		var covariance mat.SymDense
		stat.CovarianceMatrix(&covariance, m, nil)
		for i := range d {
			assert.InDelta(t, c.means[i], stat.Mean(mat.Col(nil, i, m), nil), tolerance, name)
			for j := range i + 1 {
				assert.InDelta(t, c.variance*math.Pow(c.rho, float64(i-j)), covariance.At(i, j), tolerance, name)
			}
		}
	}
}
