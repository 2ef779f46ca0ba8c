package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/work"
)

// The total variation distance is at least the gap between the samples' shares in
// any set of rows. Half of the movable bins choose two sets, one by a column and
// one by a witness function, and the other half measure the gaps.

// The roles of a sample's movable bins, which take them in turn.
const (
	shapesWitness = iota
	measures
	choosesThreshold
	measuresToo
	roles
)

// The most rows of a sample, roughly, at which a witness is worth computing.
const maxThresholdRows, maxMeasuredRows = 1 << 12, 1 << 16

// A changeBounder is the memory for Report.Changed.
type changeBounder struct {
	binWeights []float64
	wanted     []bool // by bin
	hits       []int  // by bin
	targets    []int32
	keys       []uint64
	sorter     radix.Sorter
}

// bound needs the summer of the joint kernels, with the rows of all movable bins.
func (c *changeBounder) bound(w *work.Worker, s *binnedSums, f *jointSummer) float64 {
	if min(s.movable[0], s.movable[1]) < roles {
		return 0
	}
	return max(0, boundByColumn(w, s), c.boundByWitness(w, s, f))
}

// A cellSet marks some of a column's cells.
type cellSet [maxCells]bool

func boundByColumn(w *work.Worker, s *binnedSums) float64 {
	best, column, set := math.Inf(-1), -1, cellSet{}
	for k := range s.columns {
		if bound, candidate := chooseCells(w, &s.binning, &s.columns[k], s.counts[k]); bound > best {
			best, column, set = bound, k, candidate
		}
	}
	if column < 0 {
		return 0
	}
	var tallies [2]tally
	for sample := range tallies {
		for i := measures; i < s.movable[sample]; i += 2 {
			tallies[sample].addBin(s.size, set.count(s.counts[column].of(s.firstBin(sample)+i)))
		}
	}
	return gapBound(tallies[1], tallies[0], s.inRuns)
}

// chooseCells returns the set that seems to gain most from x to y in the bins that
// do not measure, with the bound that those give. It is one side of a cut, or the
// categories that have gained.
func chooseCells(w *work.Worker, b *binning, c *columnScale, counts cellCounts) (best float64, chosen cellSet) {
	var totals [2][maxCells]int32
	var rows [2]float64
	for sample := range totals {
		for i := 0; i < b.movable[sample]; i += 2 {
			for cell, count := range counts.of(b.firstBin(sample) + i) {
				totals[sample][cell] += count
			}
			rows[sample] += float64(b.size)
		}
	}
	best = math.Inf(-1)
	consider := func(set cellSet) {
		x, y := set.count(totals[0][:c.cellCount]), set.count(totals[1][:c.cellCount])
		if bound := gapBound(tally{rows: rows[1], hits: float64(y)}, tally{rows: rows[0], hits: float64(x)}, false); bound > best {
			best, chosen = bound, set
		}
	}
	var inside, outside, gained cellSet
	for _, cut := range c.cuts {
		for cell := range uint8(c.cellCount) {
			inside[cell] = cell >= cut.from && cell < cut.to
			outside[cell] = !inside[cell]
		}
		consider(inside)
		consider(outside)
	}
	if c.categorical {
		for cell := range c.cellCount {
			gained[cell] = float64(totals[1][cell])*rows[0] > float64(totals[0][cell])*rows[1]
		}
		consider(gained)
	}
	w.Pace(c.cellCount * (b.movableBins() + 4*c.cellCount))
	return best, chosen
}

func (s *cellSet) count(cells []int32) (rows int) {
	for cell, count := range cells {
		rows += int(count) * oneIf(s[cell])
	}
	return rows
}

func (c *changeBounder) boundByWitness(w *work.Worker, s *binnedSums, f *jointSummer) float64 {
	bins := f.bins
	c.binWeights = work.Zeroed(w, c.binWeights, s.allBins())
	for sample, sign := range [2]float64{-1, 1} {
		for i := shapesWitness; i < s.movable[sample]; i += roles {
			c.binWeights[s.firstBin(sample)+i] = sign / float64(ceilDiv(s.movable[sample], roles)*s.size)
		}
	}

	targets := c.rowsOf(w, &s.binning, bins, choosesThreshold, roles, ceilDiv(maxThresholdRows, s.size))
	targets = everyNth(targets, 1+s.size/maxThresholdRows)
	best, kernel, threshold := math.Inf(-1), -1, 0.0
	for k := range s.joint {
		values := f.witness(w, k, c.binWeights, targets)
		if bound, t := c.chooseThreshold(w, values, func(i int) bool { return int(bins[targets[i]]) >= s.firstBin(1) }); bound > best {
			best, kernel, threshold = bound, k, t
		}
	}
	if kernel < 0 {
		return 0
	}

	targets = c.rowsOf(w, &s.binning, bins, measures, 2, max(maxMeasuredRows/s.size, 1, oneIf(s.inRuns)*orderedRuns/2))
	c.hits = work.Zeroed(w, c.hits, s.allBins())
	for i, value := range f.witness(w, kernel, c.binWeights, targets) {
		c.hits[bins[targets[i]]] += oneIf(value > threshold)
		w.Pace(2)
	}
	var tallies [2]tally
	for bin := range s.movableBins() {
		if c.wanted[bin] {
			tallies[oneIf(bin >= s.firstBin(1))].addBin(s.size, c.hits[bin])
		}
	}
	return gapBound(tallies[1], tallies[0], s.inRuns)
}

// rowsOf marks as wanted each sample's bins first, first+step, …, up to a number
// of them, and returns their rows.
func (c *changeBounder) rowsOf(w *work.Worker, b *binning, bins []uint16, first, step, most int) []int32 {
	c.wanted = work.Zeroed(w, c.wanted, b.allBins())
	marked := 0
	for sample := range 2 {
		for i := first; i < min(b.movable[sample], first+most*step); i += step {
			c.wanted[b.firstBin(sample)+i] = true
			marked++
		}
	}
	c.targets = work.Resized(c.targets, marked*b.size+1)
	targets, wanted, count := c.targets, c.wanted, 0
	for from := 0; from < len(bins); from += work.PaceSteps {
		for i, bin := range bins[from:min(from+work.PaceSteps, len(bins))] {
			targets[count] = int32(from + i)
			count += oneIf(wanted[bin])
		}
		w.Pace(work.PaceSteps)
	}
	return targets[:count]
}

func everyNth(rows []int32, n int) []int32 {
	kept := rows[:0]
	for i := 0; i < len(rows); i += n {
		kept = append(kept, rows[i])
	}
	return kept
}

// chooseThreshold returns the threshold above which y seems to gain most, with the
// bound that these values give. That is −Inf if they are all the same.
func (c *changeBounder) chooseThreshold(w *work.Worker, values []float64, isY func(i int) bool) (best, threshold float64) {
	var above [2]tally
	c.keys = work.Resized(c.keys, len(values))
	for i, v := range values {
		sample := oneIf(isY(i))
		c.keys[i] = radix.Key(v)&^1 | uint64(sample) // the last bit of the value makes room
		above[sample].rows++
		w.Pace(4)
	}
	c.sorter.Sort(w, c.keys)
	best = math.Inf(-1)
	for i := len(c.keys) - 1; i > 0; i-- {
		key, next := c.keys[i], c.keys[i-1]
		if above[key&1].hits++; key>>1 != next>>1 {
			if bound := gapBound(above[1], above[0], false); bound > best {
				best, threshold = bound, (radix.Value(key)+radix.Value(next))/2
			}
		}
		w.Pace(30)
	}
	return best, threshold
}
