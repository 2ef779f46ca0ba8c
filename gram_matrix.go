package mmd

import "github.com/martingale-mmd/mmd/internal/work"

// A matrixSummer gives the sums of a rowSummer and of a resampler for a few hundred
// rows whose kernel values are at hand, a matrix for each kernel. Those rows are bins.
type matrixSummer struct {
	sums         layoutSums
	tables, line buffer
}

// sum returns the sums of a layout, which last until it is called again.
func (m *matrixSummer) sum(w *work.Worker, l *layout, kernels []evaluator, values []Matrix[float64]) *layoutSums {
	m.sums.reset(w, l, kernels)
	for k := range kernels {
		sums := m.sums.rowsOf(k)
		for i, target := range l.rows {
			row := values[k].row(int(target.index))
			for _, source := range l.rows[target.from:target.to] {
				sums[i] += source.weight * row[source.index]
			}
			w.Pace(int(target.to - target.from))
		}
	}
	m.sums.combine(w)
	return &m.sums
}

// resample takes a layout whose spans all start at the first row.
func (m *matrixSummer) resample(w *work.Worker, l *layout, values []Matrix[float64], labels labellings, to reducer) {
	sums, scratch := linesOf[float64](&m.line, work.Size(len(values), labels.count)), linesOf[float64](&m.tables, lanes64+subsetTableLines)
	square, tables := scratch[:lanes64*lanes64], scratch[lanes64*lanes64:]
	panels := ceilDiv(len(l.rows), lanes64)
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
