package relabel

import (
	"github.com/martingale-mmd/mmd/internal/group"
	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A groupCentring allows for groups where the bins cannot follow them, because they are clusters or
// runs. Whatever is summed by bin has its group's mean taken out.
//
// That is only approximate. A group's part of the true gap may vary more than relabelling
// makes it: if the group is split more evenly between the samples than the bins are, or lies
// in so few bins that taking its mean out ties them together. So the true labelling's
// squared gaps are divided by that inflation.
type groupCentring struct {
	groups    *group.Partition
	inflation []float64 // by group
	means     matrix.Dense[float64]
	inBins    sparseSums
}

// sparseSums are sums by number, of which few are in use at once.
type sparseSums struct {
	sums []float64
	has  []bool
	used []uint16
}

// reset empties s, for numbers below size.
func (s *sparseSums) reset(size int) {
	for _, i := range s.used {
		s.sums[i] = 0
		s.has[i] = false
	}
	s.sums = work.AtLeast(s.sums, size)
	s.has = work.AtLeast(s.has, size)
	s.used = s.used[:0]
}

func (s *sparseSums) add(i uint16, v float64) {
	s.sums[i] += v
	if !s.has[i] {
		s.has[i] = true
		s.used = append(s.used, i)
	}
}

// fit works out each group's inflation, from how its rows lie in the samples and the bins.
func (m *groupCentring) fit(w *work.Worker, d *Design, groups *group.Partition, xRows int) {
	m.groups = groups
	m.inflation = work.Resized(m.inflation, groups.Len())
	share := d.smallerShare()
	bins := float64(d.MovableBins())
	for g := range m.inflation {
		x, y := groups.Samples(g, xRows)
		m.inBins.reset(d.AllBins())
		for _, row := range groups.Rows(g) {
			m.inBins.add(d.Bins[row], 1)
			w.Pace(4)
		}
		rows := float64(len(x) + len(y))
		apart := rows * rows // the pairs of rows in different bins
		for _, bin := range m.inBins.used {
			size := m.inBins.sums[bin]
			if int(bin) < d.MovableBins() {
				apart -= size * size
			} else { // its rows are of many clusters or runs
				apart -= size
			}
		}
		trueSplit := float64(len(x)) * float64(len(y)) / max(apart, 1)
		relabelledSplit := share * (1 - share) * bins / (bins - 1)
		m.inflation[g] = trueSplit / relabelledSplit
	}
}

// centreMoments takes the groups' means out of the bins' sums of scores, given the groups'
// own sums in m.means. It returns the inflation of a squared sum, and whether more than rounding is left.
func (m *groupCentring) centreMoments(
	w *work.Worker, d *Design, moments matrix.Dense[float64],
) (inflation float64, varies bool) {
	width := moments.Cols - 1
	inflated := 0.0
	total := num.Tiny
	squares := 0.0
	for g, inflation := range m.inflation {
		mean := m.means.Row(g)
		rows := float64(max(len(m.groups.Rows(g)), 1))
		variance := max(mean[width]-linalg.Dot(mean[:width], mean)/rows, 0)
		inflated += inflation * variance
		total += variance
		squares += mean[width]
		linalg.Scale(mean, 1/rows)
		w.Pace(2 * width)
	}
	for row, g := range m.groups.Of {
		linalg.AddScaled(moments.Row(int(d.Bins[row]))[:width], -1, m.means.Row(int(g)))
		w.Pace(width + 2)
	}
	return max(inflated/total, 1), total > 1e-9*squares
}

// evenOut gives a table the counts that bins with one mix of groups would have, and returns
// its inflation: that of the worst cell with rows enough to matter.
func (m *groupCentring) evenOut(w *work.Worker, c *cellTable, d *Design, places []uint16) float64 {
	cells := len(c.cuts.Rows)
	c.perCell = work.Zeroed(w, c.perCell, 3*cells)
	totals := c.perCell[:cells]
	variances := c.perCell[cells : 2*cells]
	inflated := c.perCell[2*cells:]
	for g, inflation := range m.inflation {
		rows := m.groups.Rows(g)
		c.inBins.reset(d.AllBins())
		c.inCells.reset(cells)
		for _, row := range rows {
			c.inBins.add(d.Bins[row], 1)
			c.inCells.add(c.cuts.Cells[places[row]], 1)
			w.Pace(6)
		}
		for _, cell := range c.inCells.used {
			count := c.inCells.sums[cell]
			counts := c.ofCell(int(cell))
			share := count / float64(len(rows))
			for _, bin := range c.inBins.used {
				counts[bin] -= share * c.inBins.sums[bin]
			}
			totals[cell] += count
			variances[cell] += count * (1 - share)
			inflated[cell] += inflation * count * (1 - share)
			w.Pace(len(c.inBins.used))
		}
	}
	const leastVariance = 3
	worst := max(linalg.Sum(inflated)/max(linalg.Sum(variances), num.Tiny), 1)
	for cell, total := range totals {
		linalg.AddScaled(c.ofCell(cell), total/float64(len(places)), c.sizes)
		if variances[cell] >= leastVariance {
			worst = max(worst, inflated[cell]/variances[cell])
		}
	}
	return worst
}
