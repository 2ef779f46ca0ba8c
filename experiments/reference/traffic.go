package main

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/experiments/internal/law"
	"github.com/martingale-mmd/mmd/experiments/internal/study"
)

// A traffic is a kind of rows, with the options that suit it.
type traffic struct {
	name string
	law  law.Law
	opt  mmd.CompareOptions
	// baseline draws the reference, if law does not.
	baseline law.Law
}

func (t traffic) newReference(rng *rand.Rand, rows int) (*mmd.Reference[float64], error) {
	draw := t.law
	if t.baseline != nil {
		draw = t.baseline
	}
	return mmd.NewReference(context.Background(), draw(rng, rows), t.opt)
}

var (
	normal = traffic{name: "Normal, d = 10", law: law.Normal(10)}
	heavy  = traffic{
		name: "Cauchy with a common scale, d = 5",
		law: law.Normal(5).Then(func(rng *rand.Rand, row []float64) {
			scale := rng.NormFloat64()
			for k := range row {
				row[k] /= scale
			}
		}),
	}
	// Every large batch has labels that the reference never saw.
	categorical = traffic{
		name: "Categories: Zipf's law, 5 even, 200 even",
		law: law.ByRow(3, func(rng *rand.Rand, row []float64) {
			row[0] = law.Zipf(rng)
			row[1] = float64(rng.IntN(5))
			row[2] = float64(rng.IntN(200))
		}),
		opt: mmd.CompareOptions{Categorical: []int{0, 1, 2}},
	}
	tied = traffic{
		name: "Counts, a third missing; flags of 1% and 0.03%",
		law: law.ByRow(3, func(rng *rand.Rand, row []float64) {
			row[0] = math.Round(rng.ExpFloat64())
			row[1] = study.OneIf(rng.Float64() < 0.01)
			row[2] = study.OneIf(rng.Float64() < 0.0003)
		}).Missing(1, 1./3),
	}
	sorted = traffic{name: "A sorted reference, d = 1", law: law.Cauchy(1), baseline: law.Cauchy(1).Sorted()}
	shared = traffic{name: "`SharedUnit`, Cauchy, d = 8", law: law.Cauchy(8), opt: mmd.CompareOptions{SharedUnit: true}}
	series = traffic{
		name: "`Ordered`, φ = 0.8, d = 3",
		law:  law.Autoregressive(3, 0.8),
		opt:  mmd.CompareOptions{Ordered: true},
	}

	everyTraffic = []traffic{normal, heavy, categorical, tied, sorted, shared, series}
)
