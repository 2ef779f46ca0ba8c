package table

import (
	"slices"
	"sync"
	"testing"
	"time"
)

func BenchmarkOf(b *testing.B) {
	rows := make([]request, 100_000)
	r := seeded(1)
	for i := range rows {
		rows[i] = draw(r, nil)
	}
	for b.Loop() {
		must(Of(rows))
	}
}

func BenchmarkCompare(b *testing.B) {
	x, y := requests(seeded(1), 100_000, nil), requests(seeded(2), 100_000, nil)
	for b.Loop() {
		must(Compare(b.Context(), x, y, Options{Workers: 1}))
	}
}

func BenchmarkBatch(b *testing.B) {
	reference := must(NewReference(b.Context(), requests(seeded(1), 100_000, nil), Options{Workers: 1}))
	y := requests(seeded(2), 1000, nil)
	for b.Loop() {
		must(reference.Compare(b.Context(), y))
	}
}

// BenchmarkAddThatOpensAnIncident has a small change, whose start is looked for far back.
func BenchmarkAddThatOpensAnIncident(b *testing.B) {
	r := seeded(1)
	m := monitorOf[request](b, requests(r, 100_000, nil), Options{})
	var locked, described time.Duration
	for b.Loop() {
		m.restart()
		feed(m, r, 4096, nil)
		for starts := false; !starts; {
			q := draw(r, slower(1.07))
			start := time.Now()
			starts = must(m.take(&q))
			if starts {
				locked += time.Since(start)
			}
		}
		start := time.Now()
		m.snapshot.describe()
		described += time.Since(start)
		m.describing = false
	}
	b.ReportMetric(float64(locked)/float64(b.N), "locked-ns")
	b.ReportMetric(float64(locked+described)/float64(b.N), "ns/op")
}

func BenchmarkAddOnTwoGoroutines(b *testing.B) {
	m := monitorOf[request](b, requests(seeded(1), 100_000, nil), Options{})
	times := make([]time.Duration, 2*b.N)
	b.ResetTimer()
	var running sync.WaitGroup
	for seed := range 2 {
		running.Add(1)
		go func() {
			defer running.Done()
			r := seeded(2 + seed)
			for i := range b.N {
				q := draw(r, nil)
				start := time.Now()
				must(m.Add(&q))
				times[seed*b.N+i] = time.Since(start)
			}
		}()
	}
	running.Wait()
	slices.Sort(times)
	b.ReportMetric(float64(times[len(times)*99/100]), "p99-ns")
}

func BenchmarkAdd(b *testing.B) {
	rows := make([]request, 4096)
	r := seeded(1)
	for i := range rows {
		rows[i] = draw(r, nil)
	}
	m := monitorOf[request](b, requests(r, 100_000, nil), Options{})
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		must(m.Add(&rows[i%len(rows)]))
	}
}
