package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/tail"
	"github.com/martingale-mmd/mmd/internal/work"
)

// swaps calibrates the martingale statistics by exchanging x's group with y's
// wherever a labelling's bit is clear. With ε = ±1 for the bit, that turns
// H(i,j) into εᵢεⱼH(i,j). Labelling 0 swaps nothing: it is the observed data.
type swaps struct {
	labels   labellings
	observed layoutSums
	decay    []float64

	group   int
	partial []float64 // by labelling, then kernel: the current group's sum so far
	moments []moments // likewise
	joint   linalg.Projection

	statistics []float64 // by labelling
}

// begin returns the labellings for a pass that has s as its reducer.
func (s *swaps) begin(
	w *work.Worker, l *layout, kernels []evaluator, decay []float64, resamples int, seed uint64,
) labellings {
	s.labels.reset(w, 1+resamples, len(l.rows), len(kernels))
	s.observed.reset(w, l, kernels)
	s.decay = decay
	s.group = 0
	s.partial = work.Zeroed(w, s.partial, work.Size(s.labels.count, len(kernels)))
	s.moments = work.Zeroed(w, s.moments, work.Size(s.labels.count, len(kernels)))
	if len(kernels) > 1 {
		resetProjection(w, &s.joint, s.labels.count, kernels, decay)
	}
	s.drawLabels(w, l.rows, random.New(seed, random.ForLabels))
	return s.labels
}

// end returns the observed sums, as a rowSummer does.
func (s *swaps) end(w *work.Worker) *layoutSums {
	s.observed.combine(w)
	return &s.observed
}

// drawLabels tosses a coin at the start of each group for whether the label
// changes there. A running exclusive or spreads that over the group's rows.
func (s *swaps) drawLabels(w *work.Worker, rows []placedRow, draws random.Source) {
	startsGroup := true
	for panel := range num.CeilDiv(len(rows), lanes64) {
		var starts uint16
		for lane, row := range rows[panel*lanes64 : min((panel+1)*lanes64, len(rows))] {
			if startsGroup {
				starts |= 1 << lane
			}
			startsGroup = row.endsGroup
		}
		labels := s.labels.ofPanel(panel)
		for b := 1; b < len(labels); b++ {
			word := uint16(draws.Next()) & starts
			if panel > 0 {
				word ^= s.labels.ofPanel(panel - 1)[b] >> (lanes64 - 1)
			}
			for shift := 1; shift < lanes64; shift *= 2 {
				word ^= word << shift
			}
			labels[b] = word
			w.Pace(8)
		}
	}
}

// reduce adds a panel of targets to each labelling's current group.
func (s *swaps) reduce(w *work.Worker, panel int, targets []placedRow, sums []float64) {
	kernels := len(s.observed.kernels)
	labels := s.labels.ofPanel(panel)
	for lane, row := range targets {
		for k := range kernels {
			sums := sums[k*s.labels.count*lanes64+lane:]
			s.observed.rowsOf(k)[panel*lanes64+lane] = sums[allRows]
			for b, label := range labels {
				// The kept sources count once and the swapped ones minus once.
				signedSum := 2*sums[b*lanes64] - sums[allRows]
				sign := float64(int(label>>lane&1)*2 - 1)
				s.partial[b*kernels+k] += sign * row.weight * signedSum
				w.Pace(2)
			}
		}
		if row.endsGroup {
			s.endGroup(w)
		}
	}
}

// endGroup adds the current group's term to each labelling's statistic.
func (s *swaps) endGroup(w *work.Worker) {
	kernels := len(s.observed.kernels)
	decay := s.decay[s.group]
	for b := range s.labels.count {
		for k := range kernels {
			i := b*kernels + k
			term := s.observed.kernels[k].denoise(s.partial[i], s.group) * decay
			s.partial[i] = 0
			s.moments[i].add(term)
			if kernels > 1 {
				s.joint.Row[k] = term
			}
		}
		if kernels > 1 {
			s.joint.AddRow(w, b, 1)
		}
		w.Pace(4)
	}
	s.group++
}

// relativeNoise is how far rounding may have moved one kernel's statistic.
func (s *swaps) relativeNoise(kernel int) float64 {
	const floor = 1e-10
	squares := s.moments[kernel].squares
	if squares > 0 {
		return floor + noiseInTerms(&s.observed.kernels[kernel], s.decay)/math.Sqrt(squares)
	}
	return floor
}

// pValue returns the share of the labellings whose statistic reaches the observed one, within the
// noise.
func (s *swaps) pValue(w *work.Worker, noise float64, statistic func(labelling int) float64) float64 {
	s.statistics = work.Resized(s.statistics, s.labels.count)
	for b := range s.statistics {
		s.statistics[b] = statistic(b)
		w.Pace(64)
	}
	observed := s.statistics[allRows]
	return tail.Resampled(w, s.statistics[1:], observed-noise*max(math.Abs(observed), 1))
}

func (s *swaps) kernelPValue(w *work.Worker, kernel int) float64 {
	if s.moments[kernel].squares == 0 {
		return 1 // no evidence, as without resampling
	}
	return s.pValue(w, s.relativeNoise(kernel), func(b int) float64 {
		return s.moments[b*len(s.observed.kernels)+kernel].statistic()
	})
}

func (s *swaps) jointPValue(w *work.Worker) float64 {
	noise := 0.0
	for k := range s.observed.kernels {
		noise = max(noise, s.relativeNoise(k))
	}
	// Nearly collinear kernels magnify the noise.
	return s.pValue(w, math.Sqrt(noise), func(b int) float64 {
		if len(s.observed.kernels) == 1 {
			return s.moments[b].statistic() * s.moments[b].statistic()
		}
		squared, _ := s.joint.SquaredLength(b)
		return squared
	})
}
