package linalg

// stepValues is what addMultiple takes at a time.
const stepValues = 8

// addMultipleGeneric adds factor times count steps of values to the sums. It is the plain Go
// twin of the assembly routine.
func addMultipleGeneric(sums, values []float64, count int, factor float64) {
	sums = sums[:count*stepValues]
	for i, v := range values[:len(sums)] {
		sums[i] += factor * v
	}
}
