package mmd

import "github.com/klauspost/cpuid/v2"

// A gram streams the distances that a layout asks for, tile by tile. Every test
// is a reduction over these tiles.
//
// The targets are cut into blocks, each the job of one worker. A block meets its
// sources a chunk at a time, while both are in the L2 cache.
type gram[A Float] struct {
	*engine
	lines         []A // the panels
	sourceWeights []A
	panels, depth int
	normForm      bool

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

func (g *gram[A]) chooseSizes() {
	g.chunkPanels = min(max(chunkBytes/lineBytes/g.depth, 1), tileLines/lanes[A]())
	g.blockPanels = min(max(l2Bytes/2/lineBytes/g.depth, 1), maxBlockPanels*lanes64/lanes[A]())
}

func (g *gram[A]) blocks() int { return ceilDiv(g.panels, g.blockPanels) }

// block returns the range of panels in a block.
func (g *gram[A]) block(b int) (from, to int) {
	return b * g.blockPanels, min((b+1)*g.blockPanels, g.panels)
}

func (g *gram[A]) panel(i int) []A {
	size := g.depth * lanes[A]()
	return g.lines[i*size:][:size]
}

// targets returns the rows of a range of panels, without the padding.
func (g *gram[A]) targets(from, to int) []placedRow {
	return g.layout.rows[from*lanes[A]() : min(to*lanes[A](), len(g.layout.rows))]
}

// sourcePanels returns the range of panels that covers the spans of some targets.
func (g *gram[A]) sourcePanels(targets []placedRow) (from, to int) {
	return int(targets[0].from) / lanes[A](), ceilDiv(int(targets[len(targets)-1].to), lanes[A]())
}

// lineSteps estimates the time for one line of a tile, in pace's steps.
func lineSteps(depth int) int { return depth/4 + 4 }

// beginPass returns the workers for a pass that is share of the work left, and
// that spends extraSteps on each line beyond its distances and one kernel.
func (g *gram[A]) beginPass(share float64, extraSteps int) []*worker {
	lines := 0.0
	for panel := range g.panels {
		from, to := g.sourcePanels(g.targets(panel, panel+1))
		lines += float64((to - from) * lanes[A]())
		g.caller.pace(8)
	}
	g.crew.progress.beginPass(share, lines)
	// Another core must first fetch the rows, which a few long ones do not repay.
	steps := lines*float64(lineSteps(g.depth)+extraSteps) - 3*float64(len(g.lines))
	return g.crew.hire(g.crew.sizeFor(g.blocks(), steps))
}

// eachTile visits a block's tiles. Each target meets its sources in order.
func (g *gram[A]) eachTile(w *worker, block int, visit func(t tile, targets []placedRow, cells []A)) {
	n, cells := lanes[A](), linesOf[A](&w.tile, tileLines)
	firstTarget, endTarget := g.block(block)
	firstSource, endSource := g.sourcePanels(g.targets(firstTarget, endTarget))
	for chunk := firstSource - firstSource%g.chunkPanels; chunk < endSource; chunk += g.chunkPanels {
		for target := firstTarget; target < endTarget; target++ {
			targets := g.targets(target, target+1)
			from, to := g.sourcePanels(targets)
			if from, to = max(from, chunk), min(to, chunk+g.chunkPanels); from < to {
				t := tile{target: target * n, source: from * n, count: (to - from) * n}
				g.fill(w, t, cells[:t.count*n])
				visit(t, targets, cells[:t.count*n])
				g.crew.progress.add(t.count)
			}
		}
	}
}

func (g *gram[A]) fill(w *worker, t tile, cells []A) {
	n := lanes[A]()
	targets, sources := g.panel(t.target/n), g.lines[t.source*g.depth:][:t.count*g.depth]
	for from := 0; from < g.depth; from += runLines {
		to := min(from+runLines, g.depth)
		if g.normForm {
			product(cells, targets, sources, t.count/n, g.depth, from, to)
		} else {
			differences(cells, targets, sources, t.count/n, g.depth, from, to)
		}
		w.pace(t.count * lineSteps(to-from))
	}
}
