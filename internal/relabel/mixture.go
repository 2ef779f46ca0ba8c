package relabel

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/tail"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A statistic has a value for every labelling.
type statistic struct {
	values []float64
	noise  float64 // how far rounding may have moved them
}

// surprises replaces the values of c with their surprises 1/p, for a rough p-value
// from their own mean, deviation and skew. That only puts components on one scale:
// the p-values of the report come from ranks. It reports false if the labellings
// do not differ by more than rounding.
//
// The true labelling's value is lowered by the noise, so that it loses every tie.
func (c statistic) surprises(w *work.Worker) bool {
	// The moments are about the first relabelling, which is near the mean.
	var mean, squares, cubes float64
	n, origin := float64(len(c.values)), c.values[1]
	for i, v := range c.values {
		v -= origin
		mean, squares, cubes = mean+v, squares+v*v, cubes+v*v*v
		paceLabellings(w, i, 1)
	}
	mean /= n
	squares, cubes = squares-n*mean*mean, cubes-3*mean*squares+2*n*mean*mean*mean
	mean += origin
	deviation := math.Sqrt(squares / n)
	if !(deviation > max(c.noise, 0x1p-300)) {
		return false
	}
	// The skew of χ² with one degree of freedom is the most that is allowed.
	skew := min(max(cubes/n/deviation/deviation/deviation, 0.01), 2.83)
	c.values[0] -= c.noise

	// Wilson and Hilferty's cube root makes a gamma law normal.
	slope, stretch, offset := skew/2/deviation, 6/skew, skew/6-6/skew
	for i, v := range c.values {
		c.values[i] = stretch*cubeRoot(1+slope*(v-mean)) + offset
		paceLabellings(w, i, 8)
	}
	for i, z := range c.values {
		c.values[i] = surprise(z)
		paceLabellings(w, i, 4)
	}
	return true
}

// cubeRoot is several times as fast as math.Cbrt, for v from 2⁻³⁰⁰ to 2³⁰⁰ in size
// or 0. It guesses by dividing the exponent, and takes two steps of Halley's method.
func cubeRoot(v float64) float64 {
	size := math.Abs(v) + 0x1p-300
	const bias = 682<<52 - 1<<47
	r := math.Float64frombits(math.Float64bits(size)/3 + bias)
	cube := r * r * r
	r *= (cube + 2*size) / (2*cube + size)
	cube = r * r * r
	return math.Copysign(r*(cube+2*size)/(2*cube+size), v)
}

// surprise is 1/p for a normal score.
func surprise(z float64) float64 {
	if place := (z + tableReach) * tableSteps; place >= 0 && place < 2*tableReach*tableSteps {
		i := int(place)
		return surpriseTable[i] + (place-float64(i))*(surpriseTable[i+1]-surpriseTable[i])
	}
	const highest = 30 // keeps sums of surprises finite
	return 1 / tail.Normal(min(z, highest))
}

// The table has the surprises of the usual normal scores, to four digits.
const tableReach, tableSteps = 4, 128

var surpriseTable = func() (table [2*tableReach*tableSteps + 1]float64) {
	for i := range table {
		table[i] = 1 / tail.Normal(float64(i)/tableSteps-tableReach)
	}
	return table
}()

// A mixture is a weighted mean of components' surprises, for each labelling.
type mixture struct {
	sums   []float64
	weight float64
}

func (m *mixture) reset(w *work.Worker, labellings int) {
	m.sums, m.weight = work.Zeroed(w, m.sums, labellings), 0
}

// add takes in a statistic, and overwrites its values.
func (m *mixture) add(w *work.Worker, c statistic) {
	if c.surprises(w) {
		m.merge(w, &mixture{c.values, 1}, 1)
	}
}

// merge takes in another mixture's mean, if it has one.
func (m *mixture) merge(w *work.Worker, other *mixture, weight float64) {
	if other.weight == 0 {
		return
	}
	sums, factor := m.sums[:len(other.sums)], weight/other.weight
	for i, sum := range other.sums {
		sums[i] += factor * sum
		paceLabellings(w, i, 1)
	}
	m.weight += weight
}

// raise lifts each labelling's highest score to its mean here, and returns the true one's.
func (m *mixture) raise(w *work.Worker, highest []float64) float64 {
	if m.weight == 0 {
		return 0
	}
	factor := 1 / m.weight
	for i, sum := range m.sums {
		highest[i] = max(highest[i], factor*sum)
		paceLabellings(w, i, 1)
	}
	return factor * m.sums[0]
}

// pValue returns the share of the labellings whose score reaches the observed one.
func pValue(w *work.Worker, scores []float64, observed float64) float64 {
	const rounding = 1e-12
	return tail.Resampled(w, scores[1:], observed*(1-rounding))
}
