// Package serial estimates the autocorrelation time of a series,
// τ = 1 + 2·Σ autocorrelation: the consecutive values that are worth one
// independent value.
//
// It looks at the sums of blocks of 1, 2, 4, … values, which takes linear time
// and notices a faint slow wave as well as a strong short memory.
package serial

import "math"

// A Meter measures a series that it is given in pieces. The values should be ranks, or otherwise
// free of far outliers. Its zero value is ready.
type Meter struct {
	scales [32]scale // scale j sees the sums of 2ʲ values
}

// A scale has the sums of squares and products for blocks of one length.
type scale struct {
	blocks         int
	last           float64
	squares        float64
	products       float64 // of neighbours
	productSquares float64
}

// Add adds the next values of the series, which it overwrites. mean is that of the whole series.
func (m *Meter) Add(values []float64, mean float64) {
	for j := 0; j < len(m.scales) && len(values) > 0; j++ {
		values = m.scales[j].add(values, mean)
		mean = 0
	}
}

// add centres the blocks, and returns the sums of the pairs that they complete, in their memory.
func (s *scale) add(blocks []float64, mean float64) (pairs []float64) {
	pairs = blocks[:0]
	for i := 0; i < len(blocks); {
		// Whole steps begin with a pair, and read the block before it.
		steps := min((len(blocks)-i)/(2*stepPairs), mostSteps)
		if steps > 0 && s.blocks%2 == 0 && i > len(pairs) {
			var sums [3 * stepPairs]float64
			addNeighbours(sums[:], blocks[len(pairs):], blocks[i-1:], steps, mean)
			for lane := range stepPairs {
				s.squares += sums[lane]
				s.products += sums[stepPairs+lane]
				s.productSquares += sums[2*stepPairs+lane]
			}
			pairs = blocks[:len(pairs)+steps*stepPairs]
			i += 2 * steps * stepPairs
			s.blocks += 2 * steps * stepPairs
			s.last = blocks[i-1] - mean
			continue
		}
		a := blocks[i] - mean
		s.blocks++
		if s.blocks%2 == 0 {
			pairs = append(pairs, s.last+a)
		}
		product := s.last * a
		s.squares += a * a
		s.products += product
		s.productSquares += product * product
		s.last = a
		i++
	}
	return pairs
}

// mostSteps bounds a stretch of assembly.
const mostSteps = 1 << 10

// correlation is that of neighbouring blocks. Centring has lowered it by 1/blocks.
func (s *scale) correlation() float64 {
	n := float64(s.blocks)
	return min(s.products/s.squares+1/n, 1-1/n)
}

// standsOut reports whether neighbouring blocks are more alike than chance allows.
// The second condition keeps a few rare events that happen to be near each other
// from passing for dependence.
func (s *scale) standsOut() bool {
	return s.correlation()*math.Sqrt(float64(s.blocks)) > 3.5 && s.products > 2.5*math.Sqrt(s.productSquares)
}

// Time returns the autocorrelation time of the values so far. It is exactly 1 unless
// some dependence stands out of the noise.
//
// At each scale, the variance of the blocks and the correlation of neighbours
// give two estimates. One sums the autocorrelation over a block or two, and is
// too low if the memory is longer. The other lets it decay geometrically from
// there, and is too high for a smooth wave. Time takes the highest of the first
// kind or the lowest of the second, up to the last scale that shows dependence.
func (m *Meter) Time() float64 {
	summed := 1.0
	geometric := math.Inf(1)
	tau := 1.0
	first := &m.scales[0]
	for j := 0; j < len(m.scales) && m.scales[j].blocks > 1 && m.scales[j].squares > 0; j++ {
		s := &m.scales[j]
		inflation := s.squares / float64(s.blocks-1) / math.Ldexp(first.squares/float64(first.blocks-1), j)
		rho := s.correlation()
		geometric = min(geometric, inflation*(1+rho)/(1-rho))
		if s.standsOut() {
			summed = max(summed, inflation*(1+2*rho))
			tau = max(summed, geometric)
		}
	}
	return min(tau, float64(max(first.blocks, 1)))
}
