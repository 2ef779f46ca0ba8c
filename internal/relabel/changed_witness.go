package relabel

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/tail"
	"github.com/martingale-mmd/mmd/internal/work"
)

// The most rows of a sample, roughly, at which a witness is worth computing.
const maxThresholdRows, maxMeasuredRows = 1 << 11, 1 << 16

// Thresholds are tried so many times closer together than they are to the nearer end.
const thresholdSpacing = 32

// A witnessBounder is the memory for the bound by a joint kernel's witness.
type witnessBounder struct {
	binWeights  []float64
	hits, sizes []float64 // by bin
	wanted      []bool    // likewise
	targets     []int32
	scorer      rank.Scorer
	orderer     radix.Orderer
}

// bound has a quarter of the bins shape each kernel's witness, another quarter choose the
// best and a threshold, and the other half measure the gap above that.
func (c *witnessBounder) bound(w *work.Worker, e Engine, t *Table, joint *jointKernels) float64 {
	d, z := t.Design, tail.NormalScore(witnessRisk)
	c.weighBins(w, d)
	targets := c.rowsOf(w, d, func(bin int) bool { return d.role(bin) == choosesThreshold }, maxThresholdRows)
	best, kernel, threshold := math.Inf(-1), -1, 0.0
	scores := c.scorer.Pick(w, t.Scale, &t.Rows, targets)
	for k := range joint.kernels {
		if bound, at := c.chooseThreshold(w, joint.witness(w, e, t, k, c.binWeights, scores), targets, t.XRows, z); bound > best {
			best, kernel, threshold = bound, k, at
		}
	}
	if kernel < 0 {
		return 0
	}
	measure := func(use func(bin int) bool, most int) (x, y tally) {
		targets := c.rowsOf(w, d, use, most)
		c.hits, c.sizes = work.Zeroed(w, c.hits, d.AllBins()), work.Zeroed(w, c.sizes, d.AllBins())
		for piece := range slices.Chunk(targets, min(t.Scale.ChunkRows()/2, 1<<14)) { // which bounds the memory
			for i, value := range joint.witness(w, e, t, kernel, c.binWeights, c.scorer.Pick(w, t.Scale, &t.Rows, piece)) {
				bin := d.Bins[piece[i]]
				c.hits[bin], c.sizes[bin] = c.hits[bin]+float64(num.OneIf(value > threshold)), c.sizes[bin]+1
			}
			w.Pace(2 * len(piece))
		}
		d.evenOutBlocks(c.hits, c.sizes)
		return d.tally(c.hits, c.sizes, use)
	}
	x, y := measure(d.measures, maxMeasuredRows)
	allX, allY := x, y
	if d.Dependent {
		allX, allY = measure(d.showsChange, maxThresholdRows)
	}
	return splitBound(x, y, allY.share()-allX.share(), z, d.Dependent)
}

// weighBins sets the weights that make a witness the gap between two means.
func (c *witnessBounder) weighBins(w *work.Worker, d *Design) {
	var rows [2]float64
	c.binWeights = work.Zeroed(w, c.binWeights, d.AllBins())
	for bin, size := range d.Sizes {
		if d.role(bin) == shapesWitness {
			rows[d.sampleOf(bin)] += float64(size)
		}
	}
	for bin := range d.Sizes {
		if sample := d.sampleOf(bin); d.role(bin) == shapesWitness {
			c.binWeights[bin] = float64(2*sample-1) / rows[sample]
		}
	}
}

// rowsOf returns the rows of some bins. Of many it takes about twice most, evenly spaced.
func (c *witnessBounder) rowsOf(w *work.Worker, d *Design, use func(bin int) bool, most int) []int32 {
	var rows [2]int
	c.wanted = work.Resized(c.wanted, d.AllBins())
	for bin := range c.wanted {
		if c.wanted[bin] = use(bin); c.wanted[bin] && bin < d.MovableBins() {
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
		count, targets := len(c.targets), slices.Grow(c.targets, work.PaceSteps+1)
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

// chooseThreshold returns the threshold above which y seems to gain most, with the
// bound that these values give. That is −Inf if they are all the same.
func (c *witnessBounder) chooseThreshold(w *work.Worker, values []float64, targets []int32, xRows int, z float64) (best, threshold float64) {
	firstY, _ := slices.BinarySearch(targets, int32(xRows))
	x, y := tally{rows: float64(firstY)}, tally{rows: float64(len(targets) - firstY)}
	sorted, items := c.orderer.Order(w, values)
	best = math.Inf(-1)
	for i, next := len(sorted)-1, len(sorted); i > 0; i-- {
		isY := float64(num.OneIf(int(uint32(items[i])) >= firstY))
		x.hits, y.hits = x.hits+1-isY, y.hits+isY
		if i <= next && y.hits*x.rows-x.hits*y.rows > best*x.rows*y.rows && sorted[i] > sorted[i-1] { // no bound is above its gap
			next = i - 1 - min(i, len(sorted)-i)/thresholdSpacing
			if bound := gapBound(y, x, z, false); bound > best {
				best, threshold = bound, (sorted[i]+sorted[i-1])/2
			}
		}
		w.Pace(10)
	}
	return best, threshold
}
