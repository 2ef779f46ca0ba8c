package relabel

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A suspect is a column that seems to have changed, and the bounds that it gives.
type suspect struct {
	byCut, byLabels float64
	has             []uint16 // by place: 1 if it is in the set that gives byCut

	table cellTable
	hits  []float64 // by bin
	cuts  []rank.Cut
}

// boundByCut returns the highest bound that either side of any cut gives, and marks that side in
// s.has. z is the normal score of the bound's risk.
func (s *suspect) boundByCut(w *work.Worker, d *Design, z float64) float64 {
	t := &s.table
	best := math.Inf(-1)
	chosen := rank.Cut{}
	isInside := true
	s.cuts = append(s.cuts[:0], t.cuts.List...)
	s.cuts = append(s.cuts, t.cuts.Repeated...)
	x, y := d.tally(t.sizes, t.sizes, d.showsChange)
	var last rank.Cut
	for _, cut := range s.cuts {
		added, continues := cut.Beyond(last)
		last = cut
		if !continues {
			s.hits = work.Zeroed(w, s.hits, len(t.sizes))
		}
		t.addCells(s.hits, added)
		if d.Dependent {
			x, y = d.tally(s.hits, t.sizes, d.showsChange)
		} else { // the same, but faster
			x.hits, y.hits = d.sumOf(0, s.hits), d.sumOf(1, s.hits)
		}
		if bound := gapBound(y, x, z, d.Dependent); bound > best {
			best = bound
			chosen = cut
			isInside = true
		}
		if bound := gapBound(x, y, z, d.Dependent); bound > best {
			best = bound
			chosen = cut
			isInside = false
		}
		w.Pace((4 + int(added.To-added.From)) * len(s.hits))
	}
	s.has = work.Resized(s.has, len(t.cuts.Cells))
	for place, cell := range t.cuts.Cells {
		inCut := chosen.From <= cell && cell < chosen.To
		s.has[place] = uint16(num.OneIf(inCut == isInside))
	}
	return best
}

// boundByLabels bounds the gap in the labels that y gained. Some bins choose the labels, and the
// others measure.
func (s *suspect) boundByLabels(w *work.Worker, cast casting, z float64) float64 {
	t := &s.table
	d := cast.design
	s.hits = work.Zeroed(w, s.hits, len(t.sizes))
	for cell := range t.cuts.Rows {
		x, y := d.tally(t.ofCell(cell), t.sizes, func(bin int) bool {
			return bin < d.MovableBins() && !cast.measures(bin)
		})
		if y.share() > x.share() {
			linalg.AddScaled(s.hits, 1, t.ofCell(cell))
		}
		w.Pace(8 * len(t.sizes))
	}
	x, y := d.tally(s.hits, t.sizes, cast.measures)
	allX, allY := d.tally(s.hits, t.sizes, d.showsChange)
	return splitBound(x, y, allY.share()-allX.share(), z, d.Dependent)
}
