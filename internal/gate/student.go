package gate

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/tail"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A tally is the rows of one cluster, and the sum of their scores. It may have no rows.
type tally struct {
	rows, sum float64
	isY       bool
}

func (t tally) mean() float64 { return t.sum / t.rows }

// student is Student's t-test on the clusters, for y's mean score exceeding x's by more than a share.
// squares is the sum of the rows' squared scores.
func student(w *work.Worker, tallies []tally, squares, share float64) float64 {
	effects := estimateEffects(w, tallies, squares)
	x, y := weighClusters(w, tallies, effects.between/max(effects.within, leastVariance))
	return studentTail(y.mean-x.mean-share, &x, &y, effects)
}

// leastVariance is above what rounding leaves of scores that do not vary.
const leastVariance = 1e-20

// studentTail returns the p-value for a difference between the samples' means. It uses the larger
// of two variances. Welch's lets each sample have its own. That of random effects is pooled, so
// that it serves a sample of one cluster.
func studentTail(difference float64, x, y *sample, effects randomEffects) float64 {
	pooled := effects.between*(x.concentration+y.concentration) + effects.within*(x.perRow+y.perRow)
	variance := max(x.variance+y.variance, pooled, leastVariance)
	df := max(1/x.concentration+1/y.concentration-2, 1)
	return tail.Student(difference/math.Sqrt(variance), df)
}

// randomEffects are the variances of the scores between clusters and within one.
type randomEffects struct{ between, within float64 }

// estimateEffects is the analysis of variance, pooled over both samples. If squares is 0, all the
// variance is taken to lie between the clusters.
func estimateEffects(w *work.Worker, tallies []tally, squares float64) randomEffects {
	x, y := weighClusters(w, tallies, 0)
	for _, t := range tallies {
		if t.rows > 0 {
			squares -= t.sum * t.mean()
		}
		w.Pace(4)
	}
	rows := x.weight + y.weight
	clusters := x.clusters + y.clusters
	inside := max(squares, 0)
	across := x.squares + y.squares
	within := inside / max(rows-clusters, 1)
	if excess := across - (clusters-2)*within; excess > 0 && clusters > 2 {
		weight := x.weight*(1-x.concentration) + y.weight*(1-y.concentration)
		return randomEffects{between: excess / weight, within: within}
	}
	// The clusters are no further apart than their rows, so all the squares measure one variance.
	return randomEffects{within: (inside + across) / max(rows-2, 1)}
}

// A sample sums up the weighted clusters of x or of y.
type sample struct {
	clusters, weight float64
	// mean is that of the clusters' means, and variance is its own, as far as these clusters show it.
	mean, variance float64
	// squares is the weighted sum of the clusters' squared deviations.
	squares float64
	// concentration is the sum of the clusters' squared shares of the weight, which is 1 over
	// their effective number. In perRow, each of those squares is divided by the cluster's rows.
	concentration, perRow float64
}

// weighClusters weights each by its precision, given the ratio of the variance between clusters to that
// within one. So a heavy user counts for little more than a light one, unless users are all alike.
func weighClusters(w *work.Worker, tallies []tally, ratio float64) (x, y sample) {
	var samples [2]sample
	weightOf := func(t tally) float64 { return t.rows / (1 + ratio*t.rows) }
	for _, t := range tallies {
		if t.rows > 0 {
			s := &samples[num.OneIf(t.isY)]
			weight := weightOf(t)
			s.clusters++
			s.weight += weight
			s.mean += weight * t.mean()
		}
		w.Pace(8)
	}
	for i := range samples {
		samples[i].mean /= samples[i].weight
	}
	for _, t := range tallies {
		if t.rows > 0 {
			s := &samples[num.OneIf(t.isY)]
			weight := weightOf(t)
			part := weight / s.weight
			deviation := t.mean() - s.mean
			s.variance += num.Square(part*deviation) * s.clusters / max(s.clusters-1, 1)
			s.squares += weight * deviation * deviation
			s.concentration += part * part
			s.perRow += part * part / t.rows
		}
		w.Pace(16)
	}
	return samples[0], samples[1]
}
