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

	Size    int    // of a movable bin
	Movable [2]int // the bins of x and of y
	Fixed   [2]int // the rows of their fixed bins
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

// rows returns the rows of a sample that count.
func (d *Design) rows(sample int) int { return d.Movable[sample]*d.Size + d.Fixed[sample] }

// rowsIn returns the rows of a bin that counts.
func (d *Design) rowsIn(bin int) int {
	if bin < d.MovableBins() {
		return d.Size
	}
	return d.Fixed[bin-d.MovableBins()]
}

// Centre takes the mean row, which it stores, out of the sums of the bins that count.
func (d *Design) Centre(w *work.Worker, sums matrix.Dense[float64], mean []float64) {
	clear(mean)
	share := 1 / float64(d.rows(0)+d.rows(1))
	for bin := range d.countedBins() {
		linalg.AddScaled(mean, share, sums.Row(bin))
		w.Pace(len(mean))
	}
	for bin := range d.countedBins() {
		linalg.AddScaled(sums.Row(bin), -float64(d.rowsIn(bin)), mean)
		w.Pace(len(mean))
	}
}
