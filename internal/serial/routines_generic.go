package serial

// stepPairs is what addNeighbours takes at a time.
const stepPairs = 4

// addNeighboursGeneric is the plain Go twin of the assembly routine. After the first block it takes
// steps of pairs of blocks, each less the mean. It writes the sum of each pair, which may replace
// blocks that it has passed. For each pair of a step, it sets sums to those of a scale: first the squares,
// then the products with the block before, and then the squares of those.
func addNeighboursGeneric(sums, pairs, blocks []float64, steps int, mean float64) {
	var totals [3][stepPairs]float64
	before := blocks[0] - mean
	for i := range steps * stepPairs {
		a, b := blocks[2*i+1]-mean, blocks[2*i+2]-mean
		lane := i % stepPairs
		p := before * a
		q := a * b
		totals[0][lane] += a*a + b*b
		totals[1][lane] += p + q
		totals[2][lane] += p*p + q*q
		pairs[i] = a + b
		before = b
	}
	for i := range totals {
		copy(sums[i*stepPairs:], totals[i][:])
	}
}
