package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/linalg"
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

// binSizes are the sizes of x's bins, and then of y's.
type binSizes struct {
	sizes       []int
	xBins       int
	consecutive bool
}

// inGroups cuts both samples into the same number of nearly equal bins.
func (b *binner[T]) inGroups(xRows, yRows int, consecutive bool) binSizes {
	groups := rules.Bins(min(xRows, yRows))
	b.sizes = b.sizes[:0]
	for _, rows := range [2]int{xRows, yRows} {
		for g := range groups {
			b.sizes = append(b.sizes, partStart(rows, g+1, groups)-partStart(rows, g, groups))
		}
	}
	return binSizes{b.sizes, groups, consecutive}
}

// inEqualBins gives each sample bins of one size, and then a bin of the rest.
func (b *binner[T]) inEqualBins(xRows, yRows int) binSizes {
	smaller := min(xRows, yRows)
	size, xBins := num.CeilDiv(smaller, rules.MaxBins), 0
	b.sizes = b.sizes[:0]
	for _, rows := range [2]int{xRows, yRows} {
		xBins = len(b.sizes)
		count := min(rows/size, 2*rules.MaxBins-smaller/size)
		for range count {
			b.sizes = append(b.sizes, size)
		}
		b.sizes = append(b.sizes, rows-count*size)
	}
	return binSizes{sizes: b.sizes, xBins: xBins}
}

// project is Nyström's method on bins. The result lasts until it is called again.
func (b *binner[T]) project(w *work.Worker, rows *pooledRows[T], fit *fit[T], count int, how binSizes) binFeatures {
	defer b.picker.forget()
	// Energy sees only differences between landmarks, so it needs two.
	landmarks := b.picker.pick(w, rows, fit.ruler, max(count, 2), fit.seed)
	b.summer.landmarks = b.whitener.packed // each packs the landmarks, in turn
	plan := fit.plan
	// A consecutive bin sums a long run of rows, whose rounding in float32 would not average out.
	plan.frame.single = plan.frame.single && !how.consecutive
	b.sumBins(w, rows, &plan, fit.seed, landmarks, how)
	b.whitener.packed = b.summer.landmarks

	f := binFeatures{b.features.byKernel[:0], b.features.kernels[:0]}
	for k, e := range fit.kernels {
		features := b.sums.layer(k)
		b.centre = centreMeans(w, features, how.sizes, b.centre)
		b.whitener.whiten(w, whiteningFor(w, &b.whitener, &b.factor, landmarks, &plan.frame, &e), features)
		e.noise, e.radial = noiseInProducts(w, &e, features), nil // the function is the user's
		f.byKernel, f.kernels = append(f.byKernel, features), append(f.kernels, e)
	}
	b.features = f
	return f
}

func (b *binner[T]) sumBins(w *work.Worker, rows *pooledRows[T], plan *plan[T], seed uint64, landmarks [][]T, how binSizes) {
	draws := random.New(seed, random.ForBins)
	deal := &draws
	if how.consecutive {
		deal = nil
	}
	b.sums = emptyBinSums(w, b.sums.values, len(how.sizes), len(plan.kernels), len(landmarks))
	b.bins = work.Resized(b.bins, max(rows.xRows, rows.yRows()))
	w.BeginPass(0.9, float64(rows.sampleRows))
	for s, span := range [2][2]int{{0, how.xBins}, {how.xBins, len(how.sizes)}} {
		relabel.DealRows(w, b.bins, how.sizes[span[0]:span[1]], deal)
		b.summer.add(w, b.sums.slice(span[0], span[1]), rows.matrices[s], b.bins, landmarks, plan)
	}
}

// centreMeans replaces each bin's sums by its means, less the means of all rows.
func centreMeans(w *work.Worker, sums Matrix[float64], sizes []int, reuse []float64) (centre []float64) {
	centre = work.Zeroed(w, reuse, sums.Cols)
	rows := 0
	for bin, size := range sizes {
		for l, sum := range sums.row(bin) {
			centre[l] += sum
		}
		rows += size
		w.Pace(sums.Cols)
	}
	for l := range centre {
		mustBeFinite(centre[l])
		centre[l] /= float64(rows)
	}
	for bin, size := range sizes {
		if row := sums.row(bin); size > 0 {
			for l, sum := range row {
				row[l] = sum/float64(size) - centre[l]
			}
		}
		w.Pace(2 * sums.Cols)
	}
	return centre
}

// noiseInProducts scales a kernel's noise to the products of features. Their errors
// are in proportion to the features' lengths, which shrink as the bins grow.
func noiseInProducts(w *work.Worker, e *evaluator, features Matrix[float64]) float64 {
	squares := 0.0
	for bin := range features.Rows {
		squares += linalg.Dot(features.row(bin), features.row(bin))
		w.Pace(features.Cols)
	}
	const whiteningGain, least = 16, 0x1p-30
	return e.noise * max(whiteningGain*math.Sqrt(squares/float64(features.Rows)/e.magnitude), least)
}
