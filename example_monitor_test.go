package mmd_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/martingale-mmd/mmd"
)

// traffic makes up requests: a size in bytes, a latency in milliseconds and a region.
// After so many, they take four times as long.
func traffic(seed uint64, count, healthy int) [][]float64 {
	r := rand.New(rand.NewPCG(seed, 0))
	rows := make([][]float64, count)
	for i := range rows {
		rows[i] = []float64{4000 * r.ExpFloat64(), 20 + 10*r.ExpFloat64(), float64(r.IntN(3))}
		if i >= healthy {
			rows[i][1] *= 4
		}
	}
	return rows
}

func ExampleMonitor() {
	ctx := context.Background()
	live := traffic(2, 200, 100)
	lastWeek, _ := mmd.FromRows(traffic(1, 3000, 3000))

	reference, err := mmd.NewReference(ctx, lastWeek, mmd.CompareOptions{Categorical: []int{2}})
	if err != nil {
		log.Fatal(err)
	}
	monitor, err := reference.NewMonitor(ctx, mmd.MonitorOptions{RunLength: 1000})
	if err != nil {
		log.Fatal(err)
	}
	for i, row := range live {
		if reading, err := monitor.Add(row); err != nil {
			log.Fatal(err)
		} else if reading.Alarm {
			fmt.Printf("column %d changed between rows %d and %d\n", reading.Column, i/50*50, i/50*50+50)
			break
		}
	}
	// Output: column 1 changed between rows 100 and 150
}

func ExampleReference() {
	ctx := context.Background()
	lastWeek, _ := mmd.FromRows(traffic(1, 3000, 3000))
	prepared, err := mmd.NewReference(ctx, lastWeek, mmd.CompareOptions{Categorical: []int{2}})
	if err != nil {
		log.Fatal(err)
	}
	saved, err := prepared.MarshalBinary()
	if err != nil {
		log.Fatal(err)
	}

	// Later, and on any machine:
	var reference mmd.Reference[float64]
	if err := reference.UnmarshalBinary(saved); err != nil {
		log.Fatal(err)
	}
	batch, _ := mmd.FromRows(traffic(2, 200, 150))
	report, err := reference.Compare(ctx, batch)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("p = %.3f, and for the latency %.3f\n", report.PValue, report.Columns[1].PValue)
	// Output: p = 0.001, and for the latency 0.001
}
