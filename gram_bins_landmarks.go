package mmd

import (
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A landmarkSummer sums kernel values between bins of rows and each of a few
// landmarks. It reads the rows in memory order and packs a block at a time, so its
// memory does not grow with them.
type landmarkSummer[T Float] struct {
	landmarks simd.Buffer
	workers   []landmarkWorker
	task32    landmarkTask[float32, T]
	task64    landmarkTask[float64, T]
}

type landmarkWorker struct {
	tileMemory
	block, tally simd.Buffer
}

// add adds k(row, landmark) to the sums of each row's bin. The arithmetic is
// float32 if the frame is single. Each row advances the current pass by one.
func (s *landmarkSummer[T]) add(
	w *work.Worker, sums binSums, rows Matrix[T], bins []uint16, landmarks [][]T, plan *plan[T],
) {
	if plan.frame.single {
		s.task32.run(w, s, sums, rows, bins, landmarks, plan)
	} else {
		s.task64.run(w, s, sums, rows, bins, landmarks, plan)
	}
}

// In a landmarkTask the landmarks are the targets. A job tallies a stretch of the
// rows, and the jobs' tallies are added up in order.
type landmarkTask[A, T Float] struct {
	landmarks panelSet[A]
	frame     frame[T]
	rows      Matrix[T]
	bins      []uint16
	sums      binSums
	tally     binTally
	jobRows   int
	workers   []landmarkWorker
}

// run is landmarkSummer.add in one arithmetic.
func (k *landmarkTask[A, T]) run(
	w *work.Worker, s *landmarkSummer[T], sums binSums, rows Matrix[T], bins []uint16, landmarks [][]T,
	plan *plan[T],
) {
	defer func() { *k = landmarkTask[A, T]{} }() // the rows are the user's
	k.frame = plan.frame
	k.rows = rows
	k.bins = bins
	k.sums = sums
	k.tally = newBinTally(plan.kernels, sums)
	k.landmarks = packRows[A](w, &s.landmarks, &k.frame, len(landmarks), func(i int) []T { return landmarks[i] })

	// A job is long enough that adding up its tally costs little. Its length
	// decides the order of the additions, so it depends on the input alone.
	const (
		leastRows      = 1024
		productsPerSum = 2400
	)
	leastJobRows := max(sums.bins*num.CeilDiv(productsPerSum, rows.Cols+12), leastRows)
	parts := max(rows.Rows/leastJobRows, 1)
	k.jobRows = num.CeilDiv(rows.Rows, parts*tileLines) * tileLines
	jobs := num.CeilDiv(rows.Rows, k.jobRows)
	lines := float64(rows.Rows) * float64(k.landmarks.panels)
	workers := w.WorkersFor(jobs, lines*float64(lineSteps(rows.Cols)+k.tally.lineSteps()))
	s.workers = work.AtLeast(s.workers, workers)
	k.workers = s.workers
	w.Run(k, jobs, workers)
}

// Do tallies one stretch of the rows, and adds that to the sums in its turn.
func (k *landmarkTask[A, T]) Do(w *work.Worker, job int) {
	n := lanes[A]()
	own := &k.workers[w.Index]
	tally := simd.Lines[A](&own.tally, work.Size(k.landmarks.panels, k.tally.lines()))
	work.Clear(w, tally)
	blockRows := blockPanelsFor[A](k.landmarks.depth) * n
	end := min((job+1)*k.jobRows, k.rows.Rows)
	for first := job * k.jobRows; first < end; first += blockRows {
		k.tallyBlock(w, own, tally, first, min(blockRows, end-first))
	}
	w.InTurn(job, func() {
		for panel := range k.landmarks.panels {
			lines := tally[panel*k.tally.lines()*n:]
			width := min(n, k.sums.columns-panel*n)
			k.tally.eachLine(w, func(line, row int) {
				sums := k.sums.values[row*k.sums.columns+panel*n:][:width]
				for lane, v := range lines[line*n:][:len(sums)] {
					sums[lane] += float64(v)
				}
			})
		}
	})
}

// tallyBlock packs count rows from first on, and tallies them at every landmark.
func (k *landmarkTask[A, T]) tallyBlock(w *work.Worker, own *landmarkWorker, tally []A, first, count int) {
	n := lanes[A]()
	cells := simd.Lines[A](&own.cells, tileLines)
	block := packRows[A](w, &own.block, &k.frame, count, func(i int) []T { return k.rows.row(first + i) })
	var slots [maxBlockPanels * lanes64]uint16
	k.tally.setSlots(slots[:block.panels*n], k.bins[first:][:count])
	var spans [maxLanes]placedRow
	for lane := range n {
		spans[lane].to = int32(count)
	}
	chunk := chunkPanelsFor[A](block.depth)
	compact := block.isCompact(w) && k.landmarks.isCompact(w)
	for panel := range k.landmarks.panels {
		targets := spans[:min(n, k.sums.columns-panel*n)]
		lines := tally[panel*k.tally.lines()*n:]
		for from := 0; from < block.panels; from += chunk {
			to := min(from+chunk, block.panels)
			t := tile{source: from * n, count: (to - from) * n, compact: compact}
			block.fill(w, cells[:t.count*n], k.landmarks.panel(panel), from, to)
			tallyTile(w, &own.tileMemory, &k.tally, lines, t, targets, cells[:t.count*n], slots[t.source:])
		}
	}
	w.Advance(count)
}
