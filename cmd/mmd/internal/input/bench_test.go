package input

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

// BenchmarkRead times the way from a file's bytes to a checked matrix.
func BenchmarkRead(b *testing.B) {
	const rows, cols = 50_000, 32
	rng := rand.New(rand.NewPCG(1, 2))
	values := make([]float64, rows*cols)
	for i := range values {
		values[i] = 10 * rng.NormFloat64()
	}
	csv := func(format string) string {
		var text []byte
		for i, v := range values {
			text = append(fmt.Appendf(text, format, v), ',')
			if (i+1)%cols == 0 {
				text[len(text)-1] = '\n'
			}
		}
		return string(text)
	}
	var log, lines strings.Builder
	log.WriteString("time,id,method,status,ms,ok\n")
	for i, v := range values[:4*rows] {
		cells := []any{time.UnixMilli(1.7e12 + 20*int64(i)).UTC().Format(time.RFC3339Nano), rng.Uint64(),
			[]string{"GET", "POST"}[i%2], 200, v, v > 0}
		fmt.Fprintf(&log, "%s,%016x,%s,%d,%.2f,%t\n", cells...)
		fmt.Fprintf(&lines, `{"time":"%s","id":"%016x","request":{"method":"%s"},"status":%d,"ms":%.2f,"ok":%t}`+"\n", cells...)
	}
	short := csv("%.6g")
	for _, c := range []struct{ name, file string }{
		{"csv-6-digits", short},
		{"csv-17-digits", csv("%v")},
		{"csv-integers", csv("%.0f")},
		{"decimal-commas", strings.NewReplacer(",", ";", ".", ",").Replace(short)},
		{"utf-16", inUTF16(short, binary.LittleEndian)},
		{"csv-log", log.String()},
		{"json-lines", lines.String()},
		{"npy", npyFile("<f8", "False", fmt.Sprintf("(%d, %d)", rows, cols), values)},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.SetBytes(int64(len(c.file)))
			b.ReportAllocs()
			for b.Loop() {
				t, err := Read("x", strings.NewReader(c.file), Options{})
				if err != nil {
					b.Fatal(err)
				}
				s, err := Pair(t, t, Options{})
				if err != nil {
					b.Fatal(err)
				}
				Values[float64](s.X)
			}
		})
	}
}
