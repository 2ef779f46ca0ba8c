package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/work"
)

// binMoments are each bin's sums of its rows' scores, and then of their squared
// length. They give two joint kernels that need no landmarks: the product of two
// rows, which sees a shift of the centre, and the product of their squared
// distances from the centre, which sees a change of spread.
type binMoments struct {
	width int // of a row of scores
	sums  []float64
}

func (m *binMoments) of(bin int) []float64 { return m.sums[bin*(m.width+1):][:m.width+1] }

func (m *binMoments) reset(w *work.Worker, width, bins int) {
	m.width, m.sums = width, work.Zeroed(w, m.sums, work.Size(bins, width+1))
}

// add takes in rows and their bins.
func (m *binMoments) add(w *work.Worker, scores Matrix[float32], bins []uint16) {
	for i, bin := range bins {
		sums, squared := m.of(int(bin)), 0.0
		row := scores.Data[i*m.width:][:len(sums)-1]
		for k, score := range row {
			v := float64(score)
			sums[k] += v
			squared += v * v
		}
		sums[len(row)] += squared
		w.Pace(len(sums))
	}
}

// centre turns the sums into those of the rows less their mean, and of their
// squared distance from that mean less its own mean. It stores the mean of both.
func (m *binMoments) centre(w *work.Worker, b *binning, mean []float64) {
	centreBins(w, b, m.all(b.countedBins()), mean)
	for bin := range b.countedBins() {
		sums := m.of(bin)
		spread := sums[m.width] - 2*linalg.Dot(sums[:m.width], mean[:m.width])
		// The two values of a balanced flag are equally far from the centre.
		if math.Abs(spread) < 1e-10*float64(b.rowsIn(bin))*mean[m.width] {
			spread = 0
		}
		sums[m.width] = spread
		w.Pace(len(mean))
	}
}

func (m *binMoments) all(bins int) Matrix[float64] {
	return Matrix[float64]{Rows: bins, Cols: m.width + 1, Data: m.sums}
}

// The features of the two kernels, once centred.
func (m *binMoments) shifts(bins int) Matrix[float64] {
	return Matrix[float64]{Rows: bins, Cols: m.width, Stride: m.width + 1, Data: m.sums}
}

func (m *binMoments) spreads(bins int) Matrix[float64] {
	return Matrix[float64]{Rows: bins, Cols: 1, Stride: m.width + 1, Data: m.sums[m.width:]}
}
