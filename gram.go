package mmd

import (
	"github.com/klauspost/cpuid/v2"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/work"
)

//go:generate go run -C _gen .

// Backend names the routines in use: "avx512", "avx2", "neon" or "generic".
// The fastest that the processor has is chosen when the program starts.
// GODEBUG=cpu.avx512f=off and GODEBUG=cpu.avx2=off step down, and the build tag
// purego leaves the assembly out.
func Backend() string { return string(simd.Active) }

// A gram is packed rows, whose distances it streams tile by tile as their layout
// asks. Every test is a reduction over these tiles.
//
// The targets are cut into blocks, each the job of one worker. A block meets its
// sources a chunk at a time, while both are in the L2 cache.
type gram[A Float] struct {
	panelSet[A]
	rows          []placedRow
	sourceWeights []A
	// weightsPerKernel is 0 if all kernels have the same weights.
	weightsPerKernel int
	compact          bool

	chunkPanels, blockPanels int
}

const (
	// A tile and one run of a panel's lines share the L1 cache. The two also
	// bound a stretch of assembly, which Go cannot preempt, to microseconds.
	tileLines = 128
	runLines  = 128

	// The chunk decides the order of the additions, so it must not depend on the
	// processor's caches. The block does not.
	chunkBytes     = 128 << 10
	maxBlockPanels = 16
)

// l2Bytes has a floor, because a virtual machine may report no cache at all.
var l2Bytes = max(cpuid.CPU.Cache.L2, 512<<10)

// smallL1 is set if two whole runs would fill the L1 cache, and push each other out.
var smallL1 = cpuid.CPU.Cache.L1D > 0 && cpuid.CPU.Cache.L1D <= 2*runLines*lineBytes

// tileRunLines returns the lines that a tile takes in at once. Only the twins' order
// of additions would depend on it.
func tileRunLines() int {
	if smallL1 && simd.Active != simd.Generic {
		return runLines / 2
	}
	return runLines
}

// chunkPanelsFor returns the panels of sources in a tile.
func chunkPanelsFor[A Float](depth int) int {
	return min(max(chunkBytes/lineBytes/depth, 1), tileLines/lanes[A]())
}

// blockPanelsFor returns the panels of targets in a block.
func blockPanelsFor[A Float](depth int) int {
	// A small L2 cache is better overfilled, since the sources then come from afar less often.
	bytes := max(l2Bytes/2, min(l2Bytes, 512<<10))
	return min(max(bytes/lineBytes/depth, 1), maxBlockPanels*lanes64/lanes[A]())
}

func (g *gram[A]) blocks() int { return num.CeilDiv(g.panels, g.blockPanels) }

// block returns the range of panels in a block.
func (g *gram[A]) block(b int) (from, to int) {
	return b * g.blockPanels, min((b+1)*g.blockPanels, g.panels)
}

// targets returns the rows of a range of panels, without the padding.
func (g *gram[A]) targets(from, to int) []placedRow {
	return g.rows[from*lanes[A]() : min(to*lanes[A](), len(g.rows))]
}

// sourcePanels returns the range of panels that covers the spans of some targets.
func (g *gram[A]) sourcePanels(targets []placedRow) (from, to int) {
	return int(targets[0].from) / lanes[A](), num.CeilDiv(int(targets[len(targets)-1].to), lanes[A]())
}

// lineSteps estimates the time for one line of a tile, in Pace's steps.
func lineSteps(depth int) int { return depth/4 + 4 }

// mainShare is the main pass's part of the progress that is left.
const mainShare = 0.99

// beginPass returns the number of workers for a pass that is share of the work
// left, and that spends extraSteps on each line beyond its distances and one kernel.
func (g *gram[A]) beginPass(w *work.Worker, share float64, extraSteps int) (workers int) {
	lines := 0.0
	for panel := range g.panels {
		from, to := g.sourcePanels(g.targets(panel, panel+1))
		lines += float64((to - from) * lanes[A]())
		w.Pace(8)
	}
	w.BeginPass(share, lines)
	// Another core must first fetch the rows, which a few long ones do not repay.
	steps := lines*float64(lineSteps(g.depth)+extraSteps) - 3*float64(len(g.lines))
	return w.WorkersFor(g.blocks(), steps)
}

// eachTile visits a block's tiles. Each target meets its sources in order.
func (g *gram[A]) eachTile(
	w *work.Worker, m *tileMemory, block int, visit func(t tile, targets []placedRow, cells []A),
) {
	n := lanes[A]()
	cells := simd.Lines[A](&m.cells, tileLines)
	firstTarget, endTarget := g.block(block)
	firstSource, endSource := g.sourcePanels(g.targets(firstTarget, endTarget))
	for chunk := firstSource - firstSource%g.chunkPanels; chunk < endSource; chunk += g.chunkPanels {
		for target := firstTarget; target < endTarget; target++ {
			targets := g.targets(target, target+1)
			from, to := g.sourcePanels(targets)
			from = max(from, chunk)
			to = min(to, chunk+g.chunkPanels)
			if from < to {
				t := tile{target: target * n, source: from * n, count: (to - from) * n, compact: g.compact}
				g.fill(w, cells[:t.count*n], g.panel(target), from, to)
				visit(t, targets, cells[:t.count*n])
				w.Advance(t.count)
			}
		}
	}
}
