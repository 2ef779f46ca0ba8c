package relabel

import (
	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Design says which rows make a bin, and which bins may trade labels.
//
// The movable bins come first, x's before y's, and are of one size. Then comes each
// sample's fixed bin, whose rows count but keep their label, and last a bin for the
// rows that do not count.
type Design struct {
	Bins []uint16 // by row

	Sizes   []int  // the rows of each bin that counts
	Movable [2]int // the bins of x and of y
	// Dependent says that only whole bins are independent, and not their rows.
	Dependent bool
}

// MaxMovableBins is the most that a sample has. More would cost time and gain no power.
const MaxMovableBins = 256

// MovableBins is their number in both samples.
func (d *Design) MovableBins() int { return d.Movable[0] + d.Movable[1] }

// FixedBin takes 0 for x and 1 for y.
func (d *Design) FixedBin(sample int) int { return d.MovableBins() + sample }

// AllBins is their number, with the unused one.
func (d *Design) AllBins() int { return d.unusedBin() + 1 }

func (d *Design) firstBin(sample int) int { return sample * d.Movable[0] }
func (d *Design) countedBins() int        { return d.MovableBins() + 2 }
func (d *Design) unusedBin() int          { return d.countedBins() }

// Rows returns the rows of a sample that count.
func (d *Design) Rows(sample int) (rows int) {
	for _, size := range d.Sizes[d.firstBin(sample):][:d.Movable[sample]] {
		rows += size
	}
	return rows + d.Sizes[d.FixedBin(sample)]
}

// reset starts a design with so many rows, and movable bins of one size.
func (d *Design) reset(rows, size int, movable, fixedRows [2]int) {
	*d = Design{Bins: work.Resized(d.Bins, rows), Sizes: d.Sizes[:0], Movable: movable}
	for range d.MovableBins() {
		d.Sizes = append(d.Sizes, size)
	}
	d.Sizes = append(d.Sizes, fixedRows[:]...)
}

// Centre takes the mean row, which it stores, out of the sums of bins with so many rows.
func Centre(w *work.Worker, sums matrix.Dense[float64], sizes []int, mean []float64) {
	clear(mean)
	rows := 0
	for bin, size := range sizes {
		linalg.AddScaled(mean, 1, sums.Row(bin))
		rows += size
		w.Pace(len(mean))
	}
	for k := range mean {
		mean[k] /= float64(rows)
	}
	for bin, size := range sizes {
		linalg.AddScaled(sums.Row(bin), -float64(size), mean)
		w.Pace(len(mean))
	}
}
