package relabel

import (
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

// The smaller sample gets from DealtBins to twice as many bins, or one for each row if it has fewer.
const DealtBins = 32

// Deal sets d to the design for independent rows, which go to the bins at random.
func (d *Design) Deal(w *work.Worker, xRows, yRows int, draws *random.Source) {
	d.DealInto(w, max(min(xRows, yRows)/DealtBins, 1), MaxMovableBins, xRows, yRows, draws)
}

// DealInto is Deal for bins of a given size, and at most so many in each sample.
func (d *Design) DealInto(w *work.Worker, size, most, xRows, yRows int, draws *random.Source) {
	movable := [2]int{min(xRows/size, most), min(yRows/size, most)}
	fixedRows := [2]int{xRows - movable[0]*size, yRows - movable[1]*size}
	d.reset(xRows+yRows, size, movable, fixedRows)
	d.dealer = dealer{
		design: d,
		bins:   [2][]uint16{d.Bins[:xRows], d.Bins[xRows:]},
		draws:  [2]random.Source{*draws, draws.After(xRows)},
	}
	// The steps are understated, as few rows are slower to move between cores than to deal.
	w.Run(&d.dealer, 2, w.WorkersFor(2, float64(len(d.Bins))/8))
	*draws = draws.After(len(d.Bins))
}

// A dealer deals the rows to the bins. As a task, it has a job for each sample.
type dealer struct {
	design *Design
	bins   [2][]uint16
	draws  [2]random.Source
}

func (t *dealer) Do(w *work.Worker, sample int) {
	var sizes [2*MaxMovableBins + 2]int // of the bins from the sample's first on
	d := t.design
	draws := t.draws[sample]
	first := d.firstBin(sample)
	copy(sizes[:], d.Sizes[first:][:d.Movable[sample]])
	sizes[d.FixedBin(sample)-first] = d.Sizes[d.FixedBin(sample)]
	DealRows(w, t.bins[sample], first, sizes[:], &draws)
}

// DealRows gives bin first+i sizes[i] of the rows, and uses them all up. With draws
// every such deal is equally likely, and without them the bins are consecutive.
func DealRows(w *work.Worker, bins []uint16, first int, sizes []int, draws *random.Source) {
	row := 0
	for i, size := range sizes {
		for end := row + size; row < end; {
			stop := min(row+work.PaceSteps, end)
			w.Pace(3 * (stop - row))
			if draws == nil {
				for ; row < stop; row++ {
					bins[row] = uint16(first + i)
				}
				continue
			}
			local := *draws // stays in a register
			for ; row < stop; row++ {
				other := local.Below(row + 1)
				bins[row] = bins[other]
				bins[other] = uint16(first + i)
			}
			*draws = local
		}
	}
}
