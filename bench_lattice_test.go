package mmd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/martingale-mmd/mmd/internal/rules"
)

// logNormalRows are log-normal, but for a share of timeouts at 200 times the median.
func logNormalRows[T Float](r *rand.Rand, rows, cols int, timeouts float64) Matrix[T] {
	return generate[T](rows, cols, func(int, int) float64 {
		if r.Float64() < timeouts {
			return 200
		}
		return math.Exp(r.NormFloat64())
	})
}

func useLattice(tb testing.TB, use rules.Use) {
	was := rules.Lattice
	rules.Lattice = use
	tb.Cleanup(func() { rules.Lattice = was })
}

func benchLatencies[T Float](b *testing.B, s benchShape, timeouts float64) {
	r := newRand(1)
	x := logNormalRows[T](r, s.n, s.d, timeouts)
	y := logNormalRows[T](r, s.n, s.d, timeouts)
	measure(b, s.evaluations(), func() { must(Test(background, x, y, Options{})) })
}

// BenchmarkLattice begins with the yardstick, on which the lattice is not used.
func BenchmarkLattice(b *testing.B) {
	benchEveryVariant(b, func(b *testing.B) {
		benchCall[float64](b, "rows=normal", benchShape{1000, 10}, Options{})
		for _, s := range []benchShape{{1000, 1}, {1_000_000, 1}, {10_000, 2}} {
			if s.n <= 10_000 || !testing.Short() {
				b.Run("rows=lognormal/"+s.String(), func(b *testing.B) { benchLatencies[float64](b, s, 0) })
			}
		}
		s := benchShape{30_000, 1}
		b.Run("rows=timeouts/"+s.String(), func(b *testing.B) { benchLatencies[float64](b, s, 0.003) })
	}, nil)
}

// BenchmarkLatticeSwitch times both ways around the sizes at which one takes over from the other.
func BenchmarkLatticeSwitch(b *testing.B) {
	benchEveryVariant(b, benchSwitch[float64], benchSwitch[float32])
}

func benchSwitch[T Float](b *testing.B) {
	for cols := 1; cols <= rules.MaxLatticeCols; cols++ {
		for _, factor := range []float64{0.5, 1, 2} {
			s := benchShape{int(factor * latticeCosts[cols]), cols}
			if isFloat32[T]() {
				s.n *= 2
			}
			if testing.Short() && s.n > 5000 {
				continue
			}
			for way, use := range []rules.Use{rules.Never, rules.Always} {
				b.Run(fmt.Sprintf("%v/way=%s", s, []string{"tiles", "lattice"}[way]), func(b *testing.B) {
					useLattice(b, use)
					x, y := benchSamples[T](s) // normal rows, on which the tiles are at their best
					measure(b, s.evaluations(), func() { must(Test(background, x, y, Options{})) })
				})
			}
		}
	}
}
