package relabel

import (
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Shuffler goes through a design's labellings: the true one, and then others at
// random, or all of them if that is no more.
type Shuffler struct {
	// Count is the number of labellings, with the true one.
	Count int
	// PicksY says which sample Next names the bins of: the one that has fewer.
	PicksY bool

	order  []uint16 // the movable bins, those of that sample first
	picked []uint16
	places []int // with every labelling to be taken: where in order the picked bins are
	draws  random.Source
}

// Start readies s for so many labellings besides the true one.
func (s *Shuffler) Start(d *Design, resamples int, seed uint64) {
	bins, picks := d.MovableBins(), min(d.Movable[0], d.Movable[1])
	all := 1
	for i := 0; i < picks && all <= resamples+1; i++ {
		all = all * (bins - i) / (i + 1)
	}
	s.Count, s.PicksY, s.draws = min(all, resamples+1), picks == d.Movable[1], random.New(seed, random.ForLabels)
	s.order, s.picked, s.places = work.Resized(s.order, bins), work.Resized(s.picked, picks), s.places[:0]
	for i := range s.order {
		s.order[i] = uint16((i + d.firstBin(num.OneIf(s.PicksY))) % bins)
	}
	for i := 0; i < picks && all == s.Count; i++ {
		s.places = append(s.places, i)
	}
}

// Next returns the bins that the next labelling gives to the sample with fewer.
func (s *Shuffler) Next(w *work.Worker) []uint16 {
	picks, order := len(s.picked), s.order
	w.Pace(4 * picks)
	if len(s.places) == 0 {
		copy(s.picked, order)
		for i := range picks {
			j := i + s.draws.Below(len(order)-i)
			order[i], order[j] = order[j], order[i]
		}
		return s.picked
	}
	for i, place := range s.places {
		s.picked[i] = order[place]
	}
	// On to the next combination in dictionary order.
	i := picks - 1
	for i > 0 && s.places[i] == len(order)-picks+i {
		i--
	}
	for s.places[i]++; i+1 < picks; i++ {
		s.places[i+1] = s.places[i] + 1
	}
	return s.picked
}
