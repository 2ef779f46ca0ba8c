package mmd

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/rules"
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A binner stands bins in for rows, which is what Options.Landmarks asks for.
type binner[T Float] struct {
	picker landmarkPicker[T]
	far    farCover[T]
	sizes  []int
	bins   []uint16
	summer landmarkSummer[T]
	sums   binSums

	whitener whitener
	factor   simd.Buffer
	centre   []float64
	features binFeatures
}

// binFeatures have a row for each bin. The product of two is the projected kernel's
// mean over their rows, less terms that cancel from MMD².
type binFeatures struct {
	byKernel []Matrix[float64]
	kernels  []evaluator // with the noise of those products
}

// A binning puts the pooled rows in bins.
type binning struct {
	bins        []uint16 // by row
	sizes       []int    // by bin
	consecutive bool
	// inGroups says that each sample has half of the bins, and numbers them from 0. The
	// features are then those of a bin's mean, and not of its sum.
	inGroups bool
}

// inGroups deals both samples into the same number of nearly equal bins, x's first.
func (b *binner[T]) inGroups(w *work.Worker, rows *pooledRows[T], how shuffle) binning {
	groups := rules.Bins(rows.smaller())
	draws := random.New(how.seed, random.ForBins)
	deal := &draws
	if how.keepOrder {
		deal = nil
	}
	b.bins = work.Resized(b.bins, rows.sampleRows)
	b.sizes = b.sizes[:0]
	for s, m := range rows.matrices[:2] {
		for g := range groups {
			b.sizes = append(b.sizes, partStart(m.Rows, g+1, groups)-partStart(m.Rows, g, groups))
		}
		relabel.DealRows(w, b.bins[rows.first[s]:], 0, b.sizes[s*groups:], deal)
	}
	return binning{bins: b.bins, sizes: b.sizes, consecutive: how.keepOrder, inGroups: true}
}

// project is Nyström's method on bins. The result lasts until it is called again.
func (b *binner[T]) project(w *work.Worker, rows *pooledRows[T], fit *fit[T], count int, how binning) binFeatures {
	defer b.picker.forget()
	// Energy sees only differences between landmarks, so it needs two.
	count = max(count, 2)
	landmarks := b.picker.pick(w, rows, fit.ruler, count, fit.seed)
	// With fewer than were asked for, every row already equals one.
	if len(landmarks) == count && slices.ContainsFunc(fit.kernels, evaluator.isEnergy) {
		b.far.cover(w, landmarks, rows, fit)
	}
	b.summer.landmarks = b.whitener.packed // each packs the landmarks, in turn
	plan := fit.plan
	// A consecutive bin sums a long run of rows, whose rounding in float32 would not average out.
	plan.frame.single = plan.frame.single && !how.consecutive
	b.sums = emptyBinSums(w, b.sums.values, len(how.sizes), len(plan.kernels), len(landmarks))
	w.BeginPass(0.9, float64(rows.sampleRows))
	for s, m := range rows.matrices[:2] {
		sums := b.sums
		if how.inGroups {
			sums = sums.slice(s*sums.bins/2, (s+1)*sums.bins/2)
		}
		b.summer.add(w, sums, m, how.bins[rows.first[s]:][:m.Rows], landmarks, &plan)
	}
	b.whitener.packed = b.summer.landmarks

	f := binFeatures{byKernel: b.features.byKernel[:0], kernels: b.features.kernels[:0]}
	b.centre = work.Resized(b.centre, len(landmarks))
	for k, e := range fit.kernels {
		features := b.sums.layer(k)
		relabel.Centre(w, matrix.Dense[float64](features), how.sizes, b.centre)
		mustBeFinite(max(slices.Max(b.centre), -slices.Min(b.centre)))
		b.whitener.whiten(w, whiteningFor(w, &b.whitener, &b.factor, landmarks, &plan.frame, &e), features)
		e.noise = noiseInProducts(w, &e, features, how.sizes)
		e.radial = nil // the function is the user's
		if how.inGroups {
			for bin, size := range how.sizes {
				linalg.Scale(features.row(bin), 1/float64(size))
			}
		}
		f.byKernel = append(f.byKernel, features)
		f.kernels = append(f.kernels, e)
	}
	b.features = f
	return f
}

// noiseInProducts scales a kernel's noise to the products of mean features. Their errors
// are in proportion to the features' lengths, which shrink as the bins grow.
func noiseInProducts(w *work.Worker, e *evaluator, features Matrix[float64], sizes []int) float64 {
	squares := 0.0
	for bin := range features.Rows {
		squares += linalg.Dot(features.row(bin), features.row(bin)) / num.Square(float64(max(sizes[bin], 1)))
		w.Pace(features.Cols)
	}
	const (
		whiteningGain = 16 // how far whitening may magnify an error
		least         = 0x1p-30
	)
	return e.noise * max(whiteningGain*math.Sqrt(squares/float64(features.Rows)/e.magnitude), least)
}
