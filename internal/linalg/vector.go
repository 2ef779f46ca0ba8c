package linalg

// Dot returns the inner product of a with as much of b.
func Dot(a, b []float64) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

// AddScaled adds factor·v to sum.
func AddScaled(sum []float64, factor float64, v []float64) {
	const mostSteps = 1 << 10 // bounds a stretch of assembly
	v = v[:len(sum)]
	for len(sum) >= 2*stepValues {
		steps := min(len(sum)/stepValues, mostSteps)
		addMultiple(sum, v, steps, factor)
		sum = sum[steps*stepValues:]
		v = v[steps*stepValues:]
	}
	for i, value := range v[:len(sum)] {
		sum[i] += factor * value
	}
}

// Scale multiplies v by factor.
func Scale(v []float64, factor float64) {
	for i := range v {
		v[i] *= factor
	}
}

// Sum adds up v.
func Sum(v []float64) float64 {
	var a, b, c, d float64 // four sums, so that each addition need not wait for the last
	for ; len(v) >= 4; v = v[4:] {
		a += v[0]
		b += v[1]
		c += v[2]
		d += v[3]
	}
	for _, x := range v {
		a += x
	}
	return (a + b) + (c + d)
}
