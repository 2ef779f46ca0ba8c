package mmd

import (
	"slices"

	"github.com/martingale-mmd/mmd/internal/work"
)

// A fit is what has been decided from the values of the rows.
type fit[T Float] struct {
	plan[T]
	survey survey
	ruler  ruler[T]
	// seed mixes the user's with the data: see fingerprint.
	seed uint64
}

// A fitter makes fits. Each lasts until it makes the next. A test's scratch embeds
// it, and so forgets the user's Radial functions.
type fitter[T Float] struct {
	columnWeights []float64
	anchor        []T
	extent        extentTask[T]
	sampler       distanceSampler[T]
	median        exactMedian[T]
	frame         frame[T]
	kernels       []evaluator
}

func (f *fitter[T]) forget() { clear(f.kernels) }

// fit decides all that depends on the values: it checks them, and fits the kernels and a frame to
// them. It borrows the packer for an exact median.
func (f *fitter[T]) fit(w *work.Worker, p *packer[T], rows *pooledRows[T], opt *Options, kernels ...Kernel) fit[T] {
	g := f.takeSurvey(w, p, rows, opt, kernels)
	checkBandwidths(kernels, &g.survey)
	a := chooseArithmetic(kernels, &g.survey)
	if opt.Coarse {
		a = withCoarse(a, kernels[0], &g.survey, rows.sampleRows, rows.cols, opt)
	}
	plan := f.planFor(w, rows, &g, a, kernels)
	return fit[T]{plan: plan, survey: g.survey, ruler: g.ruler, seed: opt.Seed ^ g.fingerprint}
}

// A geometry is how the rows lie: a survey of their distances, with the ruler that took them and
// the point that the extent is measured from.
type geometry[T Float] struct {
	survey
	ruler  ruler[T]
	anchor []T // a point amid the rows
}

// takeSurvey measures the rows, and aborts if a value is not finite. The kernels only decide
// whether an exact median is needed.
func (f *fitter[T]) takeSurvey(
	w *work.Worker, p *packer[T], rows *pooledRows[T], opt *Options, kernels []Kernel,
) (g geometry[T]) {
	if opt.Standardize {
		f.columnWeights = weighColumns(w, rows, f.columnWeights)
		g.ruler.weights = f.columnWeights
	}
	f.anchor = placeAnchor(w, rows, f.anchor)
	g.anchor = f.anchor
	g.extent, g.fingerprint = f.extent.measure(w, rows, g.ruler, g.anchor)
	g.distanceSample = f.sampler.sample(w, rows, g.ruler, opt.Seed)
	if opt.ExactMedian && !g.isExact && slices.ContainsFunc(kernels, Kernel.usesMedian) {
		g.median = f.median.find(w, p, rows, &g)
		g.isExact = true
	}
	return g
}

// planFor returns the frame and the evaluators for computing the kernels in a given arithmetic.
func (f *fitter[T]) planFor(
	w *work.Worker, rows *pooledRows[T], g *geometry[T], a arithmetic, kernels []Kernel,
) plan[T] {
	f.frame = frameFor(w, rows, g, a, f.frame)
	f.kernels = f.kernels[:0]
	for _, k := range kernels {
		f.kernels = append(f.kernels, newEvaluator(k, &g.survey, f.frame.arithmetic))
	}
	if f.frame.coarse {
		f.kernels[0].resolution = max(f.kernels[0].resolution, coarseResolution(kernels[0], &g.survey, rows.cols))
	}
	return plan[T]{frame: f.frame, kernels: f.kernels}
}
