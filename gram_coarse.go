package mmd

import (
	"math/bits"
	"unsafe"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Coarse panels hold rows rounded to bytes; gram_generic_coarse.go has their layout.
//
// One step for all values would round small columns away beside a large one. So a
// row is cut into runs of columns, each run is turned by a Hadamard transform, which
// spreads its length evenly over its values, and each then gets a step of its own.
// Whatever the row looks like, rounding moves it by about 1% of its distance from
// the origin. How it moves depends on nothing but the row and the frame.

const (
	// A longer run would leave the L1 cache while it is transformed. Its products
	// add up to less than 2²³, which int32 and float32 hold exactly.
	longestRun = 256
	// Rows are padded with zeros to a multiple of this.
	shortestRun = 32
)

func paddedColumns(cols int) int { return num.CeilDiv(cols, shortestRun) * shortestRun }

// runLength returns the columns of the next run, a power of two, when so many are left.
func runLength(left int) int {
	return min(1<<(bits.Len(uint(paddedColumns(left)))-1), longestRun)
}

func coarseDepth(cols int) int {
	padded := paddedColumns(cols)
	runs := padded/longestRun + bits.OnesCount(uint(padded%longestRun))
	return 1 + runs*runHeaderLines + 2*padded/laneBytes
}

// packCoarsePanel packs a row for each lane, rounded to bytes. It is not inlined, to spare the
// other packing its large frame.
//
//go:noinline
func packCoarsePanel[T Float](w *work.Worker, panel []float32, rows [][]T, f *frame[T]) {
	const n = maxLanes
	var memory [longestRun*lanes64 + simd.SpareWords]float64
	var unused [n]float32
	lines := simd.Align[float32](memory[:], longestRun)
	norms := panel[:n]
	runs := panel[n:]
	clear(norms)
	cols := len(f.origin)
	for from := 0; from < cols; {
		length := runLength(cols - from)
		count := min(length, cols-from)
		packLines(lines, unused[:], rows, f.origin[from:], f.factors[from:], from, count)
		clear(lines[count*n : length*n])
		for stride := 1; 4*stride <= length; stride *= 4 {
			mixLines(lines, length, stride)
		}
		roundLines(runs, norms, lines, length)
		from += length
		runs = runs[coarseRunLines(length)*n:]
		w.Pace(length * n)
	}
}

// fillCoarse is panelSet.fill for coarse panels. Those of float64 have their rows in
// the first half of each line.
func fillCoarse[A Float](w *work.Worker, cells, targets, sources []A, panels, depth, cols int) {
	narrow := asFloat32(cells)
	for from := 1; from < depth; {
		length := runLength(cols)
		to := from + coarseRunLines(length)
		if isFloat32[A]() {
			coarseProduct(narrow, asFloat32(targets), asFloat32(sources), panels, depth, from, to)
		} else {
			coarseHalfProduct(narrow, asFloat32(targets), asFloat32(sources), panels, depth, from, to)
		}
		from = to
		cols -= length
		w.Pace(panels * lanes[A]() * lineSteps(length/2))
	}
	if !isFloat32[A]() {
		for line := range panels * lanes64 {
			for lane, cell := range [lanes64]float32(narrow[line*maxLanes:]) { // a copy
				cells[line*lanes64+lane] = A(cell)
			}
		}
	}
}

// asWords returns the bits of lines that hold integers.
func asWords(lines []float32) []uint32 {
	return unsafe.Slice((*uint32)(unsafe.Pointer(&lines[0])), len(lines))
}

// asFloat32 returns the memory of some lines.
func asFloat32[A Float](lines []A) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(&lines[0])), len(lines)*maxLanes/lanes[A]())
}
