package mmd

import "math/bits"

// A random is the SplitMix64 generator of Steele, Lea and Flood. The package
// has its own so that a seed means the same under every release of Go.
type random uint64

// Each purpose draws from its own sequence, so one option never moves the draws
// of another.
const (
	forShuffle = iota + 1
	forMedian
	forLabels
)

func newRandom(seed uint64, purpose int) random {
	r := random(seed)
	for range purpose - 1 {
		r.next()
	}
	return random(r.next())
}

func (r *random) next() uint64 {
	*r += 0x9e3779b97f4a7c15
	z := uint64(*r)
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// below returns a number from 0 to n−1, with a bias of at most n/2⁶⁴.
func (r *random) below(n int) int {
	high, _ := bits.Mul64(r.next(), uint64(n))
	return int(high)
}

// twoBelow is below for two numbers, from the halves of one draw. Its bias of at
// most n/2³² does not matter for sampling distances.
func (r *random) twoBelow(m, n int) (i, j int) {
	draw := r.next()
	return int(draw >> 32 * uint64(m) >> 32), int(uint64(uint32(draw)) * uint64(n) >> 32)
}
