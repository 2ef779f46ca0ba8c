package mmd

import "testing"

// BenchmarkReference times a reference of 32 columns. The exact Test on 1000 rows a
// sample is the yardstick.
func BenchmarkReference(b *testing.B) {
	rows := 1_000_000
	if testing.Short() {
		rows = 10_000
	}
	r := newRand(1)
	x := normal[float64](r, rows, 32, 0)
	same := normal[float64](r, 1000, 32, 0)
	shifted := normal[float64](r, 1000, 32, 0.5)
	reference := must(NewReference(background, x, CompareOptions{}))
	saved := must(reference.MarshalBinary())
	timed := func(name string, call func()) {
		b.Run("call="+name, func(b *testing.B) {
			call()
			timeCalls(b, call)
		})
	}
	timed("Test", func() { must(Test(background, same, shifted, Options{})) })
	timed("Compare/y=same", func() { must(reference.Compare(background, same)) })
	timed("Compare/y=shifted", func() { must(reference.Compare(background, shifted)) })
	few := Matrix[float64]{Data: shifted.Data[:100*32], Rows: 100, Cols: 32}
	timed("Compare/y=100", func() { must(reference.Compare(background, few)) })
	timed("NewReference", func() { must(NewReference(background, x, CompareOptions{})) })
	timed("NewMonitor", func() { must(reference.NewMonitor(background, MonitorOptions{})) })
	b.Run("call=Add", func(b *testing.B) {
		monitor := must(reference.NewMonitor(background, MonitorOptions{RunLength: 10_000}))
		row := 0
		b.ReportAllocs()
		for b.Loop() {
			must(monitor.Add(x.row(row)))
			row = (row + 1) % x.Rows
		}
	})
	b.Run("call=UnmarshalBinary", func(b *testing.B) {
		for b.Loop() {
			must(0, new(Reference[float64]).UnmarshalBinary(saved))
		}
		b.ReportMetric(float64(len(saved))/1e6, "MB")
	})
}
