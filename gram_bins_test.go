package mmd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestKernelBinsMatchesTwin(t *testing.T) {
	simdtest.AgainstGuards(t, checkKernelBins[float64])
	simdtest.AgainstGuards(t, checkKernelBins[float32])
}

func checkKernelBins[T Float](t *testing.T, r *rand.Rand, atEnd bool) {
	const bins = 5
	const rate = -0.7
	for _, count := range []int{kernelLines, 3 * kernelLines, tileLines} {
		for shape := range shapeLinear + 1 {
			for _, rungs := range []int{1, 2, 4}[:1+2*num.OneIf(shape == shapeExp)] {
				tile := simdtest.Guarded(t, randomLines[T](r, count), atEnd)
				slots := simdtest.Guarded(t, make([]uint16, count), atEnd)
				tile[r.IntN(len(tile))] = T((&evaluator{shape: shape, rate: rate}).blank())
				for s := range slots {
					slots[s] = uint16(r.IntN(bins) * rungs)
				}
				want := make([]T, bins*rungs*lanes[T]())
				got := simdtest.Guarded(t, want, atEnd)
				kernelBinsGeneric(want, tile, slots, count, shape, rungs, rate)
				kernelBins(got, tile, slots, count, shape, rungs, rate)
				requireClose(t, want, got, 8<<(2*(rungs-1))+count/bins, count, shape, rungs)
			}
		}
	}
}

// binCase is two samples in random bins, with a kernel on the given rungs.
type binCase[T Float] struct {
	rows   pooledRows[T]
	naive  naive
	pooled [][]float64
	bins   []uint16
	rungs  int
	plan   plan[T]
}

const caseBins = 7

func eachBinCase[T Float](t *testing.T, check func(t *testing.T, w *work.Worker, c *binCase[T])) {
	for i, k := range everyKernel {
		r := newRand(uint64(i))
		cols := []int{3, 140, 1, 5}[i]
		x, y := withStride(normal[T](r, 300/(1+cols/50), cols, 0), 1), normal[T](r, 37, cols, 0.5)
		c := binCase[T]{
			rows:  poolRows(x, y),
			naive: newNaive(x, y, Options{Kernel: k.Kernel}),
			rungs: 1 + 2*num.OneIf(i == 0),
		}
		c.pooled = slices.Concat(c.naive.x, c.naive.y)
		for range c.pooled {
			c.bins = append(c.bins, uint16(r.IntN(caseBins)))
		}
		t.Run(k.name, func(t *testing.T) {
			simdtest.OnEveryBackend(t, func(t *testing.T) {
				withWorker(t, 1, func(w *work.Worker) {
					c.plan = new(fitter[T]).fit(w, new(packer[T]), &c.rows, &asInPaper, k.Kernel).plan
					check(t, w, &c)
				})
			})
		})
	}
}

// k is a rung's kernel in the engine's units.
func (c *binCase[T]) k(rung, i, j int) float64 {
	n := c.naive
	n.sigma = math.Ldexp(n.sigma, -rung)
	return n.k(c.pooled[i], c.pooled[j]) / c.plan.kernels[0].unit
}

func (c *binCase[T]) firstRows(count int) (rows [][]T) {
	for i := range count {
		rows = append(rows, c.rows.row(i))
	}
	return rows
}

func TestBinSumsMatchTheirDefinition(t *testing.T) {
	t.Run("float64", checkBinSums[float64])
	t.Run("float32", checkBinSums[float32])
}

func checkBinSums[T Float](t *testing.T) {
	const landmarks = 35
	var wantPairs, wantLandmarks []float64
	var computedFor *binCase[T]
	eachBinCase(t, func(t *testing.T, w *work.Worker, c *binCase[T]) {
		if computedFor != c {
			computedFor = c
			wantPairs = make([]float64, caseBins*c.rungs*caseBins)
			wantLandmarks = make([]float64, caseBins*c.rungs*landmarks)
			for i, bin := range c.bins {
				for rung := range c.rungs {
					for j, other := range c.bins {
						value := c.k(rung, i, j)
						wantPairs[(int(bin)*c.rungs+rung)*caseBins+int(other)] += value * float64(num.OneIf(i != j))
						if j < landmarks {
							wantLandmarks[(int(bin)*c.rungs+rung)*landmarks+j] += value
						}
					}
				}
			}
		}
		if c, ok := any(c).(*binCase[float32]); ok { // the only type of scores
			pairs := new(pairSummer).sum(w, new(packer[float32]), &c.rows, c.bins, caseBins, &c.plan, c.rungs)
			assert.InEpsilonSlice(t, wantPairs, pairs.values, toleranceFor[T]())
		}

		sums := emptyBinSums(w, nil, caseBins, c.rungs, landmarks)
		for s, m := range c.rows.matrices[:2] {
			new(landmarkSummer[T]).add(w, sums, m, c.bins[c.rows.first[s]:], c.firstRows(landmarks), &c.plan)
		}
		assert.InEpsilonSlice(t, wantLandmarks, sums.values, toleranceFor[T]())
	})
}

// On differences of the landmarks themselves, only the ridge separates the
// projected kernel from the true one.
func TestFeaturesReproduceTheKernel(t *testing.T) {
	eachBinCase(t, func(t *testing.T, w *work.Worker, c *binCase[float64]) {
		for _, size := range []int{2, 16, 37, 133} {
			var s whitener
			count := min(size-1, 20)
			r := whiteningFor(w, &s, new(simd.Buffer), c.firstRows(size), &c.plan.frame, &c.plan.kernels[0])
			values := generate[float64](count, size, func(i, l int) float64 { return c.k(0, i+1, l) - c.k(0, i, l) })
			features := withStride(values, 3)
			s.whiten(w, r, features)
			products := s.products(w, features, nil)
			for i := range count {
				weights := slices.Clone(features.row(i))
				r.toWeights(w, weights)
				for j := range count {
					want := values.row(i)[j+1] - values.row(i)[j]
					require.InDelta(t, want, products.row(i)[j], 8*ridge, "%d landmarks", size)
					require.InDelta(t, products.row(i)[j], linalg.Dot(weights, values.row(j)), 1e-9)
				}
			}
		}
	})
}
