package mmd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/assert"
)

var medianCases = map[string]func(r *rand.Rand) float64{
	"normal":      (*rand.Rand).NormFloat64,
	"cauchy":      cauchy,
	"integers":    func(r *rand.Rand) float64 { return float64(r.IntN(5)) },
	"rare flags":  func(r *rand.Rand) float64 { return float64(num.OneIf(r.IntN(50) == 0)) },
	"mostly zero": func(r *rand.Rand) float64 { return float64(num.OneIf(r.IntN(10) == 0)) * r.NormFloat64() },
	"many scales": func(r *rand.Rand) float64 { return math.Exp(30 * r.NormFloat64()) },
	"near ties":   func(r *rand.Rand) float64 { return float64(r.IntN(3)) + 1e-14*r.Float64() },
}

func cauchy(r *rand.Rand) float64 { return r.NormFloat64() / r.NormFloat64() }

func draw(r *rand.Rand, rows, cols int, value func(*rand.Rand) float64) Matrix[float64] {
	return generate[float64](rows, cols, func(int, int) float64 { return value(r) })
}

func TestExactMedian(t *testing.T) {
	for name, value := range medianCases {
		r := newRand(1)
		for _, rows := range []int{2, 21, 22, 23, 24, 25, 150, 151} {
			x, y := draw(r, rows, 2, value), draw(r, 23, 2, value)
			want := newNaive(x, y, Options{}).median
			t.Run(name, func(t *testing.T) {
				simdtest.OnEveryBackend(t, func(t *testing.T) {
					assert.InDelta(t, want, must(Test(background, x, y, asInPaper)).Bandwidth,
						1e-15*want, "%d rows", rows)
				})
			})
		}
	}
}

func TestMedianSearchSurvivesAWrongGuess(t *testing.T) {
	r := newRand(1)
	x, y := normal[float64](r, 100, 3, 0), normal[float64](r, 101, 3, 0)
	want := newNaive(x, y, Options{}).median
	withWorker(t, 1, func(w *work.Worker) {
		var f fitter[float64]
		rows := poolRows(x, y)
		m := &f.median
		f.takeSurvey(w, new(packer[float64]), &rows, &asInPaper, []Kernel{{}})
		for _, guess := range [][2]float64{{1e-9, 2e-9}, {1e9, 2e9}, {0, math.Inf(1)}} {
			lower, upper := m.search.search(w, m.search.gram, guess[0], guess[1])
			assert.InEpsilon(t, want, (math.Sqrt(lower)+math.Sqrt(upper))/2/m.frame.scale, 1e-15)
		}
	})
}

// The sampled median should fall near the middle of the non-zero distances.
func TestSampledMedian(t *testing.T) {
	for name, value := range medianCases {
		r := newRand(2)
		x, y := draw(r, 200, 1, value), draw(r, 100, 1, value)
		pooled := slices.Concat(x.Data, y.Data)
		slices.Sort(x.Data)
		for seed := range uint64(5) {
			median := must(Test(background, x, y, Options{Seed: seed})).Bandwidth
			var below, above, all float64
			for i, a := range pooled {
				for _, b := range pooled[:i] {
					if d := math.Abs(a - b); d > 0 {
						below += float64(num.OneIf(d < median))
						above += float64(num.OneIf(d > median))
						all++
					}
				}
			}
			// Four standard errors of the rank, if half of the sampled pairs count.
			assert.Less(t, max(below, above)/all, 0.5+4*0.5/math.Sqrt(minSampledPairs/2), name)
		}
	}
}

func TestSampledMedianFindsASingleOddRow(t *testing.T) {
	x, y := constant[float64](3000, 2, 7), constant[float64](3000, 2, 7)
	y.Data[4321] = 10
	assert.Equal(t, 3.0, must(LinearTest(background, x, y, Options{})).Bandwidth)
}
