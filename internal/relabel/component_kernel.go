package relabel

import (
	"math"
	"math/bits"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A kernelComponent is the MMD² of one kernel, which is known by its sums over the
// pairs of rows from two bins.
type kernelComponent struct {
	sums   matrix.Dense[float64] // the diagonal is not used
	noise  float64               // how far rounding may have moved a sum between movable bins
	weight float64               // among the joint kernels
}

// newKernelComponent takes the precision of the sums relative to their typical size.
func newKernelComponent(w *work.Worker, d *Design, sums matrix.Dense[float64], precision float64) kernelComponent {
	bins, total := d.MovableBins(), 0.0
	for i := range bins {
		for _, sum := range sums.Row(i)[:i] {
			total += math.Abs(sum)
		}
		w.Pace(i)
	}
	return kernelComponent{sums: sums, noise: precision * total / float64(bins*(bins-1)/2)}
}

func (k *kernelComponent) subtract(w *work.Worker, factor float64, other *kernelComponent) {
	for i := range k.sums.Rows {
		linalg.AddScaled(k.sums.Row(i), -factor, other.sums.Row(i))
		w.Pace(k.sums.Cols)
	}
	k.noise += factor * other.noise
}

func (k *kernelComponent) score(w *work.Worker, l *Labellings, s *scratch) {
	s.mixture.add(w, k.mmd(w, l, s))
}

// mmd is over all pairs of rows but those within a movable bin, less a term that no
// labelling changes.
func (k *kernelComponent) mmd(w *work.Worker, l *Labellings, s *scratch) statistic {
	// The weights of a pair within x, within y and between the two.
	d := l.design
	x, y, size := float64(d.Rows(0)), float64(d.Rows(1)), float64(d.Sizes[0])
	xx, yy, xy := 1/(x*x-float64(d.Movable[0])*size*size), 1/(y*y-float64(d.Movable[1])*size*size), 1/(x*y)

	// Moving bin i from x to y adds linear[i], and pair times its sum with each
	// bin that has moved too.
	bins, pair := d.MovableBins(), 2*(xx+yy+2*xy)
	s.linear = work.Resized(s.linear, bins)
	for i := range bins {
		sums := k.sums.Row(i)
		withX := sums[d.FixedBin(0)]
		for j, sum := range sums[:bins] {
			if j != i {
				withX += sum
			}
		}
		s.linear[i] = 2*(yy+xy)*sums[d.FixedBin(1)] - 2*(xx+xy)*withX
		w.Pace(2 * bins)
	}

	s.values = work.Zeroed(w, s.values, l.count)
	for panel := range l.panels {
		lines, first := s.adder.lines(panel+1), panel*lanes
		for i := first; i < min(first+lanes, bins); i++ {
			for j, sum := range k.sums.Row(i)[:i] {
				lines[j*lanes+i-first] = pair * sum
			}
			lines[i*lanes+i-first] = s.linear[i]
		}
		for from := 0; from < l.count; from += labellingBatch {
			addMarkedLanes(s.values[from:], s.adder.sum(w, l, from, lines), l.ofPanel(panel)[from:])
		}
	}
	return statistic{s.values, 4 * k.noise / (size * size)}
}

// addMarkedLanes adds to each value the lanes of its line that its word marks.
func addMarkedLanes(values, lines []float64, words []uint16) {
	for i := range len(lines) / lanes {
		line, sum := (*[lanes]float64)(lines[i*lanes:]), 0.0
		for word := words[i]; word != 0; word &= word - 1 {
			sum += line[bits.TrailingZeros16(word)%lanes]
		}
		values[i] += sum
	}
}
