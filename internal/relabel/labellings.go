package relabel

import (
	"math/bits"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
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
	order  []uint16
}

// lanes is the number of bins in a panel, and of values in a line.
const lanes = simd.Lanes64

func (l *Labellings) ofPanel(panel int) []uint16 { return l.words[panel*l.count:][:l.count] }

func (l *Labellings) set(labelling int, bins []uint16) {
	words, stride := l.words[labelling:], l.count
	for _, bin := range bins {
		words[int(bin/lanes)*stride] |= 1 << (bin % lanes)
	}
}

// Draw takes resamples more labellings at random, or all there are if that is no more.
func (l *Labellings) Draw(w *work.Worker, e Engine, b *Design, resamples int, seed uint64) {
	l.design, l.engine = b, e
	bins, fewer := b.MovableBins(), min(b.Movable[0], b.Movable[1])
	all := 1
	for i := 0; i < fewer && all <= resamples+1; i++ {
		all = all * (bins - i) / (i + 1)
	}
	l.count, l.panels = min(all, resamples+1), num.CeilDiv(bins, lanes)
	l.words = work.Zeroed(w, l.words, work.Size(l.panels, l.count))

	// A labelling picks the bins of the sample that has fewer. They lead the order.
	picksY := fewer == b.Movable[1]
	l.order = work.Resized(l.order, bins)
	for i := range l.order {
		l.order[i] = uint16((i + b.firstBin(num.OneIf(picksY))) % bins)
	}
	if all == l.count {
		l.pickEveryWay(w, fewer)
	} else {
		l.pickAtRandom(w, fewer, random.New(seed, random.ForLabels))
	}
	if !picksY {
		l.invert(w, bins)
	}
}

func (l *Labellings) pickAtRandom(w *work.Worker, picks int, r random.Source) {
	order := l.order
	for labelling := range l.count {
		l.set(labelling, order[:picks])
		for i := range picks {
			j := i + r.Below(len(order)-i)
			order[i], order[j] = order[j], order[i]
		}
		w.Pace(4 * picks)
	}
}

// pickEveryWay goes through the combinations in dictionary order.
func (l *Labellings) pickEveryWay(w *work.Worker, picks int) {
	var memory [bits.UintSize]int // more picks would give too many ways
	places := memory[:picks]
	for i := range places {
		places[i] = i
	}
	for labelling := range l.count {
		for _, place := range places {
			l.set(labelling, l.order[place:][:1])
		}
		i := picks - 1
		for i > 0 && places[i] == len(l.order)-picks+i {
			i--
		}
		for places[i]++; i+1 < picks; i++ {
			places[i+1] = places[i] + 1
		}
		w.Pace(4 * picks)
	}
}

func (l *Labellings) invert(w *work.Worker, bins int) {
	for panel := range l.panels {
		words, present := l.ofPanel(panel), uint16(1<<min(bins-panel*lanes, lanes)-1)
		for i := range words {
			words[i] ^= present
			w.Pace(1)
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
