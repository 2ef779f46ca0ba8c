package mmd

import "github.com/martingale-mmd/mmd/internal/work"

// A pairSummer sums kernel values between bins, over all pairs of rows.
type pairSummer[T Float] struct {
	order   orderer
	slots   []uint16
	values  []float64
	workers []pairWorker
	task32  pairTask[float32]
	task64  pairTask[float64]
}

type pairWorker struct {
	tileMemory
	tally buffer
}

// sum returns, for bins a and b, Σ k(i,j) over the rows i of a and j ≠ i of b. The
// arithmetic is float32 if the frame is single. The pass takes share of the
// progress that is left, and the result lasts until sum is called again.
func (s *pairSummer[T]) sum(w *work.Worker, p *packer[T], rows *pooledRows[T], bins []uint16, count int, plan *plan[T], rungs int, share float64) binSums {
	sums := emptyBinSums(w, s.values, count, len(plan.kernels)*rungs, count)
	s.values, s.slots = sums.values, work.Resized(s.slots, len(bins)+maxLanes)
	pass := pairPass{bins: bins, slots: s.slots, sums: sums, tally: newBinTally(plan.kernels, sums)}
	pass.tally.setSlots(s.slots, bins)

	pairs := s.order.inPairs(w, rows.sampleRows)
	if plan.frame.single {
		s.task32.run(w, p.pack32(w, rows, &pairs, &plan.frame), pass, &s.workers, share)
	} else {
		s.task64.run(w, p.pack64(w, rows, &pairs, &plan.frame), pass, &s.workers, share)
	}
	for layer := range sums.layers {
		addTranspose(w, sums.layer(layer))
	}
	return sums
}

func addTranspose(w *work.Worker, m Matrix[float64]) {
	for a := range m.Rows {
		row := m.row(a)
		for b := range a + 1 {
			sum := row[b] + m.Data[b*m.Stride+a]
			row[b], m.Data[b*m.Stride+a] = sum, sum
		}
		w.Pace(2 * a)
	}
}

type pairPass struct {
	bins, slots []uint16 // by row
	sums        binSums
	tally       binTally
	workers     []pairWorker
}

// A pairTask tallies each target's earlier rows by bin, and then adds the targets
// to their own bins in order.
type pairTask[A Float] struct {
	gram[A]
	pairPass
}

func (k *pairTask[A]) run(w *work.Worker, g gram[A], pass pairPass, memory *[]pairWorker, share float64) {
	k.gram, k.pairPass = g, pass
	// A block's tallies should stay in the cache beside its rows.
	k.blockPanels = min(k.blockPanels, max(l2Bytes/4/lineBytes/k.tally.lines(), 1))
	workers := k.beginPass(w, share, k.tally.lineSteps())
	*memory = work.AtLeast(*memory, workers)
	k.workers = *memory
	w.Run(k, k.blocks(), workers)
}

func (k *pairTask[A]) Do(w *work.Worker, block int) {
	n, own := lanes[A](), &k.workers[w.Index]
	first, end := k.block(block)
	tally, size := linesOf[A](&own.tally, work.Size(end-first, k.tally.lines())), k.tally.lines()*n
	work.Clear(w, tally)
	k.eachTile(w, &own.tileMemory, block, func(t tile, targets []placedRow, cells []A) {
		tallyTile(w, &own.tileMemory, &k.tally, tally[(t.target/n-first)*size:], t, targets, cells, k.slots[t.source:])
	})
	w.InTurn(block, func() {
		for panel := first; panel < end; panel++ {
			lines, bins := tally[(panel-first)*size:], k.bins[panel*n:min((panel+1)*n, len(k.bins))]
			k.tally.eachLine(w, func(line, row int) {
				sums := k.sums.values[row*k.sums.columns:]
				for lane, v := range lines[line*n:][:len(bins)] {
					sums[bins[lane]] += float64(v)
				}
			})
		}
	})
}
