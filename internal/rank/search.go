package rank

import (
	"math"
	"math/bits"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A SearchTree finds places with no branch to mispredict. It is a full binary tree in
// which node i has the children 2i and 2i+1, padded with a key above all others.
type SearchTree struct {
	depth        int
	nodes, knots []uint64
}

// Plant builds the tree for ascending knots, and keeps them.
func (t *SearchTree) Plant(knots []uint64) {
	t.depth = bits.Len(uint(len(knots)))
	size := 1 << t.depth
	t.nodes, t.knots = work.Resized(t.nodes, size), knots
	for i := range size - 1 {
		leaf, key := uint(size+i+1), uint64(math.MaxUint64)
		if i < len(knots) {
			key = knots[i]
		}
		t.nodes[leaf>>(bits.TrailingZeros(leaf)+1)] = key
	}
}

// Place returns 2i+1 if key is knot i, and 2i if i knots are below it.
func (t *SearchTree) Place(key uint64) int { return t.finish(1, 0, key) }

// finish completes a search that has come to a node in so many steps.
func (t *SearchTree) finish(node uint64, steps int, key uint64) int {
	for range t.depth - steps {
		node = descend(t.nodes, node, key)
	}
	return int(placeAbove(t.knots, uint(node)-uint(len(t.nodes)), key))
}

// descend compiles to a comparison and an addition with carry.
func descend(nodes []uint64, i, key uint64) uint64 {
	_, isAbove := bits.Sub64(nodes[i], key, 0)
	child, _ := bits.Add64(i, i, isAbove)
	return child
}

// placeAbove returns the place of a key that has so many knots below it.
func placeAbove(knots []uint64, below uint, key uint64) uint {
	if below < uint(len(knots)) {
		return 2*below + uint(num.OneIf(knots[below] == key))
	}
	return 2 * below
}

// Each step of a search waits for memory, so the functions below run several at once.

// searchColumn finds the places of one column's values, which lie stride apart.
func searchColumn[T matrix.Float](places []uint16, c *Column, values []T, stride int) {
	var keys, leaves [256]uint64
	knots, firstLeaf := c.Knots, uint(len(c.tree.nodes))
	for from := 0; from < len(places); from += len(keys) {
		out := places[from:min(from+len(keys), len(places))]
		anyMissing := readKeys(keys[:len(out)], values[from*stride:], stride)
		for i := 0; i < len(out); i += 8 {
			descendEight((*[8]uint64)(leaves[i:]), c.tree.nodes, (*[8]uint64)(keys[i:]), c.tree.depth)
		}
		for i, leaf := range leaves[:len(out)] {
			out[i] = uint16(placeAbove(knots, uint(leaf)-firstLeaf, keys[i]))
		}
		for i := 0; (anyMissing || c.hashesLabels()) && i < len(out); i++ {
			out[i] = uint16(c.placeOf(float64(values[(from+i)*stride]), int(out[i])))
		}
	}
}

//go:noinline
func readKeys[T matrix.Float](keys []uint64, values []T, stride int) (anyMissing bool) {
	for i := range keys {
		v := float64(values[i*stride])
		if keys[i] = radix.Key(v); math.IsNaN(v) {
			anyMissing = true
		}
	}
	return anyMissing
}

func descendEight(leaves *[8]uint64, nodes []uint64, k *[8]uint64, depth int) {
	var i0, i1, i2, i3, i4, i5, i6, i7 uint64 = 1, 1, 1, 1, 1, 1, 1, 1
	for ; depth > 0; depth-- {
		i0, i1, i2, i3 = descend(nodes, i0, k[0]), descend(nodes, i1, k[1]), descend(nodes, i2, k[2]), descend(nodes, i3, k[3])
		i4, i5, i6, i7 = descend(nodes, i4, k[4]), descend(nodes, i5, k[5]), descend(nodes, i6, k[6]), descend(nodes, i7, k[7])
	}
	leaves[0], leaves[1], leaves[2], leaves[3], leaves[4], leaves[5], leaves[6], leaves[7] = i0, i1, i2, i3, i4, i5, i6, i7
}

// searchColumns finds the places of one row's values in up to four columns.
func searchColumns[T matrix.Float](places *[4]int, columns []Column, values []T) {
	if len(columns) < len(places) {
		for k := range columns {
			places[k] = columns[k].Place(float64(values[k]))
		}
		return
	}
	var keys [4]uint64
	for k, v := range values[:len(keys)] {
		keys[k] = radix.Key(float64(v))
	}
	t0, t1, t2, t3 := &columns[0].tree, &columns[1].tree, &columns[2].tree, &columns[3].tree
	var i0, i1, i2, i3 uint64 = 1, 1, 1, 1
	shared := min(t0.depth, t1.depth, t2.depth, t3.depth)
	for range shared {
		i0, i1 = descend(t0.nodes, i0, keys[0]), descend(t1.nodes, i1, keys[1])
		i2, i3 = descend(t2.nodes, i2, keys[2]), descend(t3.nodes, i3, keys[3])
	}
	for k, node := range [4]uint64{i0, i1, i2, i3} {
		places[k] = columns[k].placeOf(float64(values[k]), columns[k].tree.finish(node, shared, keys[k]))
	}
}
