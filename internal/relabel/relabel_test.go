package relabel

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestRunsLeaveGaps(t *testing.T) {
	var d Design
	tabletest.WithWorker(t, func(w *work.Worker) {
		d.CutIntoRuns(w, Runs{Stride: 5, Skip: 2}, 5*MaxMovableBins+12, 14)
	})
	x, y := d.Bins[:5*MaxMovableBins+12], d.Bins[5*MaxMovableBins+12:]
	assert.Equal(t, Design{
		Bins:      d.Bins,
		Sizes:     append(slices.Repeat([]int{3}, 258), 6, 0),
		Movable:   [2]int{256, 2},
		Blocks:    d.Blocks,
		Dependent: true,
		inflation: 1,
	}, d)
	const fixed = 258
	const gap = 260
	assert.Equal(t, []uint16{gap, gap, 255, 255, 255, gap, gap, fixed, fixed, fixed, gap, gap, fixed,
		fixed, fixed, gap, gap}, x[5*255:])
	const yGap = 261
	assert.Equal(t, []uint16{yGap, yGap, 256, 256, 256, yGap, yGap, 257, 257, 257, yGap, yGap, yGap, yGap}, y)
}

func TestLabellingsAreUniform(t *testing.T) {
	for _, blocks := range [][]Block{
		{{[2]int{0, 3}, [2]int{3, 2}}},
		{{[2]int{0, 2}, [2]int{2, 3}}},
		{{[2]int{0, 5}, [2]int{1, 1}}, {[2]int{1, 6}, [2]int{4, 1}}},
	} {
		d := Design{Blocks: blocks}
		counts := map[string]int{}
		var s Shuffler
		tabletest.WithWorker(t, func(w *work.Worker) {
			next := func() string { return fmt.Sprint(slices.Sorted(slices.Values(s.Next(w)))) }
			s.Start(&d, 999, 0)
			require.Equal(t, 10, s.Count)
			truth := next()
			every := map[string]bool{truth: true}
			for range 9 {
				every[next()] = true
			}
			assert.Len(t, every, 10)
			for seed := range uint64(1000) {
				s.Start(&d, 4, seed)
				require.Equal(t, truth, next())
				for range 4 {
					counts[next()]++
				}
			}
		})
		require.Len(t, counts, 10)
		for _, count := range counts {
			assert.InDelta(t, 400, count, 4*math.Sqrt(400*0.9))
		}
	}
}

// The chance that the bound exceeds the true gap, summed over both binomial laws.
func TestGapBoundHolds(t *testing.T) {
	binomial := func(hits, rows, p float64) float64 {
		logFactorial := func(n float64) float64 {
			v, _ := math.Lgamma(n + 1)
			return v
		}
		return math.Exp(logFactorial(rows)-logFactorial(hits)-logFactorial(rows-hits)) * math.Pow(p,
			hits) * math.Pow(1-p, rows-hits)
	}
	for _, rows := range [][2]float64{{4, 4}, {40, 8}, {25, 25}} {
		for _, shares := range [][2]float64{{0, 0.02}, {0, 0.5}, {0.1, 0.9}, {0.3, 0.6}, {0.9, 1}} {
			failures := 0.0
			for inX := 0.0; inX <= rows[0]; inX++ {
				for inY := 0.0; inY <= rows[1]; inY++ {
					if gapBound(tally{rows: rows[1], hits: inY}, tally{rows: rows[0], hits: inX},
						1.96, false) > shares[1]-shares[0] {
						failures += binomial(inX, rows[0], shares[0]) * binomial(inY, rows[1], shares[1])
					}
				}
			}
			assert.LessOrEqual(t, failures, 0.025, "%v rows, shares %v", rows, shares)
		}
	}
}

func TestDealsAreUniform(t *testing.T) {
	const deals = 30 * 200
	counts := map[string]int{}
	draws := random.New(1, random.ForBins)
	bins := make([]uint16, 5)
	tabletest.WithWorker(t, func(w *work.Worker) {
		for range deals {
			DealRows(w, bins, 0, []int{2, 0, 1, 2}, &draws)
			counts[fmt.Sprint(bins)]++
		}
		DealRows(w, bins, 0, []int{2, 0, 1, 2}, nil)
	})
	assert.Equal(t, []uint16{0, 0, 2, 3, 3}, bins)
	require.Len(t, counts, 30)
	for _, count := range counts {
		assert.InDelta(t, 200, count, 3.3*math.Sqrt(200*29./30))
	}
}
