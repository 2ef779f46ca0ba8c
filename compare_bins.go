package mmd

import (
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A binning says how the rows of x and y fall into bins. The movable bins are of
// one size and get relabelled. They are numbered from 0, x's before y's. Then
// come each sample's fixed bin, whose rows count but keep their label, and a bin
// for the rows that do not count.
type binning struct {
	size    int    // of a movable bin
	movable [2]int // the bins of x and of y
	fixed   [2]int // the rows of their fixed bins
	inRuns  bool   // a bin's rows are consecutive, and may vary together
}

const (
	// The smaller sample is dealt into at least this many bins, if it has the rows.
	dealtBins = 32
	// More movable bins of a larger sample would cost time and gain no power.
	maxMovableBins = 256
)

func (b *binning) movableBins() int        { return b.movable[0] + b.movable[1] }
func (b *binning) firstBin(sample int) int { return sample * b.movable[0] }
func (b *binning) fixedBin(sample int) int { return b.movableBins() + sample }
func (b *binning) unusedBin() int          { return b.movableBins() + 2 }
func (b *binning) countedBins() int        { return b.unusedBin() }
func (b *binning) allBins() int            { return b.unusedBin() + 1 }

// rows returns the rows of a sample that count.
func (b *binning) rows(sample int) int { return b.movable[sample]*b.size + b.fixed[sample] }

// rowsIn returns the rows of a bin that counts.
func (b *binning) rowsIn(bin int) int {
	if bin < b.movableBins() {
		return b.size
	}
	return b.fixed[bin-b.movableBins()]
}

// dealtBinning is for independent rows.
func dealtBinning(xRows, yRows int) binning {
	b := binning{size: max(min(xRows, yRows)/dealtBins, 1)}
	for s, rows := range [2]int{xRows, yRows} {
		b.movable[s] = min(rows/b.size, maxMovableBins)
		b.fixed[s] = rows - b.movable[s]*b.size
	}
	return b
}

// deal sets the bin of each row of a sample. Every deal is equally likely.
func (b *binning) deal(w *work.Worker, sample int, bins []uint16, draws *random.Source) {
	var sizes [2*maxMovableBins + 2]int
	for i := range b.movable[sample] {
		sizes[b.firstBin(sample)+i] = b.size
	}
	sizes[b.fixedBin(sample)] = b.fixed[sample]
	dealRows(w, bins, sizes[:b.countedBins()], draws)
}
