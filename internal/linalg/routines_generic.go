package linalg

import "github.com/martingale-mmd/mmd/internal/matrix"

// These are the plain Go twins of the assembly routines, and define what they compute.

// Float is the name that the generated code uses.
type Float = matrix.Float

// stepValues is what addMultiple takes at a time.
const stepValues = 8

// addMultipleGeneric adds factor times count steps of values to the sums.
func addMultipleGeneric(sums, values []float64, count int, factor float64) {
	sums = sums[:count*stepValues]
	for i, v := range values[:len(sums)] {
		sums[i] += factor * v
	}
}

// groupRows is what transposeGroups takes at a time.
const groupRows = 8

// transposeGroupsGeneric copies each column of so many groups of rows to a row of out.
func transposeGroupsGeneric[A, T Float](out []A, in []T, groups, cols, outStride, inStride int) {
	transposeRows(out, in, groups*groupRows, cols, outStride, inStride)
}

func transposeRows[A, T Float](out []A, in []T, rows, cols, outStride, inStride int) {
	for k := range cols {
		row := out[k*outStride:][:rows]
		column := in[k:]
		for i := range row {
			row[i] = A(column[i*inStride])
		}
	}
}
