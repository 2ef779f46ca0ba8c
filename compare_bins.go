package mmd

import (
	"math"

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

	orderedRuns = 8
	// A run must be this many autocorrelation times long.
	minRunTimes = 3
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

// runs cuts ordered samples into stretches of stride rows. The first gap rows of
// each are not used, so that the rest is nearly independent of the one before.
type runs struct{ stride, gap int }

// runsFor aborts if the smaller sample is too short for its memory.
func runsFor(smallerRows int, m memory) runs {
	r := runs{stride: smallerRows / orderedRuns, gap: int(m.time)}
	if least := int(math.Ceil(minRunTimes * m.time)); r.stride < least {
		work.Abort(errorf(ErrTooFewRows, "the smaller sample has %d, and Ordered needs at least %d, as %s",
			smallerRows, orderedRuns*least, m))
	}
	return r
}

func (r runs) binning(xRows, yRows int) binning {
	b := binning{size: r.stride - r.gap, inRuns: true}
	for s, rows := range [2]int{xRows, yRows} {
		whole := rows / r.stride
		b.movable[s] = min(whole, maxMovableBins)
		b.fixed[s] = (whole - b.movable[s]) * b.size
	}
	return b
}

// cut sets the bin of each row of a sample.
func (r runs) cut(w *work.Worker, b *binning, sample int, bins []uint16) {
	for run := 0; len(bins) > 0; run++ {
		bin := b.firstBin(sample) + run
		if len(bins) < r.stride {
			bin = b.unusedBin()
		} else if run >= b.movable[sample] {
			bin = b.fixedBin(sample)
		}
		stretch := bins[:min(r.stride, len(bins))]
		for i := range stretch {
			if stretch[i] = uint16(bin); i < r.gap {
				stretch[i] = uint16(b.unusedBin())
			}
			w.Pace(1)
		}
		bins = bins[len(stretch):]
	}
}
