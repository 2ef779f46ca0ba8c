package relabel

import (
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Shuffler goes through a design's labellings: the true one, and then others at
// random, or all of them if that is no more.
type Shuffler struct {
	// Count is the number of labellings, with the true one.
	Count int

	blocks []Block
	taken  int
	order  []uint16 // block after block, its bins; those that are picked lead
	picked []uint16
	// When every labelling is taken, order stays, and these say where the picked bins are
	// in their blocks.
	positions []int
	draws     random.Source
}

// Start readies s for so many labellings besides the true one.
func (s *Shuffler) Start(d *Design, resamples int, seed uint64) {
	s.blocks = d.Blocks
	s.taken = 0
	s.draws = random.New(seed, random.ForLabels)
	s.order = s.order[:0]
	s.positions = s.positions[:0]
	all := int64(1)
	for _, b := range d.Blocks {
		for _, sample := range [2]int{b.Picks(), 1 - b.Picks()} {
			for i := range b.Count[sample] {
				s.order = append(s.order, uint16(b.First[sample]+i))
			}
		}
		for i := range b.Count[b.Picks()] {
			s.positions = append(s.positions, i)
			if all <= int64(resamples+1) {
				all = all * int64(b.size()-i) / int64(i+1)
			}
		}
	}
	s.picked = work.Resized(s.picked, len(s.positions))
	s.Count = int(min(all, int64(resamples+1)))
	if all > int64(s.Count) {
		s.positions = s.positions[:0]
	}
}

func (s *Shuffler) takesAll() bool { return len(s.positions) > 0 }

// Next returns the bins that the next labelling picks.
func (s *Shuffler) Next(w *work.Worker) []uint16 {
	order := s.order
	picked := s.picked
	positions := s.positions
	carry := true
	for _, b := range s.blocks {
		bins := order[:b.size()]
		picks := b.Count[b.Picks()]
		if !s.takesAll() {
			picked[0] = bins[0]
			if picks > 1 {
				copy(picked, bins[:picks])
			}
			s.draws = shuffleFront(bins, picks, s.draws)
		} else {
			for i, position := range positions[:picks] {
				picked[i] = bins[position]
			}
			carry = carry && !nextCombination(positions[:picks], len(bins))
			positions = positions[picks:]
		}
		order = order[len(bins):]
		picked = picked[picks:]
	}
	s.taken++
	w.Pace(4 * len(s.picked))
	return s.picked
}

// shuffleFront brings so many of the bins to the front, at random. It takes the generator
// by value, which keeps it in a register.
func shuffleFront(bins []uint16, count int, draws random.Source) random.Source {
	for i := 0; i < count; i += 2 {
		j, k := draws.TwoBelow(len(bins)-i, len(bins)-i-1)
		bins[i], bins[i+j] = bins[i+j], bins[i]
		if i+1 < count {
			bins[i+1], bins[i+1+k] = bins[i+1+k], bins[i+1]
		}
	}
	return draws
}

// nextCombination steps ascending positions below n on in dictionary order. After the
// last it starts again, and reports false.
func nextCombination(positions []int, n int) bool {
	i := len(positions) - 1
	for i >= 0 && positions[i] == n-len(positions)+i {
		i--
	}
	next := 0
	if i >= 0 {
		next = positions[i] + 1
	}
	for j := max(i, 0); j < len(positions); j++ {
		positions[j] = next
		next++
	}
	return i >= 0
}
