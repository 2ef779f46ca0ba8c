package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/tail"
	"github.com/martingale-mmd/mmd/internal/work"
)

// When the sizes differ, the smaller sample often holds none of some rare rows,
// such as timeouts. Its terms then share one sign and show none of that sample's
// variance, so a self-normalised statistic raises a false alarm a third of the
// time. The larger sample does show the variance. The guards here pool it, and
// only ever raise a p-value.

// clearlyMore is the factor by which the pooled variance must exceed a statistic's
// own before it takes over. Below that the normal law holds, and the p-value stays
// the paper's.
const clearlyMore = 1.5

// A pooledSpread gives the variance of Σwᵢ if any row of a group could as well
// have been the smaller sample's. Where a group has s rows of the larger sample
// for one of the smaller, that is wᵢ²/s plus (1 − 1/s²) times the variance of the
// larger sample's scores.
type pooledSpread struct {
	ratios []float64 // s by group
	// deviations are scaled so that their squares sum to the second part.
	deviations []float64 // by kernel first
	perKernel  int

	witness []float64
}

func (p *pooledSpread) reset(groups, kernels, perKernel int) {
	p.ratios = work.Resized(p.ratios, groups)
	p.perKernel = perKernel
	p.deviations = work.Resized(p.deviations, work.Size(kernels, perKernel))
}

func (p *pooledSpread) deviationsOf(kernel int) []float64 {
	return p.deviations[kernel*p.perKernel:][:p.perKernel]
}

// appendDeviations appends the scaled deviations of some of the larger sample's scores. Times
// factor, those must vary as a row of the smaller sample's would.
func appendDeviations(w *work.Worker, deviations, scores []float64, ratio, factor float64) []float64 {
	mean := meanOf(w, scores)
	factor *= math.Sqrt((1 - 1/(ratio*ratio)) / float64(max(len(scores)-1, 1)))
	for _, score := range scores {
		deviations = append(deviations, (score-mean)*factor)
		w.Pace(1)
	}
	return deviations
}

// ofRows sets p from the sums by row of a layout from inGroups.
func (p *pooledSpread) ofRows(w *work.Worker, sums *layoutSums, decay []float64, xIsLarger bool) *pooledSpread {
	p.reset(sums.groups, len(sums.kernels), len(sums.rows)-sums.groups)
	for k := range sums.kernels {
		deviations := p.deviationsOf(k)[:0]
		group := 0
		first := 0
		for i := range sums.rows {
			if sums.rows[i].endsGroup {
				larger := sums.rowsOf(k)[first+num.OneIf(!xIsLarger):][:i-first]
				p.ratios[group] = float64(len(larger))
				deviations = appendDeviations(w, deviations, larger, p.ratios[group], decayAt(decay, group))
				group++
				first = i + 1
			}
		}
	}
	return p
}

// ofBins sets p for groups that are one bin of each sample. A bin hides the spread of its own rows,
// so that is taken from the scores of the next few bins.
func (p *pooledSpread) ofBins(
	w *work.Worker, features []Matrix[float64], decay []float64, xRows, yRows int,
) *pooledSpread {
	const window = 16
	groups := len(decay)
	ratio := float64(max(xRows, yRows)) / float64(min(xRows, yRows))
	p.reset(groups, len(features), groups*window)
	clear(p.deviations)
	for k, f := range features {
		p.witness = work.Zeroed(w, p.witness, f.Cols)
		deviations := p.deviationsOf(k)[:0]
		firstLarger := groups * num.OneIf(xRows < yRows)
		for g := range groups {
			var scores [window]float64
			count := min(window, groups-g)
			for i := range count {
				scores[i] = linalg.Dot(p.witness, f.row(firstLarger+g+i))
				w.Pace(f.Cols)
			}
			p.ratios[g] = ratio
			deviations = appendDeviations(w, deviations, scores[:count], ratio, decay[g]*math.Sqrt(ratio))
			linalg.AddScaled(p.witness, 1, f.row(g))
			linalg.AddScaled(p.witness, -1, f.row(groups+g))
		}
	}
	return p
}

// orPooled returns r's p-value, or the pooled score's if r's own has clearly
// missed some of the variance.
func orPooled(r Result, signal, pooledVariance float64) float64 {
	pooled, pValue := normalScore(signal, math.Sqrt(pooledVariance))
	if r.Statistic*r.Statistic <= clearlyMore*pooled*pooled {
		return r.PValue
	}
	return max(r.PValue, pValue)
}

// guard returns the guarded p-value of a test that sums one kernel's results over groups.
func (p *pooledSpread) guard(w *work.Worker, kernel int, sums, decay []float64, r Result) float64 {
	total := 0.0
	variance := momentsOf(w, p.deviationsOf(kernel), nil).squares
	for g, sum := range sums {
		term := sum * decayAt(decay, g)
		total += term
		variance += term * term / p.ratios[g]
		w.Pace(4)
	}
	return orPooled(r, total, variance)
}

// guardJoint returns the guarded p-value of MultiTest. It takes the statistic tᵀ(WᵀW)⁺t again, with
// the pooled covariance in place of WᵀW.
func (p *pooledSpread) guardJoint(
	w *work.Worker, joint *linalg.Projection, t *martingaleTerms, r *MultiResult,
) float64 {
	resetProjection(w, joint, 1, t.kernels, t.decay)
	for g, decay := range t.decay {
		root := math.Sqrt(p.ratios[g])
		for k := range joint.Row {
			joint.Row[k] = t.groupsOf(k)[g] * decay / root
		}
		joint.AddRow(w, 0, root)
	}
	for i := range p.perKernel {
		for k := range joint.Row {
			joint.Row[k] = p.deviationsOf(k)[i]
		}
		joint.AddRow(w, 0, 0)
	}
	statistic, _ := joint.SquaredLength(0)
	if statistic*clearlyMore >= r.Statistic {
		return r.PValue
	}
	return max(r.PValue, tail.ChiSquared(statistic, r.DF))
}

// guardCross returns the guarded p-value of CrossTest. scores are those of both halves, of which
// the first m are x's.
func guardCross(w *work.Worker, scores []float64, m int, r Result) float64 {
	_, variance := meanAndVariance(w, scores)
	n := float64(len(scores))
	return orPooled(r, r.MMD2, variance*n/(n-1)*(1/float64(m)+1/(n-float64(m))))
}
