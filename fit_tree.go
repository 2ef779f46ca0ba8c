package mmd

import (
	"math"
	"math/bits"

	"github.com/martingale-mmd/mmd/internal/work"
)

// A knotTree finds levels with no branch to mispredict. It is a full binary search tree, in
// which node i has the children 2i and 2i+1, padded with a key above all others.
type knotTree struct {
	depth        int
	nodes, knots []uint64
}

func (t *knotTree) plant(knots []uint64) {
	t.depth = bits.Len(uint(len(knots)))
	size := 1 << t.depth
	t.nodes, t.knots = work.Resized(t.nodes, size), knots
	for i := range size - 1 {
		place, key := uint(size+i+1), uint64(math.MaxUint64)
		if i < len(knots) {
			key = knots[i]
		}
		t.nodes[place>>(bits.TrailingZeros(place)+1)] = key
	}
}

// descend compiles to a comparison and an addition with carry.
func descend(nodes []uint64, i, key uint64) uint64 {
	_, isAbove := bits.Sub64(nodes[i], key, 0)
	child, _ := bits.Add64(i, i, isAbove)
	return child
}

// levelAfter returns the level of a key that has so many knots below it.
func levelAfter(knots []uint64, below uint, key uint64) uint {
	if below < uint(len(knots)) {
		return 2*below + uint(oneIf(knots[below] == key))
	}
	return 2 * below
}

func (t *knotTree) level(key uint64) int { return t.levelFrom(1, 0, key) }

// levelFrom finishes a search that has come to a node in so many steps.
func (t *knotTree) levelFrom(node uint64, steps int, key uint64) int {
	for range t.depth - steps {
		node = descend(t.nodes, node, key)
	}
	return int(levelAfter(t.knots, uint(node)-uint(len(t.nodes)), key))
}

const treeBatch = 256

// levels is level for as many keys as out has room for. It takes eight at once, as
// each step waits for memory.
func (t *knotTree) levels(out []uint16, keys *[treeBatch]uint64) {
	var leaves [treeBatch]uint64
	for from := 0; from < len(out); from += 8 {
		descendEight((*[8]uint64)(leaves[from:]), t.nodes, (*[8]uint64)(keys[from:]), t.depth)
	}
	knots, firstLeaf := t.knots, uint(len(t.nodes))
	for i, leaf := range leaves[:len(out)] {
		out[i] = uint16(levelAfter(knots, uint(leaf)-firstLeaf, keys[i]))
	}
}

func descendEight(leaves *[8]uint64, nodes []uint64, k *[8]uint64, depth int) {
	var i0, i1, i2, i3, i4, i5, i6, i7 uint64 = 1, 1, 1, 1, 1, 1, 1, 1
	for ; depth > 0; depth-- {
		i0, i1, i2, i3 = descend(nodes, i0, k[0]), descend(nodes, i1, k[1]), descend(nodes, i2, k[2]), descend(nodes, i3, k[3])
		i4, i5, i6, i7 = descend(nodes, i4, k[4]), descend(nodes, i5, k[5]), descend(nodes, i6, k[6]), descend(nodes, i7, k[7])
	}
	leaves[0], leaves[1], leaves[2], leaves[3], leaves[4], leaves[5], leaves[6], leaves[7] = i0, i1, i2, i3, i4, i5, i6, i7
}
