package mmd_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/martingale-mmd/mmd"
)

// requests makes rows of latency, size, region and cache age.
func requests(rng *rand.Rand, count int, slowShare, noAgeShare float64) mmd.Matrix[float64] {
	m := mmd.Matrix[float64]{Rows: count, Cols: 4}
	for range count {
		ms := 50 * math.Exp(rng.NormFloat64()/2)
		bytes := math.Round(1e4 * rng.ExpFloat64())
		region := float64(rng.IntN(5))
		age := 600 * rng.Float64()
		if rng.Float64() < slowShare {
			ms *= 10
		}
		if rng.Float64() < noAgeShare {
			age = math.NaN()
		}
		m.Data = append(m.Data, ms, bytes, region, age)
	}
	return m
}

// In the canary, one request in ten is slow and more of them lack a cache age.
func ExampleCompare() {
	rng := rand.New(rand.NewPCG(1, 2))
	baseline := requests(rng, 5000, 0, 0.05)
	canary := requests(rng, 2000, 0.1, 0.1)

	report, err := mmd.Compare(context.Background(), baseline, canary, mmd.CompareOptions{Categorical: []int{2}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("p = %.3f; at least %.0f%% of the rows changed\n", report.PValue, math.Floor(100*report.Changed))
	for k, name := range []string{"ms", "bytes", "region", "age"} {
		if c := report.Columns[k]; c.PValue <= 0.05 && c.Distance >= 0.03 { // real, and large enough to matter
			fmt.Printf("%s: distance %.2f, above %.2f\n", name, c.Distance, c.Above)
		}
	}
	// Output:
	// p = 0.001; at least 9% of the rows changed
	// ms: distance 0.10, above 0.54
	// age: distance 0.04, above 0.52
}
