package mmd

import (
	"math"
	"math/bits"

	"github.com/martingale-mmd/mmd/internal/work"
)

// A knotTree finds levels without branches. It is a full binary search tree, in
// which node i has the children 2i and 2i+1, padded with a key above all others.
type knotTree struct {
	depth  int
	nodes  []uint64
	sorted []uint64 // the same keys, and one more of padding
}

func (t *knotTree) plant(knots []uint64) {
	t.depth = bits.Len(uint(len(knots)))
	size := 1 << t.depth
	t.nodes, t.sorted = work.Resized(t.nodes, size), work.Resized(t.sorted, size)
	for i := copy(t.sorted, knots); i < size; i++ {
		t.sorted[i] = math.MaxUint64
	}
	for i, key := range t.sorted[:size-1] {
		place := uint(size + i + 1)
		t.nodes[place>>(bits.TrailingZeros(place)+1)] = key
	}
}

// descend compiles to a comparison and an addition with carry.
func descend(nodes []uint64, i, key uint64) uint64 {
	_, isAbove := bits.Sub64(nodes[i], key, 0)
	child, _ := bits.Add64(i, i, isAbove)
	return child
}

func (t *knotTree) levelAt(leaf, key uint64) int {
	below := int(leaf) - len(t.sorted)
	return 2*below + oneIf(t.sorted[below] == key)
}

func (t *knotTree) level(key uint64) int {
	i := uint64(1)
	for range t.depth {
		i = descend(t.nodes, i, key)
	}
	return t.levelAt(i, key)
}

// levels takes eight keys at once, as each step waits for memory. So it reads keys
// up to the next multiple of eight.
func (t *knotTree) levels(out []uint16, keys []uint64) {
	var leaves [8]uint64
	for from := 0; from < len(out); from += len(leaves) {
		k := (*[8]uint64)(keys[from:])
		descendEight(&leaves, t.nodes, k, t.depth)
		for j := range min(len(leaves), len(out)-from) {
			out[from+j] = uint16(t.levelAt(leaves[j], k[j]))
		}
	}
}

func descendEight(leaves *[8]uint64, nodes []uint64, k *[8]uint64, depth int) {
	var i0, i1, i2, i3, i4, i5, i6, i7 uint64 = 1, 1, 1, 1, 1, 1, 1, 1
	for ; depth > 0; depth-- {
		i0, i1, i2, i3 = descend(nodes, i0, k[0]), descend(nodes, i1, k[1]), descend(nodes, i2, k[2]), descend(nodes, i3, k[3])
		i4, i5, i6, i7 = descend(nodes, i4, k[4]), descend(nodes, i5, k[5]), descend(nodes, i6, k[6]), descend(nodes, i7, k[7])
	}
	*leaves = [8]uint64{i0, i1, i2, i3, i4, i5, i6, i7}
}
