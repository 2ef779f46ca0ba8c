package relabel

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A kernelComponent is the MMD² of one kernel. The kernel is centred, and known by its
// sums over the pairs of rows from two bins.
type kernelComponent struct {
	sums   matrix.Dense[float64]
	noise  float64 // how far rounding may have moved a sum between movable bins
	weight float64 // among the joint kernels
	// inflation, unless it is 0, divides the true labelling's squared sum: see groupCentring.
	inflation float64
}

// newKernelComponent returns the component for a kernel's sums. precision is that of the sums,
// relative to their typical size.
func newKernelComponent(w *work.Worker, d *Design, sums matrix.Dense[float64], precision float64) kernelComponent {
	bins := d.MovableBins()
	total := 0.0
	for i := range bins {
		for _, sum := range sums.Row(i)[:i] {
			total += math.Abs(sum)
		}
		w.Pace(i)
	}
	return kernelComponent{sums: sums, noise: precision * total / float64(bins*(bins-1)/2)}
}

// subtract takes a multiple of another kernel off this one.
func (k *kernelComponent) subtract(w *work.Worker, factor float64, other *kernelComponent) {
	for i := range k.sums.Rows {
		linalg.AddScaled(k.sums.Row(i), -factor, other.sums.Row(i))
		w.Pace(k.sums.Cols)
	}
	k.noise += factor * other.noise
}

func (k *kernelComponent) score(w *work.Worker, l *Labellings, s *scratch) {
	s.mixture.add(w, l, k.mmd(w, l, s))
}

// mmd returns the MMD² of every labelling, up to a factor and a term that no labelling changes. It
// is the sum over the pairs of picked bins, plus a term for each picked bin alone.
func (k *kernelComponent) mmd(w *work.Worker, l *Labellings, s *scratch) statistic {
	d := l.design
	bins := l.bins()
	fixed := d.FixedBin(d.Blocks[0].Picks())
	s.values = work.Resized(s.values, len(l.signs))
	for _, b := range d.Blocks {
		ownWeight := ownPairsWeight(d, b, k.inflation != 0)
		for i := range b.bins {
			s.values[i] = ownWeight*k.sums.Row(i)[i] + k.sums.Row(i)[fixed]
		}
	}
	alone := s.values

	// In a positive definite kernel no sum is far larger than those of a bin with itself.
	unit := num.Tiny
	for i := range l.signs {
		unit = max(unit, math.Abs(k.sums.Row(i)[i]), math.Abs(alone[i]), k.noise)
	}
	// Each pairRows bins have their weights with all bins up to their own.
	s.weights = work.Zeroed(w, s.weights, bins*(bins+pairRows)/2)
	for i, sign := range l.signs {
		first := i / pairRows * pairRows
		weights := s.weights[first*(first+pairRows)/2+i-first:]
		factor := sign / unit
		for j, sum := range k.sums.Row(i)[:i] {
			weights[j*pairRows] = float32(factor * l.signs[j] * sum)
		}
		weights[i*pairRows] = float32(alone[i] / unit)
		w.Pace(i)
	}

	s.body = work.Zeroed(w, s.body, l.padded())
	l.eachBand(w, s, func(labelling int, b bands) {
		for first := 0; first < bins; first += pairRows {
			own := b.floats[first*bandLanes:]
			weights := s.weights[first*(first+pairRows)/2:]
			addPairs(s.body[labelling:], b.floats, own, weights, first+pairRows)
			w.Pace(5 * (first + pairRows))
		}
	})
	if inflation := d.inflation * max(k.inflation, 1); inflation > 1 {
		constant := float32(k.sums.Row(fixed)[fixed] / 2 / unit) // which makes it half the squared sum
		s.body[0] = (s.body[0]+constant)/float32(inflation) - constant
	}
	const singleRounding = 0x1p-22
	pairs := max(float64(l.picks*l.picks)/2, 2)
	return statistic{values: s.body, noise: (k.noise/unit + singleRounding) * pairs}
}

// ownPairsWeight returns the weight of the pairs of rows within a picked bin, where those between
// two bins have 1.
//
// At ½ the statistic would be the squared length of y's centred sum. The unbiased MMD² leaves out
// the pairs within any movable bin, which comes to less if the sizes differ.
func ownPairsWeight(d *Design, b Block, squared bool) float64 {
	picks := b.Picks()
	switch {
	case len(d.Blocks) > 1:
		return float64(b.Count[picks]) / float64(b.size())
	case squared || d.Movable[picks] < 2+2*num.OneIf(d.Dependent): // too few pairs of bins would be left
		return 0.5
	}
	var rows, within [2]float64 // within is 1 over the pairs in a sample
	movableRows := d.Rows(0) + d.Rows(1) - d.fixedRows()
	size := float64(movableRows) / float64(d.MovableBins())
	for s, bins := range d.Movable {
		rows[s] = float64(bins)*size + float64(d.Sizes[d.FixedBin(s)])
		within[s] = 1 / (rows[s]*rows[s] - float64(bins)*size*size)
	}
	between := 1 / (rows[0] * rows[1])
	return (within[1-picks] + between) / (within[0] + within[1] + 2*between)
}
