package relabel

import (
	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A cellTable has one column's cuts, and its rows by cell and bin.
type cellTable struct {
	cuts    rank.Cuts
	tallies []int32    // by cell, then bin
	sizes   []float64  // by bin
	rows    [2]float64 // of each sample, in the bins that count

	// counts are the tallies with any difference in the mix of groups taken out. They are empty until evenOut.
	counts []float64
	// inflation divides the squared gaps of the true labelling: see Design and groupCentring.
	inflation float64

	pooled, movable []int32
	inBins, inCells sparseSums
	perCell         []float64
}

// countColumn chooses the cuts of one of a table's columns, and counts its rows.
func (c *cellTable) countColumn(w *work.Worker, t *Table, k int) {
	d := t.Design
	column := &t.Scale.Columns[k]
	places := t.Rows.Column(k)
	census := rank.Census{All: column.Counts, Movable: column.Counts, Smaller: d.smallerShare()}
	if t.AllOfX != nil {
		c.pooled = append(c.pooled[:0], t.AllOfX.Counts[k]...)
		rank.AddCounts(w, c.pooled, places[t.XRows:])
		census.All = c.pooled
		census.Movable = c.pooled
	}
	if 4*d.fixedRows() > d.Rows(0)+d.Rows(1) { // too many to count as if they could move
		census.Movable = c.countMovable(w, d, places, len(census.All))
	}
	c.cuts.Fit(w, column, census)
	c.count(w, t, places, t.AllOfX != nil)
}

// countMovable counts the rows of the movable bins at each of size places.
func (c *cellTable) countMovable(w *work.Worker, d *Design, places []uint16, size int) []int32 {
	c.movable = work.Zeroed(w, c.movable, size)
	for from := 0; from < len(places); from += work.PaceSteps {
		to := min(from+work.PaceSteps, len(places))
		addMovable(c.movable, d.Bins[from:to], places[from:to], uint16(d.MovableBins()))
		w.Pace(to - from)
	}
	return c.movable
}

// count tallies the rows by cell and bin, once the cuts are chosen. With isPart, the cuts know of
// more rows than there are places, and those go to x's fixed bin.
func (c *cellTable) count(w *work.Worker, t *Table, places []uint16, isPart bool) {
	d := t.Design
	c.counts = c.counts[:0]
	c.inflation = d.inflation
	c.tallies = work.Zeroed(w, c.tallies, len(c.cuts.Rows)*d.AllBins())
	c.sizes = work.Zeroed(w, c.sizes, d.AllBins())
	for from := 0; from < len(places); from += work.PaceSteps {
		to := min(from+work.PaceSteps, len(places))
		addTallies(c.tallies, d.AllBins(), d.Bins[from:to], places[from:to], c.cuts.Cells)
		w.Pace(to - from)
	}
	for bin, size := range d.Sizes[:d.MovableBins()] {
		c.sizes[bin] = float64(size)
	}
	for cell, rows := range c.cuts.Rows {
		tallies := c.talliesOf(cell)
		if isPart {
			tallies[d.FixedBin(0)] += rows - int32(num.Sum(tallies))
		}
		for bin := d.MovableBins(); bin < len(tallies); bin++ {
			c.sizes[bin] += float64(tallies[bin])
		}
	}
	for sample := range c.rows {
		c.rows[sample] = d.sumOf(sample, c.sizes)
	}
	if t.centring != nil {
		c.evenOut(w, d)
		c.inflation *= t.centring.evenOut(w, c, d, places)
	}
}

// The inner loops are kept out of their callers, whose variables would crowd them out of the registers.

//go:noinline
func addMovable(counts []int32, bins, places []uint16, movable uint16) {
	for i, bin := range bins[:len(places)] {
		counts[places[i]] += int32(num.OneIf(bin < movable))
	}
}

//go:noinline
func addTallies(tallies []int32, stride int, bins, places []uint16, cells []uint16) {
	for i, bin := range bins[:len(places)] {
		tallies[int(cells[places[i]])*stride+int(bin)]++
	}
}

// evenOut turns the tallies into counts, unless it has already.
func (c *cellTable) evenOut(w *work.Worker, d *Design) {
	if len(c.counts) > 0 {
		return
	}
	c.counts = work.Resized(c.counts, len(c.tallies))
	for cell := range c.cuts.Rows {
		counts := c.ofCell(cell)
		for bin, tally := range c.talliesOf(cell)[:len(counts)] {
			counts[bin] = float64(tally)
		}
		d.evenOutBlocks(counts, c.sizes)
		w.Pace(2 * len(counts))
	}
}

// talliesOf returns a cell's tallies, by bin.
func (c *cellTable) talliesOf(cell int) []int32 {
	return c.tallies[cell*len(c.sizes):][:len(c.sizes)]
}

// ofCell returns a cell's counts, by bin.
func (c *cellTable) ofCell(cell int) []float64 {
	return c.counts[cell*len(c.sizes):][:len(c.sizes)]
}

// addCells adds each bin's count in a cut to its sum.
func (c *cellTable) addCells(sums []float64, cut rank.Cut) {
	for cell := cut.From; cell < cut.To; cell++ {
		linalg.AddScaled(sums, 1, c.ofCell(int(cell)))
	}
}

// sumTallies returns each bin's rows in a cut. It may use scratch.
func (c *cellTable) sumTallies(scratch *[]int32, cut rank.Cut) []int32 {
	if cut.To-cut.From == 1 {
		return c.talliesOf(int(cut.From))
	}
	*scratch = work.Resized(*scratch, len(c.sizes))
	sums := *scratch
	clear(sums)
	for cell := cut.From; cell < cut.To; cell++ {
		for bin, tally := range c.talliesOf(int(cell))[:len(sums)] {
			sums[bin] += tally
		}
	}
	return sums
}
