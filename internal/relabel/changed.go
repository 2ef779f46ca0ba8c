package relabel

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/rank"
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

func (c *changeBounder) bound(w *work.Worker, e Engine, t *Table, counts []cellCounts, f *jointKernels, sums *Sums) float64 {
	if s := t.Design; min(s.Movable[0], s.Movable[1]) < roles {
		return 0
	}
	return max(0, boundByColumn(w, t.Design, t.Columns, counts), c.boundByWitness(w, e, t, f, sums))
}

// A cellSet marks some of a column's cells.
type cellSet [rank.MaxCells]bool

func boundByColumn(w *work.Worker, s *Design, columns []rank.Column, counts []cellCounts) float64 {
	best, column, set := math.Inf(-1), -1, cellSet{}
	for k := range columns {
		if bound, candidate := chooseCells(w, s, &columns[k], counts[k]); bound > best {
			best, column, set = bound, k, candidate
		}
	}
	if column < 0 {
		return 0
	}
	var tallies [2]tally
	for sample := range tallies {
		for i := measures; i < s.Movable[sample]; i += 2 {
			tallies[sample].addBin(s.Sizes[0], set.count(counts[column].of(s.firstBin(sample)+i)))
		}
	}
	return gapBound(tallies[1], tallies[0], s.Dependent)
}

// chooseCells returns the set that seems to gain most from x to y in the bins that
// do not measure, with the bound that those give. It is one side of a cut, or the
// categories that have gained.
func chooseCells(w *work.Worker, b *Design, c *rank.Column, counts cellCounts) (best float64, chosen cellSet) {
	var totals [2][rank.MaxCells]int32
	var rows [2]float64
	for sample := range totals {
		for i := 0; i < b.Movable[sample]; i += 2 {
			for cell, count := range counts.of(b.firstBin(sample) + i) {
				totals[sample][cell] += count
			}
			rows[sample] += float64(b.Sizes[0])
		}
	}
	best = math.Inf(-1)
	consider := func(set cellSet) {
		x, y := set.count(totals[0][:c.CellCount]), set.count(totals[1][:c.CellCount])
		if bound := gapBound(tally{rows: rows[1], hits: float64(y)}, tally{rows: rows[0], hits: float64(x)}, false); bound > best {
			best, chosen = bound, set
		}
	}
	var inside, outside, gained cellSet
	for _, cut := range c.Cuts {
		for cell := range uint8(c.CellCount) {
			inside[cell] = cell >= cut.From && cell < cut.To
			outside[cell] = !inside[cell]
		}
		consider(inside)
		consider(outside)
	}
	if c.Categorical {
		for cell := range c.CellCount {
			gained[cell] = float64(totals[1][cell])*rows[0] > float64(totals[0][cell])*rows[1]
		}
		consider(gained)
	}
	w.Pace(c.CellCount * (b.MovableBins() + 4*c.CellCount))
	return best, chosen
}

func (s *cellSet) count(cells []int32) (rows int) {
	for cell, count := range cells {
		rows += int(count) * num.OneIf(s[cell])
	}
	return rows
}

func (c *changeBounder) boundByWitness(w *work.Worker, e Engine, t *Table, f *jointKernels, sums *Sums) float64 {
	s, bins := t.Design, t.Design.Bins
	c.binWeights = work.Zeroed(w, c.binWeights, s.AllBins())
	for sample, sign := range [2]float64{-1, 1} {
		for i := shapesWitness; i < s.Movable[sample]; i += roles {
			c.binWeights[s.firstBin(sample)+i] = sign / float64(num.CeilDiv(s.Movable[sample], roles)*s.Sizes[0])
		}
	}

	targets := c.rowsOf(w, s, bins, choosesThreshold, roles, num.CeilDiv(maxThresholdRows, s.Sizes[0]))
	targets = everyNth(targets, 1+s.Sizes[0]/maxThresholdRows)
	best, kernel, threshold := math.Inf(-1), -1, 0.0
	for k := range f.kernels {
		values := f.witness(w, e, t, sums, k, c.binWeights, targets)
		if bound, at := c.chooseThreshold(w, values, func(i int) bool { return int(bins[targets[i]]) >= s.firstBin(1) }); bound > best {
			best, kernel, threshold = bound, k, at
		}
	}
	if kernel < 0 {
		return 0
	}

	targets = c.rowsOf(w, s, bins, measures, 2, max(maxMeasuredRows/s.Sizes[0], 1, num.OneIf(s.Dependent)*orderedRuns/2))
	c.hits = work.Zeroed(w, c.hits, s.AllBins())
	for i, value := range f.witness(w, e, t, sums, kernel, c.binWeights, targets) {
		c.hits[bins[targets[i]]] += num.OneIf(value > threshold)
		w.Pace(2)
	}
	var tallies [2]tally
	for bin := range s.MovableBins() {
		if c.wanted[bin] {
			tallies[num.OneIf(bin >= s.firstBin(1))].addBin(s.Sizes[0], c.hits[bin])
		}
	}
	return gapBound(tallies[1], tallies[0], s.Dependent)
}

// rowsOf marks as wanted each sample's bins first, first+step, …, up to a number
// of them, and returns their rows.
func (c *changeBounder) rowsOf(w *work.Worker, b *Design, bins []uint16, first, step, most int) []int32 {
	c.wanted = work.Zeroed(w, c.wanted, b.AllBins())
	marked := 0
	for sample := range 2 {
		for i := first; i < min(b.Movable[sample], first+most*step); i += step {
			c.wanted[b.firstBin(sample)+i] = true
			marked++
		}
	}
	c.targets = work.Resized(c.targets, marked*b.Sizes[0]+1)
	targets, wanted, count := c.targets, c.wanted, 0
	for from := 0; from < len(bins); from += work.PaceSteps {
		for i, bin := range bins[from:min(from+work.PaceSteps, len(bins))] {
			targets[count] = int32(from + i)
			count += num.OneIf(wanted[bin])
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
		sample := num.OneIf(isY(i))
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
