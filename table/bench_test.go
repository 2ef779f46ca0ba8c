package table

import "testing"

func BenchmarkOf(b *testing.B) {
	rows, r := make([]request, 100_000), seeded(1)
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
	reference, y := must(NewReference(b.Context(), requests(seeded(1), 100_000, nil), Options{Workers: 1})), requests(seeded(2), 1000, nil)
	for b.Loop() {
		must(reference.Compare(b.Context(), y))
	}
}

func BenchmarkAdd(b *testing.B) {
	rows, r := make([]request, 4096), seeded(1)
	for i := range rows {
		rows[i] = draw(r, nil)
	}
	m := monitorOf[request](b, requests(r, 100_000, nil), Options{})
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		must(m.Add(&rows[i%len(rows)]))
	}
}
