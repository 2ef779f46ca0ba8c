package relabel

import (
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
	bands   []float32 // of all labellings, or none if they are too many to keep
	builder bandBuilder
}

// maxKeptBytes of bands are kept. Beyond that each component draws them again.
const maxKeptBytes = 16 << 20

// Draw takes resamples more labellings at random, or all there are if that is no more.
func (l *Labellings) Draw(w *work.Worker, d *Design, resamples int, seed uint64) {
	l.builder.Start(d, resamples, seed)
	l.design, l.resamples, l.seed, l.count, l.picks = d, resamples, seed, l.builder.Count, len(l.builder.picked)
	l.signs = work.Resized(l.signs, d.MovableBins())
	for _, b := range d.Blocks {
		for bin := range b.bins {
			l.signs[bin] = float64(2*b.Picks() - 1)
		}
	}
	if l.bands = nil; 4*float64(l.bins())*float64(l.padded()) <= maxKeptBytes {
		l.bands = simd.Lines[float32](&l.builder.memory, l.bins()*l.padded()/lanes)
		for bands := range slices.Chunk(l.bands, l.bins()*bandLanes) {
			l.builder.fill(w, bands)
		}
	}
}

// floor returns the least p-value that the labellings allow.
func (l *Labellings) floor(oneSided bool) float64 {
	d := l.design
	// If every labelling is taken, so is the true one's mirror image, where it has one.
	hasMirror := l.builder.takesAll() && d.Sizes[d.FixedBin(0)]+d.Sizes[d.FixedBin(1)] == 0 &&
		!slices.ContainsFunc(d.Blocks, func(b Block) bool { return b.Count[0] != b.Count[1] })
	return float64(1+num.OneIf(hasMirror && !oneSided)) / float64(l.count)
}

// padded is the count of labellings in whole bands, and bins that of bins in whole pairRows.
func (l *Labellings) padded() int { return num.CeilDiv(l.count, bandLanes) * bandLanes }
func (l *Labellings) bins() int   { return num.CeilDiv(len(l.signs), pairRows) * pairRows }

// eachBand visits the bins' bands for the labellings from first on.
func (l *Labellings) eachBand(w *work.Worker, s *scratch, visit func(first int, bands []float32)) {
	size := l.bins() * bandLanes
	if l.bands == nil {
		s.builder.Start(l.design, l.resamples, l.seed)
	}
	for first := 0; first < l.count; first += bandLanes {
		if l.bands != nil {
			visit(first, l.bands[first*l.bins():][:size])
			continue
		}
		bands := simd.Lines[float32](&s.builder.memory, size/lanes)
		s.builder.fill(w, bands)
		visit(first, bands)
	}
}

// A bandBuilder turns a Shuffler's labellings into bands.
type bandBuilder struct {
	Shuffler
	second []uint16 // the first relabelling, which also fills the last band
	memory simd.Buffer
}

func (b *bandBuilder) fill(w *work.Worker, bands []float32) {
	clear(bands)
	for lane := range bandLanes {
		picked := b.second
		if b.taken < b.Count {
			if picked = b.Next(w); b.taken == 2 {
				b.second = append(b.second[:0], picked...)
			}
		}
		for _, bin := range picked {
			bands[int(bin)*bandLanes+lane] = 1
		}
	}
	w.Pace(len(bands) / 16)
}
