package mmd

import (
	"testing"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/assert"
)

func sortedFlags(rows, ones, cols int) Matrix[float64] {
	return generate[float64](rows, cols, func(row, _ int) float64 { return float64(num.OneIf(row >= rows-ones)) })
}

func TestSortedFlagsHaveDistinctFingerprints(t *testing.T) {
	const rows = 221
	for _, cols := range []int{1, 3} {
		seeds := map[uint64]bool{}
		inputs := 0
		withWorker(t, 1, func(w *work.Worker) {
			for inX := 90; inX < 130; inX += 3 {
				for inY := 90; inY < 130; inY += 3 {
					pooled := poolRows(sortedFlags(rows, inX, cols), sortedFlags(rows, inY, cols))
					seeds[new(fitter[float64]).fit(w, nil, &pooled, &Options{}, Kernel{}).seed] = true
					inputs++
				}
			}
		})
		assert.Len(t, seeds, inputs)
	}
}
