package relabel

import (
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Labellings are ways to share the movable bins between x and y, of which the
// first is the true one. A bin's bit is set if it goes to y.
type Labellings struct {
	design *Design
	engine Engine
	count  int
	panels int
	words  []uint16 // by panel of bins, then labelling; a bit for each bin

	shuffler Shuffler
}

// lanes is the number of bins in a panel, and of values in a line.
const lanes = simd.Lanes64

func (l *Labellings) ofPanel(panel int) []uint16 { return l.words[panel*l.count:][:l.count] }

// Draw takes resamples more labellings at random, or all there are if that is no more.
func (l *Labellings) Draw(w *work.Worker, e Engine, d *Design, resamples int, seed uint64) {
	l.shuffler.Start(d, resamples, seed)
	l.design, l.engine, l.count, l.panels = d, e, l.shuffler.Count, num.CeilDiv(d.MovableBins(), lanes)
	l.words = work.Zeroed(w, l.words, work.Size(l.panels, l.count))
	for labelling := range l.count {
		words := l.words[labelling:]
		for _, bin := range l.shuffler.Next(w) {
			words[int(bin/lanes)*l.count] |= 1 << (bin % lanes)
		}
		for panel := 0; panel < l.panels && !l.shuffler.PicksY; panel++ {
			words[panel*l.count] ^= 1<<min(d.MovableBins()-panel*lanes, lanes) - 1
		}
	}
}

// paceLabellings is Pace for a loop over the labellings whose body is so short that
// pacing each would slow it.
func paceLabellings(w *work.Worker, labelling, steps int) {
	const every = 256
	if labelling&(every-1) == 0 {
		w.Pace(every * steps)
	}
}

// labellingBatch is the most labellings whose sums stay in the L1 cache.
const labellingBatch = 192

// A subsetAdder is the memory for summing over labellings.
type subsetAdder struct{ values, tables, sums simd.Buffer }

// lines returns a zero line for each bin of some panels, to be filled for sum.
func (a *subsetAdder) lines(panels int) []float64 {
	lines := simd.Lines[float64](&a.values, panels*lanes)
	clear(lines)
	return lines
}

// sum returns a line for each labelling of the batch that starts at first: the sum
// of the lines of its y's bins. Bins beyond the lines add nothing.
func (a *subsetAdder) sum(w *work.Worker, l *Labellings, first int, lines []float64) []float64 {
	const panelValues = lanes * lanes
	count := min(labellingBatch, l.count-first)
	tables, sums := simd.Lines[float64](&a.tables, 4*lanes), simd.Lines[float64](&a.sums, labellingBatch)[:count*lanes]
	clear(sums)
	for panel := range len(lines) / panelValues {
		l.engine.AddSubsets(w, sums, tables, lines[panel*panelValues:][:panelValues], l.ofPanel(panel)[first:][:count])
	}
	return sums
}
