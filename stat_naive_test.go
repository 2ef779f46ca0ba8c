package mmd

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/linalg"
)

// A naive is the definitions written out, with none of the engine's code. It
// takes the rows in order, and the exact median.
type naive struct {
	x, y    [][]float64
	weights []float64 // by column
	median  float64
	sigma   float64
	kernel  Kernel
}

func rowsOf[T Float](m Matrix[T]) [][]float64 {
	wide := convert[float64](m)
	rows := make([][]float64, m.Rows)
	for i := range rows {
		rows[i] = wide.row(i)
	}
	return rows
}

func newNaive[T Float](x, y Matrix[T], opt Options) naive {
	n := naive{x: rowsOf(x), y: rowsOf(y), weights: slices.Repeat([]float64{1}, x.Cols)}
	pooled := slices.Concat(n.x, n.y)
	for k := 0; opt.Standardize && k < x.Cols; k++ {
		// The variance is half the mean squared difference.
		deviation := 0.0
		for i, a := range pooled {
			for _, b := range pooled[:i] {
				deviation = math.Hypot(deviation, a[k]-b[k])
			}
		}
		if deviation > 0 {
			n.weights[k] = float64(len(pooled)) / deviation
		}
	}
	var distances []float64
	for i, a := range pooled {
		for _, b := range pooled[:i] {
			if d := n.distance(a, b); d > 0 {
				distances = append(distances, d)
			}
		}
	}
	slices.Sort(distances)
	if len(distances) > 0 {
		n.median = (distances[(len(distances)-1)/2] + distances[len(distances)/2]) / 2
	}
	return n.with(opt.Kernel)
}

func (n naive) with(k Kernel) naive {
	n.kernel = k
	n.sigma = k.bandwidth
	if k.bandwidth == Median && k.kind <= laplace {
		n.sigma = n.median
	}
	if k.scaled {
		n.sigma *= k.factor
	}
	return n
}

func (n naive) distance(a, b []float64) (d float64) {
	for k := range a {
		d = math.Hypot(d, (a[k]-b[k])*n.weights[k])
	}
	return d
}

func (n naive) k(a, b []float64) float64 {
	switch d := n.distance(a, b); {
	case n.kernel.kind == energy:
		return -d / 2 // the norms cancel, except in the witness
	case n.kernel.kind == radial:
		return n.kernel.radial(d * d)
	case d == 0:
		return 1
	case n.kernel.kind == laplace:
		return math.Exp(-d / n.sigma)
	default:
		return math.Exp(-(d / n.sigma) * (d / n.sigma) / 2)
	}
}

func (n naive) meanK(as, bs [][]float64) (sum float64) {
	for _, a := range as {
		for _, b := range bs {
			sum += n.k(a, b)
		}
	}
	return sum / float64(len(as)*len(bs))
}

func (n naive) groups() int { return min(len(n.x), len(n.y)) }

func (n naive) group(rows [][]float64, g int) [][]float64 {
	return rows[g*len(rows)/n.groups() : (g+1)*len(rows)/n.groups()]
}

func (n naive) h(i, j int) float64 {
	xi := n.group(n.x, i)
	yi := n.group(n.y, i)
	xj := n.group(n.x, j)
	yj := n.group(n.y, j)
	return (n.meanK(xi, xj) - n.meanK(xi, yj)) - (n.meanK(yi, xj) - n.meanK(yi, yj))
}

// sumH returns Σ H(i,j) for j from first to i−1.
func (n naive) sumH(i, first int) (sum float64) {
	for j := first; j < i; j++ {
		sum += n.h(i, j)
	}
	return sum
}

func (n naive) normalResult(signal, spread, mmd2, stdErr float64) Result {
	r := Result{PValue: 1, MMD2: mmd2, StdErr: stdErr, Bandwidth: n.sigma}
	if spread > 0 {
		r.Statistic = signal / spread
		r.PValue = math.Erfc(r.Statistic/math.Sqrt2) / 2
	}
	return r
}

func (n naive) guard(r Result, signal, pooledVariance float64) Result {
	pooled := signal / math.Sqrt(pooledVariance)
	if len(n.x) != len(n.y) && r.Statistic*r.Statistic > 1.5*pooled*pooled {
		r.PValue = max(r.PValue, math.Erfc(pooled/math.Sqrt2)/2)
	}
	return r
}

// guardGroups takes the variance of each term over which row of its group is the
// smaller sample's.
func (n naive) guardGroups(r Result, block int, gamma float64) Result {
	var total, variance float64
	for i := 0; len(n.x) != len(n.y) && i < n.groups()/block*block; i++ {
		rows := slices.Concat(n.group(n.x, i), n.group(n.y, i))
		decay := math.Pow(float64(i+1), -gamma)
		scores := make([]float64, len(rows))
		for j := i / block * block; j < i; j++ {
			for r, score := range n.scores(rows, n.group(n.x, j), n.group(n.y, j)) {
				scores[r] += score * decay
			}
		}
		_, squares := meanAndSquares(scores)
		s := float64(len(rows) - 1)
		total += n.sumH(i, i/block*block) * decay
		variance += (1 + 1/s) * squares / s
	}
	return n.guard(r, total, variance)
}

