package relabel

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/tail"
	"github.com/martingale-mmd/mmd/internal/work"
)

// The most rows of a sample, roughly, at which a witness is worth computing.
const (
	maxThresholdRows = 1 << 11
	maxMeasuredRows  = 1 << 16
)

// Thresholds are tried so many times closer together than they are to the nearer end.
const thresholdSpacing = 32

// A witnessBounder bounds the gap in the rows where a joint kernel's witness is high.
type witnessBounder struct {
	witnesses   witnesses
	chooser     thresholdChooser
	hits, sizes []float64 // by bin
	wanted      []bool    // likewise
	targets     []int32
}

// bound returns that bound for one casting. A quarter of the bins fit each kernel's witness,
// another quarter choose the best one and a threshold, and the other half measure the gap above the
// threshold.
func (c *witnessBounder) bound(w *work.Worker, team *team, t *Table, joint *jointKernels, cast casting) float64 {
	d := t.Design
	z := tail.NormalScore(witnessRisk)
	if joint.count == 0 {
		return 0
	}
	defer c.witnesses.forget()
	c.witnesses.fit(w, team, t, joint, cast)
	chooses := func(bin int) bool { return cast.role(bin) == choosesThreshold }
	targets := c.rowsOf(w, d, chooses, maxThresholdRows)
	firstY, _ := slices.BinarySearch(targets, int32(t.XRows))
	values := c.witnesses.at(w, 0, joint.count, targets)
	kernel, threshold := c.chooser.choose(w, values, firstY, z)
	if kernel < 0 {
		return 0
	}
	measure := func(use func(bin int) bool, most int) (x, y tally) {
		targets := c.rowsOf(w, d, use, most)
		c.hits = work.Zeroed(w, c.hits, d.AllBins())
		c.sizes = work.Zeroed(w, c.sizes, d.AllBins())
		for piece := range slices.Chunk(targets, 2*maxMeasuredRows) { // which bounds the memory
			for i, value := range c.witnesses.at(w, kernel, kernel+1, piece).Data {
				bin := d.Bins[piece[i]]
				c.hits[bin] += float64(num.OneIf(value > threshold))
				c.sizes[bin]++
				w.Pace(2)
			}
		}
		d.evenOutBlocks(c.hits, c.sizes)
		return d.tally(c.hits, c.sizes, use)
	}
	x, y := measure(cast.measures, maxMeasuredRows)
	allX, allY := x, y
	if d.Dependent {
		allX, allY = measure(d.showsChange, maxThresholdRows)
	}
	return splitBound(x, y, allY.share()-allX.share(), z, d.Dependent)
}

// rowsOf returns the rows of some bins. Of many it takes about twice most, evenly spaced.
func (c *witnessBounder) rowsOf(w *work.Worker, d *Design, use func(bin int) bool, most int) []int32 {
	var rows [2]int
	c.wanted = work.Resized(c.wanted, d.AllBins())
	for bin := range c.wanted {
		c.wanted[bin] = use(bin)
		if c.wanted[bin] && bin < d.MovableBins() {
			rows[d.sampleOf(bin)] += d.Sizes[bin]
		}
	}
	// An odd step that is no multiple of 3 is out of tune with most cycles.
	step := max(min(rows[0], rows[1])/most, 1)
	for step > 1 && (step%2 == 0 || step%3 == 0) {
		step--
	}
	c.targets = c.targets[:0]
	for first := 0; first < len(d.Bins); first += step * work.PaceSteps {
		count := len(c.targets)
		targets := slices.Grow(c.targets, work.PaceSteps+1)
		targets = targets[:cap(targets)]
		for row := first; row < min(first+step*work.PaceSteps, len(d.Bins)); row += step {
			targets[count] = int32(row)
			count += num.OneIf(c.wanted[d.Bins[row]])
		}
		c.targets = targets[:count]
		w.Pace(work.PaceSteps)
	}
	return c.targets
}

// A thresholdChooser finds the values above which y seems to gain most. As a task, it has a job
// for each kernel.
type thresholdChooser struct {
	values matrix.Dense[float64]
	firstY int
	z      float64

	found    [FirstRung + MaxRungs]struct{ bound, threshold float64 }
	orderers []radix.Orderer // by worker
}

// choose returns the kernel and threshold with the highest bound. values has each kernel's witness
// at some rows, of which x's come first. The kernel is −1 if no witness varies.
func (c *thresholdChooser) choose(
	w *work.Worker, values matrix.Dense[float64], firstY int, z float64,
) (kernel int, threshold float64) {
	workers := w.WorkersFor(values.Rows, 15*float64(len(values.Data)))
	c.values = values
	c.firstY = firstY
	c.z = z
	c.orderers = work.AtLeast(c.orderers, workers)
	w.Run(c, values.Rows, workers)
	kernel = -1
	best := math.Inf(-1)
	for k, found := range c.found[:values.Rows] {
		if found.bound > best {
			kernel = k
			best = found.bound
			threshold = found.threshold
		}
	}
	return kernel, threshold
}

// Do finds one kernel's best threshold, from the highest value down.
func (c *thresholdChooser) Do(w *work.Worker, kernel int) {
	x := tally{rows: float64(c.firstY)}
	y := tally{rows: float64(c.values.Cols - c.firstY)}
	sorted, items := c.orderers[w.Index].Order(w, c.values.Row(kernel))
	best := math.Inf(-1)
	threshold := 0.0
	next := len(sorted)
	inY := 0
	for i := len(sorted) - 1; i > 0; i-- {
		inY += num.OneIf(radix.Position(items[i]) >= c.firstY)
		if i > next {
			continue
		}
		x.hits, y.hits = float64(len(sorted)-i-inY), float64(inY)
		gapIsWider := y.hits*x.rows-x.hits*y.rows > best*x.rows*y.rows // no bound is above its gap
		if gapIsWider && sorted[i] > sorted[i-1] {
			next = i - 1 - min(i, len(sorted)-i)/thresholdSpacing
			if bound := gapBound(y, x, c.z, false); bound > best {
				best = bound
				threshold = (sorted[i] + sorted[i-1]) / 2
			}
		}
		w.Pace(10)
	}
	c.found[kernel].bound = best
	c.found[kernel].threshold = threshold
}
