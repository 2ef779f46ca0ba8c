// Package random has a generator of its own, so that a seed means the same under
// every release of Go.
package random

import (
	"math"
	"math/bits"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Source is the SplitMix64 generator of Steele, Lea and Flood.
type Source uint64

// A Purpose names a sequence of draws. Each has its own, so that one option never
// moves the draws of another. Add new ones at the end.
type Purpose int

const (
	ForShuffle Purpose = iota + 1
	ForMedian
	ForLabels
	ForLandmarks
	ForBins
	ForSigns
	ForKnots
	ForPool
	ForReplays
	_ // the numbers of the purposes decide their draws, so none may move up
	ForFarRows
	ForLadder
	ForRelations
	ForClusters
)

// New returns the sequence that a seed gives for a purpose.
func New(seed uint64, purpose Purpose) Source {
	r := Source(seed)
	for range purpose - 1 {
		r.Next()
	}
	return Source(r.Next())
}

const increment = 0x9e3779b97f4a7c15

// Next returns 64 random bits.
func (r *Source) Next() uint64 {
	*r += increment
	z := uint64(*r)
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// After returns the source as it is after so many draws, so that workers can share a sequence.
func (r Source) After(draws int) Source { return r + Source(draws)*increment }

// At returns what Next would after i other draws.
func (r Source) At(i int) uint64 {
	r = r.After(i)
	return r.Next()
}

// Below returns a number from 0 to n−1, with a bias of at most n/2⁶⁴.
func (r *Source) Below(n int) int {
	high, _ := bits.Mul64(r.Next(), uint64(n))
	return int(high)
}

// TwoBelow is Below for two numbers, from the halves of one draw. Its bias of at
// most n/2³² does not matter for sampling distances, or among a few hundred bins.
func (r *Source) TwoBelow(m, n int) (i, j int) {
	draw := r.Next()
	high, low := draw>>32, uint64(uint32(draw))
	return int(high * uint64(m) >> 32), int(low * uint64(n) >> 32)
}

// Stir adds a number to a hash that is to seed a generator.
func Stir(hash uint64, v int) uint64 { return (hash+uint64(v))*0x9e3779b97f4a7c15 + 1 }

// Sample returns about size of the numbers below n, in order and in reuse's memory, or
// all of them. Each is taken with the same chance, by drawing the gaps between them.
func (r *Source) Sample(w *work.Worker, reuse []int32, n, size int) []int32 {
	sample := reuse[:0]
	if n <= size {
		return matrix.AppendRange(sample, 0, n)
	}
	logOfMiss := math.Log1p(-float64(size) / float64(n))
	var atLeast [8]float64 // the chances of short gaps, which spare a dense sample most logarithms
	for gap := range atLeast {
		atLeast[gap] = math.Exp(float64(gap+1) * logOfMiss)
	}
	for i := 0; ; i++ {
		uniform := float64(int64(r.Next()>>11+1)) / (1 << 53)
		if uniform <= atLeast[7] {
			i += int(min(math.Log(uniform)/logOfMiss, float64(n)))
		} else {
			gap := 4 * num.OneIf(uniform <= atLeast[3])
			gap += 2 * num.OneIf(uniform <= atLeast[gap+1])
			i += gap + num.OneIf(uniform <= atLeast[gap])
		}
		if i >= n {
			return sample
		}
		sample = append(sample, int32(i))
		w.Pace(16)
	}
}
