package relabel

import (
	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A cellTable has one column's cuts, and its rows by cell and bin.
type cellTable struct {
	cuts   rank.Cuts
	counts []float64  // by cell, then bin
	sizes  []float64  // by bin
	rows   [2]float64 // of each sample, in the bins that count

	// inflation divides the squared gaps of the true labelling: see Design and groupCentring.
	inflation float64

	tallies, pooled, movable []int32
	inBins, inCells          sparseSums
	perCell                  []float64
}

// countColumn chooses the cuts of one of a table's columns, and counts its rows.
func (c *cellTable) countColumn(w *work.Worker, t *Table, k int, kind cutKind) {
	d, column, places := t.Design, &t.Scale.Columns[k], t.Rows.Column(k)
	census := rank.Census{All: column.Counts, Movable: column.Counts, Smaller: d.smallerShare()}
	if t.AllOfX != nil {
		c.pooled = append(c.pooled[:0], t.AllOfX.Counts[k]...)
		rank.AddCounts(w, c.pooled, places[t.XRows:])
		census.All, census.Movable = c.pooled, c.pooled
	}
	if fixed := d.Sizes[d.FixedBin(0)] + d.Sizes[d.FixedBin(1)]; 4*fixed > d.Rows(0)+d.Rows(1) {
		census.Movable = c.countMovable(w, d, places, len(census.All))
	}
	if kind == worseTails {
		c.cuts.FitTails(w, census)
	} else {
		c.cuts.Fit(w, column, census)
	}
	c.tally(w, d, places)
	for cell := 0; t.AllOfX != nil && cell < len(c.cuts.Rows); cell++ { // the rows that the table lacks
		tallies := c.tallies[cell*d.AllBins():][:d.AllBins()]
		tallies[d.FixedBin(0)] += c.cuts.Rows[cell] - int32(num.Sum(tallies))
	}
	c.finish(w, t, places)
}

// count is countColumn for any places, once the cuts are chosen.
func (c *cellTable) count(w *work.Worker, t *Table, places []uint16) {
	c.tally(w, t.Design, places)
	c.finish(w, t, places)
}

func (c *cellTable) countMovable(w *work.Worker, d *Design, places []uint16, size int) []int32 {
	c.movable = work.Zeroed(w, c.movable, size)
	counts, movable := c.movable, uint16(d.MovableBins())
	for from := 0; from < len(places); from += work.PaceSteps {
		piece := places[from:min(from+work.PaceSteps, len(places))]
		for i, bin := range d.Bins[from:][:len(piece)] {
			counts[piece[i]] += int32(num.OneIf(bin < movable))
		}
		w.Pace(len(piece))
	}
	return counts
}

func (c *cellTable) tally(w *work.Worker, d *Design, places []uint16) {
	c.tallies = work.Zeroed(w, c.tallies, len(c.cuts.Rows)*d.AllBins())
	for from := 0; from < len(places); from += work.PaceSteps {
		to := min(from+work.PaceSteps, len(places))
		addTallies(c.tallies, d.AllBins(), d.Bins[from:to], places[from:to], c.cuts.Cells)
		w.Pace(to - from)
	}
}

// addTallies is kept out of its caller, whose variables would crowd it out of the registers.
//
//go:noinline
func addTallies(tallies []int32, stride int, bins, places []uint16, cells []uint16) {
	for i, bin := range bins[:len(places)] {
		tallies[int(cells[places[i]])*stride+int(bin)]++
	}
}

// finish turns the tallies into counts, from which any difference in the mix of groups is gone.
func (c *cellTable) finish(w *work.Worker, t *Table, places []uint16) {
	d := t.Design
	c.counts, c.sizes, c.rows = work.Resized(c.counts, len(c.tallies)), work.Zeroed(w, c.sizes, d.AllBins()), [2]float64{}
	for cell := range c.cuts.Rows {
		counts, sizes := c.ofCell(cell), c.sizes
		for bin, tally := range c.tallies[cell*len(counts):][:len(counts)] {
			counts[bin] = float64(tally)
			sizes[bin] += float64(tally)
		}
	}
	for bin := range d.Sizes {
		c.rows[d.sampleOf(bin)] += c.sizes[bin]
	}
	for cell := range c.cuts.Rows {
		d.evenOutBlocks(c.ofCell(cell), c.sizes)
		w.Pace(2 * len(c.sizes))
	}
	if c.inflation = d.inflation; t.centring != nil {
		c.inflation *= t.centring.evenOut(w, c, d, places)
	}
}

func (c *cellTable) ofCell(cell int) []float64 { return c.counts[cell*len(c.sizes):][:len(c.sizes)] }

// sumCells returns each bin's rows in a cut, in reuse's memory if they fit.
func (c *cellTable) sumCells(reuse []float64, cut rank.Cut) []float64 {
	sums := work.Resized(reuse, len(c.sizes))
	if cut.From == cut.To {
		clear(sums)
		return sums
	}
	copy(sums, c.ofCell(int(cut.From)))
	for cell := cut.From + 1; cell < cut.To; cell++ {
		linalg.AddScaled(sums, 1, c.ofCell(int(cell)))
	}
	return sums
}
