package mmd

import (
	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/work"
)

type witnessMemory struct {
	direction, values []float64
	placed            []placedRow
	summer            rowSummer[float32]
}

// witness returns, at the rows in targets, the sum over the bins of weight times a
// joint kernel with their rows. It is up to a constant, and lasts until the next.
func (j *jointSummer) witness(w *work.Worker, kernel int, binWeights []float64, targets []int32) []float64 {
	if kernel >= firstRung {
		return j.witnessOfRung(w, kernel-firstRung, binWeights, targets)
	}
	// Both of the others are a multiple of the squared length, plus a linear function.
	width, curvature := j.moments.width, 0.0
	direction := j.weighBins(w, j.moments.all(len(binWeights)), binWeights)
	if kernel == spreadKernel {
		curvature = direction[width]
		for k := range direction {
			direction[k] = -2 * curvature * j.centre[k]
		}
	}
	j.values = work.Resized(j.values, len(targets))
	for i, target := range targets {
		sum := 0.0
		for k, score := range j.scores.row(int(target)) {
			sum += float64(score) * (direction[k] + curvature*float64(score))
		}
		j.values[i] = sum
		w.Pace(width + 4)
	}
	return j.values
}

func (m *witnessMemory) weighBins(w *work.Worker, features Matrix[float64], binWeights []float64) []float64 {
	m.direction = work.Zeroed(w, m.direction, features.Cols)
	for bin, weight := range binWeights {
		if weight != 0 {
			linalg.AddScaled(m.direction, weight, features.row(bin))
			w.Pace(features.Cols)
		}
	}
	return m.direction
}

func (j *jointSummer) witnessOfRung(w *work.Worker, rung int, binWeights []float64, targets []int32) []float64 {
	// The landmarks, if there are any, are numbered before the rows.
	rows, first := poolRows(j.ladder.landmarks, j.scores), int32(j.ladder.landmarks.Rows)
	sources := int(first)
	if first == 0 {
		sources = len(j.bins)
	}
	j.placed = work.Resized(j.placed, sources+len(targets))
	l := layout{rows: j.placed[:0]}
	if first > 0 {
		weights := j.weighBins(w, j.features.layer(rung), binWeights)
		j.ladder.whitenings[rung].toWeights(w, weights)
		for i, weight := range weights {
			l.add(int32(i), weight, 0, 0)
		}
	} else {
		for i, bin := range j.bins {
			if weight := binWeights[bin]; weight != 0 {
				l.add(int32(i), weight, 0, 0)
			}
		}
	}
	for _, target := range targets {
		l.score(w, first+target)
	}
	plan := j.ladder.plan(rung)
	return j.summer.sum(w, &j.packer, &rows, &l, &plan).groupsOf(0)
}
