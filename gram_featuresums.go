package mmd

import (
	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A featureSummer gives the sums of a rowSummer and of a resampler for a few hundred
// bins, between which each kernel is the product of their features. It takes
// layouts whose spans all start at the first row.
type featureSummer struct {
	sums         layoutSums
	witness      []float64
	products     []Matrix[float64]
	tables, line simd.Buffer
}

// sum returns the sums of a layout, which last until it is called again.
func (m *featureSummer) sum(w *work.Worker, l *layout, kernels []evaluator, features []Matrix[float64]) *layoutSums {
	m.sums.reset(w, l, kernels)
	for k, f := range features {
		m.witness = work.Zeroed(w, m.witness, f.Cols)
		sums := m.sums.rowsOf(k)
		taken := int32(0)
		for i, target := range l.rows {
			for ; taken < target.to; taken++ {
				linalg.AddScaled(m.witness, l.rows[taken].weight, f.row(int(l.rows[taken].index)))
			}
			sums[i] = linalg.Dot(m.witness, f.row(int(target.index)))
			w.Pace(2 * f.Cols)
		}
	}
	m.sums.combine(w)
	return &m.sums
}

// resample passes the sums by labelling to a reducer.
func (m *featureSummer) resample(
	w *work.Worker, s *whitener, l *layout, features []Matrix[float64], labels labellings, to reducer,
) {
	m.products = work.AtLeast(m.products, len(features))
	values := m.products[:len(features)]
	for k, f := range features {
		values[k] = s.products(w, f, values[k].Data)
	}
	sums := simd.Lines[float64](&m.line, work.Size(len(values), labels.count))
	scratch := simd.Lines[float64](&m.tables, lanes64+subsetTableLines)
	square := scratch[:lanes64*lanes64]
	tables := scratch[lanes64*lanes64:]
	panels := num.CeilDiv(len(l.rows), lanes64)
	w.BeginPass(mainShare, float64(panels*(panels+1)/2))
	for panel := range panels {
		targets := l.rows[panel*lanes64 : min((panel+1)*lanes64, len(l.rows))]
		work.Clear(w, sums)
		for source := range panel + 1 {
			for k := range values {
				clear(square)
				for lane, target := range targets {
					row := values[k].row(int(target.index))
					for s := source * lanes64; s < min((source+1)*lanes64, int(target.to)); s++ {
						square[s%lanes64*lanes64+lane] = l.rows[s].weight * row[l.rows[s].index]
					}
				}
				addByLabelling(w, sums[k*labels.count*lanes64:], tables, square, labels.ofPanel(source))
			}
			w.Advance(1)
		}
		to.reduce(w, panel, targets, sums)
	}
}