func (n naive) martingale(gamma float64) Result {
	count := n.groups()
	power := func(i int) float64 { return math.Pow(float64(i), gamma) }
	s := make([]float64, count+1)
	var total, length, c float64
	for i := 1; i <= count; i++ {
		s[i] = n.sumH(i-1, 0)
		total += s[i] / power(i)
		length = math.Hypot(length, s[i]/power(i))
		c += float64(i-1) / power(i)
	}
	var rootV, squaredA float64
	for i := 1; i <= count; i++ {
		a := float64(i-1) / power(i)
		for j := i + 1; j <= count; j++ {
			a += 1 / power(j)
		}
		squaredA += a * a / (c * c)
		if i > 1 {
			rootV = math.Hypot(rootV, math.Sqrt(float64(i-1)/float64(count*(count-1)/2))*(s[i]/float64(i-1)-total/c))
		}
	}
	return n.guardGroups(n.normalResult(total, length, total/c, rootV*math.Sqrt(squaredA)), count, gamma)
}

func meanAndSquares(values []float64) (mean, squares float64) {
	for _, v := range values {
		mean += v / float64(len(values))
	}
	for _, v := range values {
		squares += (v - mean) * (v - mean)
	}
	return mean, squares
}

func (n naive) blockMeans(size int) []float64 {
	means := make([]float64, n.groups()/size)
	for i := range len(means) * size {
		means[i/size] += n.sumH(i, i/size*size) / float64(size*(size-1)/2)
	}
	return means
}

func (n naive) block(size int) Result {
	means := n.blockMeans(size)
	mean, squares := meanAndSquares(means)
	stdErr := math.Sqrt(squares / float64(len(means)*(len(means)-1)))
	return n.guardGroups(n.normalResult(mean, stdErr, mean, stdErr), size, 0)
}

func (n naive) linear() Result {
	h := n.blockMeans(2)
	r := n.block(2)
	return n.guardGroups(n.normalResult(r.MMD2*float64(len(h)), math.Sqrt(linalg.Dot(h, h)), r.MMD2, r.StdErr), 2, 0)
}

func (n naive) scores(at, x, y [][]float64) []float64 {
	scores := make([]float64, len(at))
	for i := range at {
		scores[i] = n.meanK(at[i:i+1], x) - n.meanK(at[i:i+1], y)
	}
	return scores
}

func (n naive) cross() Result {
	a, b := len(n.x)/2, len(n.y)/2
	scores := n.scores(slices.Concat(n.x[:a], n.y[:b]), n.x[a:], n.y[b:])
	u, uSquares := meanAndSquares(scores[:a])
	v, vSquares := meanAndSquares(scores[a:])
	_, squares := meanAndSquares(scores)
	stdErr := math.Sqrt(uSquares/float64(a*a) + vSquares/float64(b*b))
	return n.guard(n.normalResult(u-v, stdErr, u-v, stdErr), u-v, squares/float64(a+b-1)*float64(a+b)/float64(a*b))
}

func (n naive) witness(at [][]float64) []float64 {
	values := n.scores(at, n.x, n.y)
	if n.kernel.kind == energy {
		atZero := n.scores([][]float64{make([]float64, len(n.weights))}, n.x, n.y)[0]
		for i := range values { // k(0,·) is 0 with the norms in
			values[i] -= atZero
		}
	}
	return values
}

func (n naive) unbiasedMMD2(x, y [][]float64) float64 {
	within := func(rows [][]float64) (sum float64) {
		for i := 1; i < len(rows); i++ {
			sum += n.meanK(rows[i:i+1], rows[:i]) * float64(i)
		}
		return sum / float64(len(rows)*(len(rows)-1)/2)
	}
	return within(x) + within(y) - 2*n.meanK(x, y)
}

// multi is tᵀ(WᵀW)⁻¹t for this kernel and one other, by Cramer's rule.
func (n naive) multi(other Kernel) float64 {
	var t1, t2, a, b, c float64
	for i := range n.groups() {
		w1, w2 := n.sumH(i, 0)/float64(i+1), n.with(other).sumH(i, 0)/float64(i+1)
		t1, t2 = t1+w1, t2+w2
		a, b = a+w1*w1, b+w1*w2
		c += w2 * w2
	}
	return (c*t1*t1 - 2*b*t1*t2 + a*t2*t2) / (a*c - b*b)
}
