package mmd_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/martingale-mmd/mmd"
)

// calls makes up rows of an endpoint, a latency and an error flag. Endpoint 1 is ten times as
// slow as endpoint 0, and has a share of the calls. Each has then slowed by its own factor.
func calls(seed uint64, share float64, slower ...float64) mmd.Matrix[float64] {
	rng := rand.New(rand.NewPCG(seed, 0))
	m := mmd.Matrix[float64]{Rows: 1000, Cols: 3}
	for range m.Rows {
		endpoint := math.Floor(rng.Float64() + share)
		ms := math.Pow(10, 1+endpoint) * slower[int(endpoint)] * math.Exp(0.4*rng.NormFloat64())
		m.Data = append(m.Data, endpoint, ms, math.Floor(rng.Float64()+0.01))
	}
	return m
}

// The slow endpoint has lost traffic, so latency fell overall. It has also become slower.
func ExampleCompare_within() {
	ctx := context.Background()
	baseline := calls(1, 0.6, 1, 1)
	canary := calls(2, 0.3, 1, 1.3)

	report, err := mmd.Compare(ctx, baseline, canary, mmd.CompareOptions{Within: []int{0}})
	if err != nil {
		log.Fatal(err)
	}
	if g := report.Groups[0]; g.PValue <= 0.05 {
		fmt.Println("endpoint", canary.Data[g.Row*canary.Cols], "moved in column", g.Column)
	}
	// Output: endpoint 1 moved in column 1
}

func ExampleGate() {
	ctx := context.Background()
	baseline := calls(1, 0.5, 1, 1)
	canary := calls(2, 0.5, 1.3, 1.3)

	limits := []mmd.Limit{{Column: 1, Ratio: 0.1}, {Column: 2, Share: 0.005}}
	verdict, err := mmd.Gate(ctx, baseline, canary, limits, mmd.CompareOptions{Within: []int{0}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("fails:", verdict.PValue <= 0.05, "too few rows:", verdict.Floor > 0.05)
	// Output: fails: true too few rows: false
}
