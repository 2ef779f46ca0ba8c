package gate

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A count is so many rows of x and of y.
type count struct{ x, y int32 }

func (c count) size() int              { return int(c.x) + int(c.y) }
func (c count) plus(other count) count { return count{c.x + other.x, c.y + other.y} }

// A ranking is the rows of one group, from the worst to the best.
type ranking struct {
	count
	// ties has the rows of each distinct value.
	ties []count
	// worst is the value of the first tie.
	worst float64
	// rows are the tested rows themselves. They are only listed if they have clusters.
	rows []int32
}

// hasCommonBest reports whether many rows share the best value among others, as in a count of errors.
// Such a column is nearly a flag, which an approximate rank sum sees far less well than a cut does.
func (r *ranking) hasCommonBest() bool {
	return len(r.ties) > 2 && r.ties[len(r.ties)-1].size() >= max(r.size()/4, 2)
}

func (r *ranking) allButBest() count {
	best := r.ties[len(r.ties)-1]
	return count{x: r.x - best.x, y: r.y - best.y}
}

// A scorer gives the ties of a ranking their scores, one after the other. The mean score is
// 0, and the worst possible lies 1 above the best. A score is the tie's mean rank, scaled.
// With only two distinct values it is the indicator of the worse one, less its mean.
type scorer struct {
	perRow       float64
	next         float64 // the score at the edge between the last tie and the next
	hasTwoValues bool
}

func (r *ranking) scorer() scorer {
	s := scorer{perRow: 1 / float64(r.size()), next: 0.5, hasTwoValues: len(r.ties) == 2}
	if s.hasTwoValues {
		s.next = float64(r.ties[1].size()) * s.perRow
	}
	return s
}

func (s *scorer) score(tie count) float64 {
	edge := s.next
	if s.hasTwoValues {
		s.next--
		return edge
	}
	s.next -= float64(tie.size()) * s.perRow
	return (edge + s.next) / 2
}

// writeScores sets the score of each of the ranking's rows.
func (r *ranking) writeScores(w *work.Worker, scores []float64) {
	scorer := r.scorer()
	rows := r.rows
	for _, tie := range r.ties {
		score := scorer.score(tie)
		for _, row := range rows[:tie.size()] {
			scores[row] = score
			w.Pace(2)
		}
		rows = rows[tie.size():]
	}
}

// shift returns the chance that a row of y ranks above one of x, where ties count half, and the
// p-value for a shift in either direction.
func (r *ranking) shift(w *work.Worker) (above, pValue float64) {
	if r.x == 0 || r.y == 0 {
		return 0.5, 1
	}
	twiceWins := int64(0)
	xBelow := int64(r.x)
	for _, tie := range r.ties {
		xBelow -= int64(tie.x)
		twiceWins += int64(tie.y) * (2*xBelow + int64(tie.x))
		w.Pace(2)
	}
	g, _ := gapOf(w, r, 0)
	above = float64(twiceWins) / (2 * float64(r.x) * float64(r.y))
	return above, min(2*g.pWorse(), 2*g.pInside(), 1)
}

// A ranker makes rankings.
type ranker struct {
	values        []float64
	orderer       radix.Orderer
	ranked, worst ranking
}

// rank returns the ranking of a group, which lasts until the ranker makes the next.
func (k *ranker) rank(w *work.Worker, group members, a allowance, withRows bool) *ranking {
	k.values = work.Resized(k.values, len(group.values))
	for i, v := range group.values {
		if i < group.xRows {
			k.values[i] = a.ofX(v)
		} else {
			k.values[i] = a.ofY(v)
		}
		w.Pace(2)
	}
	items := k.sort(w, group.xRows)
	if withRows {
		k.ranked.rows = work.Resized(k.ranked.rows, len(items))
		for i, item := range items {
			k.ranked.rows[len(items)-1-i] = group.row(radix.Position(item))
			w.Pace(2)
		}
	}
	return &k.ranked
}

// rankAsGiven is rank without an allowance and without missing values, from the highest value to the lowest.
func (k *ranker) rankAsGiven(w *work.Worker, group members) *ranking {
	k.values = k.values[:0]
	xRows := 0
	for i, v := range group.values {
		if !math.IsNaN(v) {
			k.values = append(k.values, v)
			xRows += num.OneIf(i < group.xRows)
		}
		w.Pace(2)
	}
	k.sort(w, xRows)
	return &k.ranked
}

// sort sets k.ranked, but for its rows, from k.values, of which the first are x's. It returns the items
// of radix.Orderer.
func (k *ranker) sort(w *work.Worker, xRows int) (items []uint64) {
	sorted, items := k.orderer.Order(w, k.values)
	r := &k.ranked
	r.count = count{x: int32(xRows), y: int32(len(sorted) - xRows)}
	r.rows = r.rows[:0]
	r.ties = work.Resized(r.ties, len(sorted))[:0]
	for first := 0; first < len(sorted); {
		end := rank.EndOfTie(sorted, first)
		inX := 0
		for _, item := range items[first:end] {
			inX += num.OneIf(radix.Position(item) < xRows)
		}
		r.ties = append(r.ties, count{x: int32(inX), y: int32(end - first - inX)})
		r.worst = sorted[first]
		w.Pace(4 + end - first)
		first = end
	}
	slices.Reverse(r.ties)
	return items
}

// atWorst returns the ranking that r would be if y were as bad as it can be: beyond every row of x,
// or where x already has the worst value that there is, all at that value.
func (k *ranker) atWorst(w *work.Worker, r *ranking, d *design, l *Limit) *ranking {
	out := &k.worst
	out.count = r.count
	out.ties = work.Resized(out.ties, min(2*len(r.ties), r.size()))[:0]
	ofX := r.ties
	switch {
	case r.worst >= l.ceiling():
		out.ties = append(out.ties, count{x: r.ties[0].x, y: r.y})
		ofX = ofX[1:]
	case l.IsFlag:
		out.ties = append(out.ties, count{y: r.y})
	default:
		out.ties = appendTies(w, out.ties, r.ties, count{y: 1})
	}
	out.ties = appendTies(w, out.ties, ofX, count{x: 1})

	out.rows = work.Resized(out.rows, len(r.rows))
	next := [2]int{int(r.y), 0} // for a row of x, and for one of y
	for _, row := range r.rows {
		sample := num.OneIf(int(row) >= d.XRows)
		out.rows[next[sample]] = row
		next[sample]++
		w.Pace(2)
	}
	return out
}

// appendTies appends one sample's part of each tie that it has rows in. The mask is 1 for that sample.
func appendTies(w *work.Worker, to, ties []count, mask count) []count {
	for _, tie := range ties {
		if part := (count{tie.x * mask.x, tie.y * mask.y}); part != (count{}) {
			to = append(to, part)
		}
		w.Pace(2)
	}
	return to
}
