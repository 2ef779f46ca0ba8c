package relabel

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/tail"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A statistic has a value for every labelling, and for the padding that fills a band.
type statistic struct {
	values []float32
	noise  float64 // how far rounding may have moved them
	// deviation, if it is known, is about what chance alone would give them. It keeps a trifle
	// from standing out because the other labellings have nothing at all.
	deviation float64
}

// fitGamma fits a gamma law to the values of so many labellings, by their mean, deviation
// and skew. That only puts statistics on one scale: the p-values of the report come from
// ranks. It reports false if the labellings do not differ by more than rounding.
//
// The law lets addSurprises divide each value by the deviation of all the others, leaving
// its own out. Among a few dozen labellings, one could not otherwise stand out far.
func (s statistic) fitGamma(w *work.Worker, labellings int) (law gammaLaw, varies bool) {
	// The moments are about the first relabelling, which is near the mean, and which the
	// padding copies.
	var powers [3]float64
	var lines [3 * lanes]float32
	origin := s.values[1]
	for piece := range slices.Chunk(s.values, pieceValues) {
		sumPowers(lines[:], piece, len(piece)/lanes, origin)
		for power := range powers {
			var even, odd float64
			for lane := power * lanes; lane < (power+1)*lanes; lane += 2 {
				even += float64(lines[lane])
				odd += float64(lines[lane+1])
			}
			powers[power] += (even + odd) / float64(labellings)
		}
		w.Pace(len(piece) / 4)
	}
	mean := powers[0]
	variance := powers[1] - mean*mean
	third := powers[2] - 3*mean*powers[1] + 2*mean*mean*mean
	if !(variance > num.Square(max(s.noise, 0x1p-20))) {
		return law, false
	}
	deviation := math.Sqrt(variance)
	skew := min(max(third/variance/deviation, 0.01), 2.83) // at most that of χ² with one degree of freedom
	leastVariance := min(max(s.deviation*s.deviation/variance, 1e-4), 1)
	return gammaLaw{
		meanSlot:          float32(mean + float64(origin)),
		scaleSlot:         float32(1 / deviation),
		ownShareSlot:      float32(1 / float64(labellings-1)),
		leastVarianceSlot: float32(leastVariance),
		slopeSlot:         float32(skew / 2),
		stretchSlot:       float32(6 / skew),
		shiftSlot:         float32(skew/6 - 6/skew),
	}, true
}

// pieceValues bounds a stretch of assembly.
const pieceValues = 16 * bandLanes

// A mixture is a weighted mean of surprises, for each labelling.
type mixture struct {
	sums   []float32
	weight float64
}

func (m *mixture) reset(w *work.Worker, l *Labellings) {
	m.sums = work.Zeroed(w, m.sums, l.padded())
	m.weight = 0
}

// add adds a statistic's surprises, unless it does not vary. The true labelling's value is lowered
// by the noise, so that it loses every tie.
func (m *mixture) add(w *work.Worker, l *Labellings, s statistic) {
	law, varies := s.fitGamma(w, l.count)
	if !varies {
		return
	}
	s.values[0] -= float32(s.noise)
	for first := 0; first < len(s.values); first += pieceValues {
		count := min(pieceValues, len(s.values)-first)
		addSurprises(m.sums[first:], s.values[first:], law[:], count/lanes)
		w.Pace(count)
	}
	m.weight++
}

// addOnTop raises the means by another mixture's sums, times a weight.
func (m *mixture) addOnTop(w *work.Worker, other *mixture, weight float64) {
	factor := float32(weight * m.weight)
	for i, sum := range other.sums {
		m.sums[i] += factor * sum
		w.Pace(1)
	}
}

// merge adds another mixture's means, if it has any, and raises highest to them. It returns the
// other's mean for the true labelling.
func (m *mixture) merge(w *work.Worker, other *mixture, weight float64, highest []float32) (trueScore float32) {
	if other.weight == 0 {
		return 0
	}
	factors := [...]float32{
		toSumSlot:  float32(weight / other.weight),
		toMeanSlot: float32(1 / other.weight),
	}
	for first := 0; first < len(other.sums); first += pieceValues {
		count := min(pieceValues, len(other.sums)-first)
		mergeScores(m.sums[first:], highest[first:], other.sums[first:], factors[:], count/lanes)
		w.Pace(count / 8)
	}
	m.weight += weight
	return factors[toMeanSlot] * other.sums[0]
}

// pValue returns the share of the labellings whose score reaches the observed one.
func (l *Labellings) pValue(w *work.Worker, scores []float32, observed float32) float64 {
	const rounding = 2e-6
	return tail.Resampled(w, scores[1:l.count], observed*(1-rounding))
}
