package mmd

import (
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A pairSummer sums kernel values between bins, over all pairs of rows. As a task, it
// tallies each target's earlier rows by bin, and then adds the targets to their own
// bins in order.
type pairSummer struct {
	gram[float32]
	order       orderer
	bins, slots []uint16 // by row
	sums        binSums
	tally       binTally
	workers     []pairWorker
}

type pairWorker struct {
	tileMemory
	tally simd.Buffer
}

// sum returns, for bins a and b, Σ k(i,j) over the rows i of a and j ≠ i of b. The
// result lasts until it is called again.
func (k *pairSummer) sum(
	w *work.Worker, p *packer[float32], rows *pooledRows[float32], bins []uint16, count int,
	plan *plan[float32], rungs int,
) binSums {
	sums := emptyBinSums(w, k.sums.values, count, len(plan.kernels)*rungs, count)
	k.bins = bins
	k.slots = work.Resized(k.slots, len(bins)+maxLanes)
	k.sums = sums
	k.tally = newBinTally(plan.kernels, sums)
	k.tally.setSlots(k.slots, bins)

	pairs := k.order.inPairs(w, rows.sampleRows)
	k.gram = p.pack32(w, rows, &pairs, &plan.frame)
	// A block's tallies should stay in the cache beside its rows.
	k.blockPanels = min(k.blockPanels, max(l2Bytes/4/lineBytes/k.tally.lines(), 1))
	workers := k.beginPass(w, 0.6, k.tally.lineSteps())
	k.workers = work.AtLeast(k.workers, workers)
	w.Run(k, k.blocks(), workers)
	for layer := range sums.layers {
		addTranspose(w, sums.layer(layer))
	}
	return sums
}

// addTranspose adds a square matrix's transpose to it.
func addTranspose(w *work.Worker, m Matrix[float64]) {
	for a := range m.Rows {
		row := m.row(a)
		for b := range a + 1 {
			sum := row[b] + m.Data[b*m.Stride+a]
			row[b] = sum
			m.Data[b*m.Stride+a] = sum
		}
		w.Pace(2 * a)
	}
}

// Do tallies one block of targets, and adds them to their bins in its turn.
func (k *pairSummer) Do(w *work.Worker, block int) {
	n := maxLanes
	own := &k.workers[w.Index]
	first, end := k.block(block)
	tally := simd.Lines[float32](&own.tally, work.Size(end-first, k.tally.lines()))
	size := k.tally.lines() * n
	work.Clear(w, tally)
	k.eachTile(w, &own.tileMemory, block, func(t tile, targets []placedRow, cells []float32) {
		ofPanel := tally[(t.target/n-first)*size:]
		tallyTile(w, &own.tileMemory, &k.tally, ofPanel, t, targets, cells, k.slots[t.source:])
	})
	w.InTurn(block, func() {
		for panel := first; panel < end; panel++ {
			lines := tally[(panel-first)*size:]
			bins := k.bins[panel*n : min((panel+1)*n, len(k.bins))]
			k.tally.eachLine(w, func(line, row int) {
				sums := k.sums.values[row*k.sums.columns:]
				for lane, v := range lines[line*n:][:len(bins)] {
					sums[bins[lane]] += float64(v)
				}
			})
		}
	})
}
