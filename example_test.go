package mmd_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/martingale-mmd/mmd"
)

// sample draws rows of four normal values.
func sample(seed uint64, rows int, mean, deviation float64) mmd.Matrix[float64] {
	random := rand.New(rand.NewPCG(seed, 0))
	data := make([]float64, 4*rows)
	for i := range data {
		data[i] = mean + deviation*random.NormFloat64()
	}
	return mmd.Matrix[float64]{Rows: rows, Cols: 4, Data: data}
}

func Example() {
	baseline := mmd.Matrix[float64]{Rows: 8, Cols: 1, Data: []float64{21, 19, 24, 20, 22, 18, 23, 21}}
	canary := mmd.Matrix[float64]{Rows: 8, Cols: 1, Data: []float64{29, 33, 27, 31, 35, 28, 30, 32}}

	result, err := mmd.Test(context.Background(), baseline, canary, mmd.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("different:", result.PValue <= 0.05)
	// Output: different: true
}

func ExampleResult_Interval() {
	// A fixed bandwidth keeps MMD² comparable from one day to the next.
	opt := mmd.Options{Kernel: mmd.Gaussian(3)}
	result, err := mmd.Test(context.Background(), sample(1, 1000, 0, 1), sample(2, 600, 0.5, 1), opt)
	if err != nil {
		log.Fatal(err)
	}
	lo, hi := result.Interval(0.95)
	fmt.Printf("MMD² is between %.2f and %.2f\n", lo, hi)
	// Output: MMD² is between 0.05 and 0.07
}

func ExampleMultiTest() {
	// The means agree and only the spreads differ.
	result, err := mmd.MultiTest(context.Background(), sample(1, 300, 0, 1), sample(2, 300, 0, 1.3), nil, mmd.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("kernels:", result.DF, "different:", result.PValue <= 0.01)
	// Output: kernels: 3 different: true
}

func ExamplePermutationTest() {
	result, err := mmd.PermutationTest(context.Background(), sample(1, 15, 0, 1), sample(2, 12, 2, 1), mmd.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.PValue)
	// Output: 0.001
}

func ExampleWitness() {
	at, err := mmd.FromRows([][]float64{{0, 0, 0, 0}, {1, 1, 1, 1}})
	if err != nil {
		log.Fatal(err)
	}
	values, err := mmd.Witness(context.Background(), sample(1, 500, 0, 1), sample(2, 500, 1, 1), at, mmd.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+.2f\n", values) // x has more mass at the first row, and y at the second
	// Output: [+0.16 -0.16]
}

func ExampleStream_MarshalBinary() {
	stream, err := mmd.NewStream[float32](2, mmd.StreamOptions{Window: 500})
	if err != nil {
		log.Fatal(err)
	}
	if err := stream.Add([]float32{1, 2}, []float32{3, 4}); err != nil {
		log.Fatal(err)
	}
	saved, err := stream.MarshalBinary()
	if err != nil {
		log.Fatal(err)
	}

	var restarted mmd.Stream[float32]
	if err := restarted.UnmarshalBinary(saved); err != nil {
		log.Fatal(err)
	}
	fmt.Println("pairs:", restarted.Status().Pairs)
	// Output: pairs: 1
}
