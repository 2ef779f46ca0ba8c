package mmd

import "github.com/martingale-mmd/mmd/internal/num"

// These are the twins of the lattice's routines.
//
// A row has patchWidth features in each column. Its patch is the part of the grid where those are not
// negligible: some lines that lie stride apart, from its corner on.

const (
	// An octet is the nodes in 64 bytes. A patch's lines begin at whole octets, as a processor cannot
	// pass a value on from a store to a load that only partly overlaps it.
	octet = 8
	// A row matters at the patchHeight nodes nearest to it. Whole octets take patchWidth to cover those.
	patchHeight = 32
	patchWidth  = patchHeight + octet
)

// latticeFeaturesGeneric sets patchWidth features for each of count offsets: 2^(rate·(node − offset)²).
// No exponent may be below flushExponent.
func latticeFeaturesGeneric(features, offsets, nodes []float64, count int, rate float64) {
	flush := flushExponent[float64]()
	for row, offset := range offsets[:count] {
		out := features[row*patchWidth:][:patchWidth]
		for k, node := range nodes[:patchWidth] {
			out[k] = exp2(num.Square(node-offset)*rate, flush)
		}
	}
}

// readPatchesGeneric takes the product of each row's features with its patch of the grid, and leaves it
// as an octet of partial sums. The feature of a node is the row's along its line, times the row's across
// the lines, of which there are height.
func readPatchesGeneric(sums, grid, along, across []float64, corners []int, count, height, stride int) {
	for row, corner := range corners[:count] {
		features := (*[patchWidth]float64)(along[row*patchWidth:])
		for lane := 0; lane < octet; lane += 4 {
			var total [4]float64
			for first := lane; first < patchWidth; first += octet {
				var s0, s1, s2, s3 float64
				for line, factor := range across[row*patchWidth:][:height] {
					nodes := (*[4]float64)(grid[corner+line*stride+first:])
					s0 += nodes[0] * factor
					s1 += nodes[1] * factor
					s2 += nodes[2] * factor
					s3 += nodes[3] * factor
				}
				f := (*[4]float64)(features[first:])
				total[0] += s0 * f[0]
				total[1] += s1 * f[1]
				total[2] += s2 * f[2]
				total[3] += s3 * f[3]
			}
			copy(sums[row*octet+lane:], total[:])
		}
	}
}

// addPatchesGeneric adds each row's features, times its weight, to its patch of the grid.
func addPatchesGeneric(weights, grid, along, across []float64, corners []int, count, height, stride int) {
	for row, corner := range corners[:count] {
		weight := weights[row]
		for first := 0; first < patchWidth; first += 4 {
			f := (*[4]float64)(along[row*patchWidth+first:])
			f0, f1, f2, f3 := f[0]*weight, f[1]*weight, f[2]*weight, f[3]*weight
			for line, factor := range across[row*patchWidth:][:height] {
				nodes := (*[4]float64)(grid[corner+line*stride+first:])
				nodes[0] += f0 * factor
				nodes[1] += f1 * factor
				nodes[2] += f2 * factor
				nodes[3] += f3 * factor
			}
		}
	}
}
