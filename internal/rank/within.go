package rank

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/work"
)

// With groups, a number's place is its rank within its group, as a share of the group and
// in even steps. So a score means the same in every group.

// stepsFor returns the number of those steps. More would not be told apart by the cuts.
func stepsFor(rows int) int { return min(2*rows, 1<<14) }

// rankWithin sets the places and the counts of column k, its difference, and Above for each group.
//
// The difference is between the groups' mean distributions, in which m and n values weigh mn/(m+n).
func (r *chooseKnots[T]) rankWithin(w *work.Worker, s *rankScratch, k int) {
	c := &r.scale.Columns[k]
	places := r.rows.Column(k)
	groups := r.opt.Groups
	xRows := int32(r.input.X.Rows)
	steps := stepsFor(len(places))
	above := r.above[k*groups.Len():][:groups.Len()]
	c.Counts = work.Zeroed(w, c.Counts, steps+1)
	s.leads = work.Zeroed(w, s.leads, steps)
	for i := range places {
		places[i] = uint16(steps)
	}
	input := readColumn(w, s, &r.input, k)
	var weights, wins float64
	var present [2]int
	for g := range above {
		s.values, s.present = input.Present(w, s.values, s.present, 0, groups.Rows(g))
		sorted, items := s.orderer.Order(w, s.values)
		m, _ := slices.BinarySearch(s.present, xRows)
		size := len(sorted)
		n := size - m
		twiceRanks := 0.0
		perRank := float64(steps) / float64(2*size)
		perRow := 1 / float64(size)
		for i := 0; i < size; {
			end := i + 1
			inY := 0
			if end < size && mayTie(sorted[i], sorted[end]) {
				end = endOfTie(sorted, i)
			}
			place := int(float64(i+end) * perRank)
			for _, item := range items[i:end] {
				places[s.present[radix.Position(item)]] = uint16(place)
				inY += num.OneIf(radix.Position(item) >= m)
			}
			c.Counts[place] += int32(end - i)
			s.leads[place] += (float64(inY)*float64(size) - float64(end-i)*float64(n)) * perRow
			twiceRanks += float64(inY) * float64(i+end)
			i = end
		}
		above[g] = 0.5
		if m > 0 && n > 0 {
			won := (twiceRanks - float64(n)*float64(n)) / 2
			above[g] = won / float64(m) / float64(n)
			wins += won * perRow
			weights += float64(m) * float64(n) * perRow
		}
		present[0] += m
		present[1] += n
		w.Pace(4*size + 20)
	}
	c.Counts[steps] = int32(len(places) - present[0] - present[1])

	r.differences[k] = Difference{Distance: float64(num.OneIf(present[0]+present[1] > 0)), Above: 0.5}
	if weights > 0 {
		lead := 0.0
		widest := 0.0
		for _, step := range s.leads {
			lead += step
			widest = max(widest, math.Abs(lead))
		}
		r.differences[k] = Difference{Distance: min(widest/weights, 1), Above: min(wins/weights, 1)}
	}
}

// readColumn returns a copy of column k, in which a group's rows are not each in a cache line of
// their own.
func readColumn[T matrix.Float](w *work.Worker, s *rankScratch, input *matrix.Pair[T], k int) matrix.Pair[float64] {
	s.column = work.Resized(s.column, input.Rows())
	for first, rows := range input.Stretches(0, input.Rows()) {
		linalg.Transpose(w, s.column[first:], 0, rows.Columns(k, k+1))
	}
	return matrix.Pair[float64]{X: matrix.Dense[float64]{Rows: len(s.column), Cols: 1, Data: s.column}}
}

// differenceOfLabelsWithin compares the samples' labels within the groups, which it weights as
// rankWithin does.
func (r *countPlaces[T]) differenceOfLabelsWithin(w *work.Worker, s *rankScratch, k int) Difference {
	c := &r.scale.Columns[k]
	places := r.rows.Column(k)
	groups := r.opt.Groups
	weights := 0.0
	s.leads = work.Zeroed(w, s.leads, c.Places())
	for g := range groups.Len() {
		x, y := groups.Samples(g, r.input.X.Rows)
		yShare := float64(len(y)) / float64(max(len(x)+len(y), 1))
		for _, row := range x {
			s.leads[places[row]] -= yShare
		}
		for _, row := range y {
			s.leads[places[row]] += 1 - yShare
		}
		weights += yShare * float64(len(x))
		r.above[k*groups.Len()+g] = 0.5
		w.Pace(2*(len(x)+len(y)) + 10)
	}
	weights = max(weights, 1e-9)
	gapAt := func(place int) (gap, share float64) {
		return s.leads[place] / weights, float64(c.Counts[place]) / float64(len(places))
	}
	return Difference{Distance: totalVariation(c.Places(), weights, gapAt), Above: 0.5}
}
