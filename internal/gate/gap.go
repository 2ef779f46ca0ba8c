package gate

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/tail"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A gap is the sum of y's scores, less what a Share allows, with the moments that it has if y is
// just at its limit and the rows are independent. The gaps of several groups add up.
type gap struct {
	sum, variance float64
	thirdMoment   float64 // or 0 if it is negative
	// step is the most by which the sum moves when two neighbouring rows trade samples.
	step float64
}

// weight turns a difference between the samples' mean scores into a gap.
func (c count) weight() float64 { return float64(c.x) * float64(c.y) / float64(c.size()) }

// gapOf returns the gap of a whole ranking, and the sum of all its rows' squared scores.
func gapOf(w *work.Worker, r *ranking, share float64) (g gap, squares float64) {
	var ofY, cubes, last float64
	scorer := r.scorer()
	for i, tie := range r.ties {
		score := scorer.score(tie)
		square := float64(tie.size()) * score * score
		ofY += float64(tie.y) * score
		squares += square
		cubes += square * score
		if i > 0 && last-score > g.step {
			g.step = last - score
		}
		last = score
		w.Pace(4)
	}
	if len(r.ties) == 1 { // one bad row would make it a flag
		return momentsOf(r.count, 0, 0, 0, share, 1), 0
	}
	return momentsOf(r.count, ofY, squares, cubes, share, g.step), squares
}

// gapOfCut returns the gap for scores that are 1 inside a cut and 0 outside.
func gapOfCut(inside, all count, share float64) gap {
	part := float64(inside.size()) / float64(all.size())
	squares := float64(inside.size()) * (1 - part)
	return momentsOf(all, float64(inside.y)-part*float64(all.y), squares, squares*(1-2*part), share, 1)
}

// momentsOf returns a gap with its moments. ofY is the sum of y's centred scores, and squares and
// cubes are sums over all rows.
func momentsOf(rows count, ofY, squares, cubes, share, step float64) gap {
	m, n := float64(rows.x), float64(rows.y)
	total := float64(rows.size())
	weight := rows.weight()
	return gap{
		sum: ofY - share*weight,
		// The rows that a Share lets be worse are a binomial part of y.
		variance:    weight*squares/(total-1) + weight*weight*share*(1-share)/n,
		thirdMoment: max(weight*cubes/total*(m-n)/total, 0),
		step:        step,
	}
}

func (g *gap) add(other gap) {
	g.sum += other.sum
	g.variance += other.variance
	g.thirdMoment += other.thirdMoment
	if other.variance > 0 {
		g.step = max(g.step, other.step)
	}
}

// pWorse is the p-value for y being beyond its limit. It is normal, with a correction for
// continuity and Bernstein's allowance for skew.
func (g gap) pWorse() float64 {
	if g.variance <= 0 {
		return 1
	}
	excess := g.sum - g.step/2
	variance := g.variance + g.thirdMoment/g.variance*max(excess, 0)/3
	return tail.Normal(excess / math.Sqrt(variance))
}

// pInside is the p-value for y being inside its limit.
func (g gap) pInside() float64 {
	if g.variance <= 0 {
		return 1
	}
	return tail.Normal(-(g.sum + g.step/2) / math.Sqrt(g.variance))
}
