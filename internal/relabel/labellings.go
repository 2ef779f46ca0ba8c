package relabel

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Labellings are ways to share a design's movable bins between x and y, of which the
// first is the true one. In each block a labelling picks the bins of the sample that has
// fewer. The routines take them as a band for each bin, with 1 where it is picked.
type Labellings struct {
	design    *Design
	resamples int
	seed      uint64

	count   int
	signs   []float64 // by movable bin: 1 if being picked makes it y's, and otherwise −1
	picks   int       // in a labelling
	kept    []bands   // of all labellings, or none if they are too many
	builder bandBuilder

	// inBytes says that the bins' counts of rows can go to countGaps, which is faster than sumGaps.
	inBytes bool
	flips   []uint32  // by quartet: the signs as gapList.addCounts takes them
	rowGaps []float64 // by bin, while it is not picked: 1 if it is y's, less y's share of its block
}

// bands hold bandLanes labellings twice: in a band of floats for each bin, and in a band of bytes for
// each quartet of bins.
type bands struct {
	floats []float32
	bytes  []uint8
}

// maxKeptBytes of bands are kept. Beyond that each component draws them again.
const maxKeptBytes = 16 << 20

// Draw sets l to the true labelling and resamples more at random, or to all there are if that is no
// more.
func (l *Labellings) Draw(w *work.Worker, d *Design, resamples int, seed uint64) {
	l.builder.Start(d, resamples, seed)
	l.design = d
	l.resamples = resamples
	l.seed = seed
	l.count = l.builder.Count
	l.picks = len(l.builder.picked)
	l.signs = work.Resized(l.signs, d.MovableBins())
	l.rowGaps = work.Resized(l.rowGaps, d.MovableBins())
	l.flips = work.Zeroed(w, l.flips, l.bins()/quartet)
	for _, b := range d.Blocks {
		for bin := range b.bins {
			l.signs[bin] = float64(2*b.Picks() - 1)
			l.rowGaps[bin] = float64(1-b.Picks()) - float64(b.Count[1])/float64(b.size())
			if b.Picks() == 0 {
				l.flips[bin/quartet] |= 0xff << (8 * (bin % quartet))
			}
		}
	}
	l.inBytes = simd.MultipliesBytes() &&
		!d.Dependent &&
		l.bins() <= maxCountedBins &&
		slices.Max(d.Sizes[:d.MovableBins()]) <= math.MaxInt8
	l.kept = l.kept[:0]
	const bytesPerPick = 4 + 1 // a float and a byte
	if bytesPerPick*float64(l.bins())*float64(l.padded()) <= maxKeptBytes {
		l.kept = l.builder.next(w, l, l.padded()/bandLanes)
	}
}

// padded returns the number of labellings, rounded up to whole bands.
func (l *Labellings) padded() int { return num.CeilDiv(l.count, bandLanes) * bandLanes }

// bins returns the number of movable bins, rounded up to whole pairRows and quartets.
func (l *Labellings) bins() int { return num.CeilDiv(len(l.signs), pairRows) * pairRows }

// eachBand visits the bins' bands for the labellings from first on.
func (l *Labellings) eachBand(w *work.Worker, s *scratch, visit func(first int, b bands)) {
	for i, b := range l.kept {
		visit(i*bandLanes, b)
	}
	if len(l.kept) > 0 {
		return
	}
	s.builder.Start(l.design, l.resamples, l.seed)
	for first := 0; first < l.count; first += bandLanes {
		visit(first, s.builder.next(w, l, 1)[0])
	}
}

// A bandBuilder turns a Shuffler's labellings into bands.
type bandBuilder struct {
	Shuffler
	second        []uint16 // the first relabelling, which also fills the last band
	floats, bytes simd.Buffer
	built         []bands
}

// next returns the bands of the next count times bandLanes labellings. They last until it is called
// again.
func (b *bandBuilder) next(w *work.Worker, l *Labellings, count int) []bands {
	size := l.bins() * bandLanes
	floats := simd.Lines[float32](&b.floats, count*size/lanes)
	bytes := simd.Lines[uint8](&b.bytes, count*size/simd.LineBytes)
	b.built = work.Resized(b.built, count)
	for i := range b.built {
		b.built[i] = bands{floats[i*size:][:size], bytes[i*size:][:size]}
		b.fill(w, b.built[i])
	}
	return b.built
}

// fill writes the next bandLanes labellings to out.
func (b *bandBuilder) fill(w *work.Worker, out bands) {
	clear(out.floats)
	clear(out.bytes)
	for lane := range bandLanes {
		picked := b.second
		if b.taken < b.Count {
			picked = b.Next(w)
			if b.taken == 2 {
				b.second = append(b.second[:0], picked...)
			}
		}
		floats := out.floats[lane:]
		bytes := out.bytes[quartet*lane:]
		for _, bin := range picked {
			floats[int(bin)*bandLanes] = 1
			bytes[int(bin&^(quartet-1))*bandLanes+int(bin%quartet)] = 1
		}
	}
	w.Pace(len(out.floats) / 16)
}
