package mmd

import (
	"math"
	"math/bits"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

// labellings are subsets of a layout's rows, at a bit for each row.
type labellings struct {
	count int
	words []uint16 // by panel, then labelling; a bit for each lane
}

// Labelling 0 has every bit set, so its sums are the plain row sums.
const allRows = 0

// reset makes room for count labellings, and sets the bits of allRows.
func (l *labellings) reset(w *work.Worker, count, rows, kernels int) {
	panels := num.CeilDiv(rows, lanes64)
	k := float64(kernels)
	if words := float64(count) * max(float64(panels)/4, k*max(lanes64, k)); words > math.MaxInt32/8 {
		work.Abort(fault.Errorf(ErrOption, "so many Resamples would take %.1f GB for %d rows", words*8e-9, rows))
	}
	l.count = count
	l.words = work.Resized(l.words, work.Size(panels, count))
	for panel := range panels {
		l.ofPanel(panel)[allRows] = math.MaxUint16
		w.Pace(min(count, work.PaceSteps))
	}
}

func (l *labellings) ofPanel(panel int) []uint16 { return l.words[panel*l.count:][:l.count] }

// word returns the word in which a row has bit row%lanes64.
func (l *labellings) word(row, labelling int) *uint16 { return &l.words[row/lanes64*l.count+labelling] }

func (l *labellings) set(row, labelling int) { *l.word(row, labelling) |= 1 << (row % lanes64) }

// After allRows, drawRelabellings has the true labels and then the random ones.
const (
	trueLabels        = 1
	firstRandomLabels = 2
)

// drawRelabellings splits the pooled rows at random into samples of the same two
// sizes. A set bit means the smaller sample, whose sum is then free of cancellation.
func drawRelabellings(w *work.Worker, l *labellings, xRows, yRows, resamples int, seed uint64) {
	rows := xRows + yRows
	smaller := min(xRows, yRows)
	l.reset(w, firstRandomLabels+resamples, rows, 1)
	l.fill(w, trueLabels, rows, func() uint16 { return 0 })
	first := xRows * num.OneIf(xRows != smaller)
	for row := first; row < first+smaller; row++ {
		l.set(row, trueLabels)
		w.Pace(4)
	}
	draws := random.New(seed, random.ForLabels)
	for b := firstRandomLabels; b < l.count; b++ {
		l.drawSubset(w, b, rows, smaller, &draws)
	}
}

// fill sets a labelling's words to those that next returns, cut off after so many rows. It returns
// the number of bits that it has set.
func (l *labellings) fill(w *work.Worker, labelling, rows int, next func() uint16) (set int) {
	for row := 0; row/lanes64*l.count < len(l.words); row += lanes64 {
		word := next() & (1<<min(max(rows-row, 0), lanes64) - 1)
		*l.word(row, labelling) = word
		set += bits.OnesCount16(word)
		w.Pace(16)
	}
	return set
}

// drawSubset sets a labelling to a random subset of the rows, of a given size. It starts near that
// size and flips random rows until it is right. No step favours any row, so every subset is equally
// likely.
func (l *labellings) drawSubset(w *work.Worker, labelling, rows, size int, draws *random.Source) {
	set := l.fill(w, labelling, rows, func() uint16 {
		if size < rows/4 {
			return 0
		}
		return uint16(draws.Next())
	})
	for set != size {
		row := draws.Below(rows)
		word := l.word(row, labelling)
		bit := uint16(1) << (row % lanes64)
		isSet := *word&bit != 0
		if isSet && set > size {
			*word ^= bit
			set--
		} else if !isSet && set < size {
			*word ^= bit
			set++
		}
		w.Pace(16)
	}
}
