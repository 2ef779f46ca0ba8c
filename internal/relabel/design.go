package relabel

import (
	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Design says which rows make a bin, and which bins may trade labels.
//
// The movable bins come first, x's before y's. Then comes each sample's fixed bin, whose
// rows count but keep their label, and last each sample's bin of rows that do not count.
type Design struct {
	Bins    []uint16 // by row, x's first
	Sizes   []int    // the rows of each bin that counts
	Movable [2]int   // the bins of x and of y
	Blocks  []Block
	// Dependent says that only whole bins are independent, and not their rows.
	Dependent bool
	// inflation divides the squared gaps of the true labelling. It is 1 unless the design
	// knows them to be larger than the others' even if nothing has changed.
	inflation float64

	dealer dealer
}

// A Block is movable bins that trade labels among themselves. If the distributions are
// the same, they must be exchangeable. A design with several has no fixed rows.
type Block struct{ First, Count [2]int } // in x and in y

// Picks returns the sample that has fewer bins: 0 for x and 1 for y.
func (b Block) Picks() int { return num.OneIf(b.Count[1] <= b.Count[0]) }

func (b Block) size() int { return b.Count[0] + b.Count[1] }

// bins yields the block's bins, x's first.
func (b Block) bins(yield func(bin int) bool) {
	for sample, first := range b.First {
		for bin := first; bin < first+b.Count[sample]; bin++ {
			if !yield(bin) {
				return
			}
		}
	}
}

// MaxMovableBins is the most that Compare gives a sample. More would cost time and gain no
// power.
const MaxMovableBins = 256

// MovableBins counts those of both samples.
func (d *Design) MovableBins() int { return d.Movable[0] + d.Movable[1] }

// FixedBin returns the bin of a sample's rows that keep their label: 0 is x, and 1 is y.
func (d *Design) FixedBin(sample int) int { return d.MovableBins() + sample }

// UnusedBin returns the bin of a sample's ignored rows.
func (d *Design) UnusedBin(sample int) int { return d.MovableBins() + 2 + sample }

// AllBins counts the movable, fixed and unused bins.
func (d *Design) AllBins() int { return d.MovableBins() + 4 }

func (d *Design) firstBin(sample int) int { return sample * d.Movable[0] }

// sampleOf returns the sample that a bin truly belongs to.
func (d *Design) sampleOf(bin int) int {
	if bin < d.MovableBins() {
		return num.OneIf(bin >= d.Movable[0])
	}
	return (bin - d.MovableBins()) % 2
}

// Rows returns the rows of a sample that count.
func (d *Design) Rows(sample int) (rows int) {
	for _, size := range d.Sizes[d.firstBin(sample):][:d.Movable[sample]] {
		rows += size
	}
	return rows + d.Sizes[d.FixedBin(sample)]
}

// fixedRows returns the rows of both samples that keep their label.
func (d *Design) fixedRows() int { return d.Sizes[d.FixedBin(0)] + d.Sizes[d.FixedBin(1)] }

// sumOf adds up a sample's values, by bin, in the bins that count.
func (d *Design) sumOf(sample int, values []float64) float64 {
	return linalg.Sum(values[d.firstBin(sample):][:d.Movable[sample]]) + values[d.FixedBin(sample)]
}

// smallerShare returns the smaller sample's share of the movable bins, which no labelling changes.
func (d *Design) smallerShare() float64 {
	return float64(min(d.Movable[0], d.Movable[1])) / float64(d.MovableBins())
}

// reset starts a design of one block, whose bins are of one size.
func (d *Design) reset(rows, size int, movable, fixedRows [2]int) {
	*d = Design{
		Bins:      work.Resized(d.Bins, rows),
		Sizes:     d.Sizes[:0],
		Movable:   movable,
		Blocks:    d.Blocks,
		inflation: 1,
	}
	d.Blocks = append(d.Blocks[:0], Block{First: [2]int{0, movable[0]}, Count: movable})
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
