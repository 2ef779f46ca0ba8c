package mmd

import "math"

// swaps calibrates the martingale statistics by exchanging x's group with y's
// wherever a labelling's bit is clear. With ε = ±1 for the bit, that turns
// H(i,j) into εᵢεⱼH(i,j). Labelling 0 swaps nothing: it is the observed data.
type swaps struct {
	*resampler
	group   int
	partial []float64 // by labelling, then kernel: the current group's sum so far
	moments []moments // likewise
	joint   projection
}

// run also leaves the observed sums by row, as rowSums does.
func (s *swaps) run(r *resampler, resamples int, seed uint64) {
	r.begin(1 + resamples)
	s.resampler, s.group = r, 0
	s.partial = zeroed(r.caller, s.partial, r.panelLines())
	s.moments = zeroed(r.caller, s.moments, r.panelLines())
	s.sums = resized(s.sums, len(s.kernels)*len(s.layout.rows))
	if len(s.kernels) > 1 {
		s.joint.reset(s.engine, s.labellings)
	}
	s.drawLabels(newRandom(seed, forLabels))
	r.run(s)
}

// drawLabels tosses a coin at the start of each group for whether the label
// changes there. A running exclusive or spreads that over the group's rows.
func (s *swaps) drawLabels(random random) {
	startsGroup := true
	for panel := range s.panels {
		var starts uint16
		for lane, row := range s.targets(panel, panel+1) {
			if startsGroup {
				starts |= 1 << lane
			}
			startsGroup = row.endsSum
		}
		labels := s.labelsOf(panel)
		for b := 1; b < len(labels); b++ {
			word := uint16(random.next()) & starts
			if panel > 0 {
				word ^= s.labelsOf(panel - 1)[b] >> (lanes64 - 1)
			}
			for shift := 1; shift < lanes64; shift *= 2 {
				word ^= word << shift
			}
			labels[b] = word
			s.caller.pace(8)
		}
	}
}

func (s *swaps) reduce(w *worker, panel int, sums []float64) {
	kernels, labels := len(s.kernels), s.labelsOf(panel)
	for lane, row := range s.targets(panel, panel+1) {
		for k := range kernels {
			sums := sums[k*s.labellings*lanes64+lane:]
			s.sums[k*len(s.layout.rows)+panel*lanes64+lane] = sums[allRows]
			for b, label := range labels {
				// The kept sources count once and the swapped ones minus once.
				signedSum, sign := 2*sums[b*lanes64]-sums[allRows], float64(int(label>>lane&1)*2-1)
				s.partial[b*kernels+k] += sign * row.weight * signedSum
				w.pace(2)
			}
		}
		if row.endsSum {
			s.endGroup(w)
		}
	}
}

func (s *swaps) endGroup(w *worker) {
	kernels, decay := len(s.kernels), s.layout.decay[s.group]
	for b := range s.labellings {
		for k := range kernels {
			i := b*kernels + k
			term := s.kernels[k].denoise(s.partial[i], s.group) * decay
			s.partial[i] = 0
			s.moments[i].add(term)
			if kernels > 1 {
				s.joint.row[k] = term
			}
		}
		if kernels > 1 {
			s.joint.addRow(w, b)
		}
		w.pace(4)
	}
	s.group++
}

// relativeNoise is how far rounding may have moved one kernel's statistic.
func (s *swaps) relativeNoise(kernel int) float64 {
	const floor = 1e-10
	if squares := s.moments[kernel].squares; squares > 0 {
		return floor + s.noiseInW(kernel)/math.Sqrt(squares)
	}
	return floor
}

func (s *swaps) pValue(noise float64, statistic func(labelling int) float64) float64 {
	observed := statistic(allRows)
	return resampledPValue(s.caller, observed, noise*max(math.Abs(observed), 1), s.labellings-1,
		func(b int) float64 { return statistic(b + 1) })
}

func (s *swaps) kernelPValue(kernel int) float64 {
	if s.moments[kernel].squares == 0 {
		return 1 // no evidence, as without resampling
	}
	return s.pValue(s.relativeNoise(kernel), func(b int) float64 { return s.moments[b*len(s.kernels)+kernel].statistic() })
}

func (s *swaps) jointPValue() float64 {
	noise := 0.0
	for k := range s.kernels {
		noise = max(noise, s.relativeNoise(k))
	}
	// Nearly collinear kernels magnify the noise.
	return s.pValue(math.Sqrt(noise), func(b int) float64 {
		if len(s.kernels) == 1 {
			return s.moments[b].statistic() * s.moments[b].statistic()
		}
		squared, _ := s.joint.squaredLength(b)
		return squared
	})
}
