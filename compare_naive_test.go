package mmd

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// naiveCompare follows docs/compare.md, a row and a pair at a time. It knows nothing
// of knots, cells or landmarks, and takes at most 32 categories. Its rows are too few for
// relations.
type naiveCompare struct {
	scores    [][]float64 // by row
	sets      [][][]bool  // by column, cut and row
	areLabels []bool
	leastTail float64
	repeated  [][][]bool            // likewise
	far       map[int]naiveFarTails // by column
}

type naiveFarTails struct {
	sets  [][]bool
	claim float64
}

// findFarTails takes values that do not differ by mere rounding.
func (n *naiveCompare) findFarTails(values []float64) (far naiveFarTails) {
	for _, sign := range []float64{1, -1} {
		var sorted []float64
		for _, v := range values {
			if !math.IsNaN(v) {
				sorted = append(sorted, sign*v)
			}
		}
		slices.Sort(sorted)
		for beyond := 4; beyond <= len(sorted)/4; beyond++ {
			origin := sorted[len(sorted)/4]
			inner, outer := sorted[len(sorted)-beyond-1], sorted[len(sorted)-beyond]
			width := (outer - origin) / (inner - origin)
			if sorted[len(sorted)-1] < 0 {
				width = (1/outer - 1/origin) / (1/inner - 1/origin)
			}
			if inner == origin {
				width = 1 + (outer-inner)/math.Abs(cmp.Or(inner, math.Inf(1)))
			}
			width = min(width, 1e9)
			if width > 2 {
				far.sets = append(far.sets, marks(values, func(v float64) bool { return sign*v >= outer }))
			}
			if width > 2 && float64(beyond) >= n.leastTail {
				far.claim = max(far.claim, math.Log2(width/2))
			}
		}
	}
	return far
}

func columnOf[T Float](m Matrix[T], k int) (values []float64) {
	for i := range m.Rows {
		values = append(values, float64(m.row(i)[k]))
	}
	return values
}

func marks(values []float64, test func(v float64) bool) (set []bool) {
	for _, v := range values {
		set = append(set, test(v))
	}
	return set
}

func countOf(set []bool) (count float64) {
	for _, in := range set {
		count += float64(num.OneIf(in))
	}
	return count
}

func newNaiveCompare[T Float](x, y Matrix[T], opt CompareOptions) naiveCompare {
	n := naiveCompare{scores: make([][]float64, x.Rows+y.Rows), far: map[int]naiveFarTails{}}
	n.leastTail = max(3.5/math.Log(float64(x.Rows+y.Rows)/float64(min(x.Rows, y.Rows))), 3.5)
	for k := range x.Cols {
		values := append(columnOf(x, k), columnOf(y, k)...)
		n.areLabels = append(n.areLabels, slices.Contains(opt.Categorical, k))
		switch {
		case opt.SharedUnit:
			n.addScore(func(i int) float64 { return values[i] })
		case n.areLabels[k]:
			n.addCategories(values)
		default:
			n.addRanks(values)
			n.far[k] = n.findFarTails(values)
		}
	}
	return n
}

func (n *naiveCompare) addScore(score func(row int) float64) {
	for i := range n.scores {
		n.scores[i] = append(n.scores[i], score(i))
	}
}

func (n *naiveCompare) addCategories(values []float64) {
	var sets [][]bool
	for _, label := range slices.CompactFunc(slices.Sorted(slices.Values(values)), func(a, b float64) bool {
		return cmp.Compare(a, b) == 0
	}) {
		set := marks(values, func(v float64) bool { return cmp.Compare(v, label) == 0 })
		n.addScore(func(i int) float64 { return math.Sqrt2 * float64(num.OneIf(set[i])) })
		sets = append(sets, set)
	}
	n.sets = append(n.sets, sets)
	n.repeated = append(n.repeated, nil)
}

func (n *naiveCompare) addRanks(values []float64) {
	missing := marks(values, math.IsNaN)
	total := float64(len(values)) - countOf(missing)
	below := func(limit float64) float64 { return countOf(marks(values, func(v float64) bool { return v < limit })) }
	upTo := func(limit float64) float64 { return countOf(marks(values, func(v float64) bool { return v <= limit })) }
	n.addScore(func(i int) float64 {
		if missing[i] {
			return 0
		}
		return math.Sqrt(12) * ((below(values[i])+upTo(values[i]))/2/total - 0.5)
	})
	n.addScore(func(i int) float64 { return 2 * float64(num.OneIf(missing[i])) })

	sets := [][]bool{missing}
	reach := math.Ceil(2 * math.Log(max(total, 2)/min(n.leastTail, 1+total/16)))
	for t := -reach; t <= reach; t++ {
		isLow := func(v float64) bool { return (below(v)+upTo(v))/2 < total/(1+math.Exp(-t/2)) && !math.IsNaN(v) }
		set := marks(values, isLow)
		if 2*countOf(set) > total {
			set = marks(values, func(v float64) bool { return !isLow(v) && !math.IsNaN(v) })
		}
		if !slices.Equal(set, sets[len(sets)-1]) {
			sets = append(sets, set)
		}
	}
	var repeated [][]bool
	for _, value := range values {
		if set := marks(values, func(v float64) bool { return v == value }); countOf(set) >= 5 {
			repeated = append(repeated, set)
		}
	}
	n.sets = append(n.sets, sets)
	n.repeated = append(n.repeated, repeated)
}

func (n *naiveCompare) pairs(kernel func(a, b []float64) float64) [][]float64 {
	values := make([][]float64, len(n.scores))
	for i, a := range n.scores {
		for _, b := range n.scores {
			values[i] = append(values[i], kernel(a, b))
		}
	}
	return values
}

func naiveSquaredDistance(a, b []float64) (sum float64) {
	for k := range a {
		sum += num.Square(a[k] - b[k])
	}
	return sum
}

// kernels returns the joint kernels' values between all rows, and their weights.
func (n *naiveCompare) kernels() (kernels [][][]float64, weights []float64) {
	rows := float64(len(n.scores))
	centre := make([]float64, len(n.scores[0]))
	var distances []float64
	for i, a := range n.scores {
		for k, v := range a {
			centre[k] += v / rows
		}
		for _, b := range n.scores[:i] {
			if d := math.Sqrt(naiveSquaredDistance(a, b)); d > 0 {
				distances = append(distances, d)
			}
		}
	}
	if len(distances) == 0 {
		return nil, nil
	}
	slices.Sort(distances)
	median := (distances[len(distances)/2] + distances[(len(distances)-1)/2]) / 2
	unequal := float64(len(distances)) / (rows * (rows - 1) / 2)
	gaussian := func(rung int, squared float64) float64 {
		return math.Exp(-squared / 2 / num.Square(math.Ldexp(median, -rung)))
	}
	meanOf := func(rung int) (mean float64) {
		for _, d := range distances {
			mean += gaussian(rung, d*d) / float64(len(distances))
		}
		return mean
	}

	// The first is the product of two rows, but for terms that cancel in an MMD.
	kernels = append(kernels, n.pairs(func(a, b []float64) float64 { return -naiveSquaredDistance(a, b) / 2 }),
		n.pairs(func(a, b []float64) float64 {
			return naiveSquaredDistance(a, centre) * naiveSquaredDistance(b, centre)
		}))
	total := 0.0
	for rung := 0; rung == 0 || rung < 6 && (1-unequal+unequal*meanOf(rung))*rows >= 1; rung++ {
		overlap := 0.0
		if rung >= 2 && meanOf(rung) > 0 {
			overlap = meanOf(rung) / meanOf(rung-2)
		}
		kernels = append(kernels, n.pairs(func(a, b []float64) float64 {
			return gaussian(rung, naiveSquaredDistance(a, b)) - overlap*gaussian(rung-2, naiveSquaredDistance(a, b))
		}))
		weights = append(weights, []float64{1, 1, 1, 2, 1, 0.5}[rung])
		total += weights[rung]
	}
	for rung := range weights {
		weights[rung] *= 0.8 / total
	}
	return kernels, append([]float64{0.1, 0.1}, weights...)
}

// naiveMMD is over the pairs of distinct rows.
func naiveMMD(kernel [][]float64, isY []bool) float64 {
	var sums, pairs [3]float64
	for i, row := range kernel {
		for j, value := range row {
			kind := num.OneIf(isY[i]) + num.OneIf(isY[j])
			if i != j {
				sums[kind] += value
				pairs[kind]++
			}
		}
	}
	return sums[0]/pairs[0] - 2*sums[1]/pairs[1] + sums[2]/pairs[2]
}

// naiveGaps returns the two statistics of some sets, in units of what chance gives.
func naiveGaps(sets [][]bool, areValues bool, isY []bool) (body, tail float64) {
	rows := float64(len(isY))
	yRows := countOf(isY)
	variances := 1e-300
	for _, set := range sets {
		inY := 0.0
		share := countOf(set) / rows
		for i, in := range set {
			if in && isY[i] {
				inY++
			}
		}
		gap := inY/yRows - (countOf(set)-inY)/(rows-yRows)
		if share > 0 && share < 1 {
			variance := share * (1 - share) * (1/yRows + 1/(rows-yRows))
			skew := 0.0
			if areValues { // and not tails
				skew = math.Abs((1 - 2*share) * (1/yRows - 1/(rows-yRows)))
			}
			body += gap * gap
			tail = max(tail, gap*gap/(variance+skew*math.Sqrt(variance)))
			variances += variance
		}
	}
	return body / variances, tail
}

// naiveSurprises returns nil for values that are all the same.
func naiveSurprises(values []float64, leastDeviation float64) (surprises []float64) {
	n := float64(len(values))
	moment := func(about, power float64) (mean float64) {
		for _, v := range values {
			mean += math.Pow(v-about, power) / n
		}
		return mean
	}
	mean := moment(0, 1)
	deviation := math.Sqrt(moment(mean, 2))
	if deviation < 1e-12 {
		return nil
	}
	g := min(max(moment(mean, 3)/math.Pow(deviation, 3), 0.01), 2.83)
	for _, v := range values {
		ofOthers := math.Sqrt(max(deviation*deviation-(v-mean)*(v-mean)/(n-1), 0))
		t := (v - mean) / max(ofOthers, min(leastDeviation, deviation), deviation/100)
		z := min(6/g*(math.Cbrt(max(1+g*t/2, 0x1p-10))-1)+g/6, 11)
		surprises = append(surprises, (z+math.Sqrt(z*z+8/math.Pi))*math.Exp(max(z, 0)*max(z, 0)/2))
	}
	return surprises
}

// naiveMean leaves out the components that are nil, and gives equal weights if it has none.
func naiveMean(components [][]float64, weights ...float64) (mean []float64) {
	total := 0.0
	for c, values := range components {
		weight := 1.0
		if weights != nil {
			weight = weights[c]
		}
		if values == nil {
			continue
		}
		mean = append(mean, make([]float64, len(values)-len(mean))...)
		total += weight
		for i, v := range values {
			mean[i] += weight * v
		}
	}
	for i := range mean {
		mean[i] /= total
	}
	return mean
}

// everySplit starts with the true one.
func everySplit(xRows, yRows int) (splits [][]bool) {
	if xRows == 0 || yRows == 0 {
		return [][]bool{slices.Repeat([]bool{xRows == 0}, xRows+yRows)}
	}
	for _, rest := range everySplit(xRows-1, yRows) {
		splits = append(splits, append([]bool{false}, rest...))
	}
	for _, rest := range everySplit(xRows, yRows-1) {
		splits = append(splits, append([]bool{true}, rest...))
	}
	return splits
}

// scoresOf returns each split's score, and its score in each column.
func (n *naiveCompare) scoresOf(splits [][]bool) (overall []float64, columns [][]float64) {
	values := func(statistic func(isY []bool) float64) (values []float64) {
		for _, isY := range splits {
			values = append(values, statistic(isY))
		}
		return values
	}
	var joint [][]float64
	kernels, weights := n.kernels()
	for _, kernel := range kernels {
		joint = append(joint, naiveSurprises(values(func(isY []bool) float64 { return naiveMMD(kernel, isY) }), 0))
	}
	for k, sets := range n.sets {
		body := values(func(isY []bool) float64 {
			body, _ := naiveGaps(sets, false, isY)
			return body
		})
		tail := values(func(isY []bool) float64 {
			_, tail := naiveGaps(sets, n.areLabels[k], isY)
			return tail
		})
		repeated := values(func(isY []bool) float64 {
			_, highest := naiveGaps(n.repeated[k], true, isY)
			return highest
		})
		columns = append(columns,
			naiveMean([][]float64{naiveSurprises(body, 1), naiveSurprises(tail, 1), naiveSurprises(repeated, 1)}))
	}
	claims := 0.0
	for _, far := range n.far {
		claims += far.claim
	}
	for k, far := range n.far {
		highest := values(func(isY []bool) float64 {
			_, tail := naiveGaps(far.sets, false, isY)
			return tail
		})
		for l, surprise := range naiveSurprises(highest, 1) {
			columns[k][l] += 1.5 * float64(len(columns)) * far.claim / max(claims, 1) * surprise
		}
	}
	return naiveMean([][]float64{naiveMean(joint, weights...), naiveMean(columns)}, 5, 2), columns
}

// assertShare lets scores that are within float32's error count as ties, but no true tie as less.
func assertShare(t *testing.T, scores, own []float64, got float64, name string) {
	t.Helper()
	if own == nil {
		assert.Equal(t, 1.0, got, name)
		return
	}
	share := func(margin float64) float64 {
		return countOf(marks(scores, func(s float64) bool { return s >= own[0]*(1-margin) })) / float64(len(scores))
	}
	assert.GreaterOrEqual(t, got, share(1e-10), name)
	assert.LessOrEqual(t, got, share(2e-3), name)
}

func naiveColumn(x, y []float64, categorical bool) Column {
	c := Column{Above: 0.5}
	share := func(values []float64, test func(v float64) bool) float64 {
		return countOf(marks(values, test)) / float64(len(values))
	}
	if categorical {
		for _, label := range y {
			isLabel := func(v float64) bool { return cmp.Compare(v, label) == 0 }
			c.Distance += max(1-share(x, isLabel)/share(y, isLabel), 0) / float64(len(y))
		}
		return c
	}
	x, y = slices.DeleteFunc(x, math.IsNaN), slices.DeleteFunc(y, math.IsNaN)
	if len(x) == 0 || len(y) == 0 {
		return Column{Distance: float64(num.OneIf(len(x) != len(y))), Above: 0.5}
	}
	slices.Sort(x)
	slices.Sort(y)
	upTo := func(sorted []float64, limit float64, strictly bool) float64 {
		i, _ := slices.BinarySearchFunc(sorted, limit, func(v, limit float64) int {
			return 2*num.OneIf(v > limit || strictly && v == limit) - 1
		})
		return float64(i) / float64(len(sorted))
	}
	c.Above = 0
	for i, v := range slices.Concat(y, x) {
		c.Distance = max(c.Distance, math.Abs(upTo(x, v, false)-upTo(y, v, false)))
		if i < len(y) {
			c.Above += (upTo(x, v, false) + upTo(x, v, true)) / 2 / float64(len(y))
		}
	}
	return c
}

func assertColumns[T Float](t *testing.T, x, y Matrix[T], opt CompareOptions, got []Column, tolerance float64) {
	t.Helper()
	require.Len(t, got, x.Cols*num.OneIf(!opt.SharedUnit))
	for k, c := range got {
		want := naiveColumn(columnOf(x, k), columnOf(y, k), slices.Contains(opt.Categorical, k))
		assert.InDelta(t, want.Distance, c.Distance, tolerance, "Distance of column %d", k)
		assert.InDelta(t, want.Above, c.Above, tolerance, "Above of column %d", k)
	}
}

func mixedTable[T Float](r *rand.Rand, rows int, shift float64) Matrix[T] {
	return Matrix[T](tabletest.Mixed[T](r, rows, shift))
}

var mixedOptions = CompareOptions{Categorical: []int{1}}

// With so few rows every labelling is taken and every distance, so nothing is drawn.
func TestCompareMatchesItsDefinition(t *testing.T) {
	sizes := [][2]int{{2, 2}, {3, 6}, {5, 4}, {2, 17}, {7, 6}, {35, 2}, {3, 18}}
	if testing.Short() {
		sizes = sizes[:4]
	}
	for i, size := range sizes {
		r := newRand(uint64(i))
		m, n := size[0], size[1]
		t.Run(fmt.Sprintf("%dx%d", m, n), func(t *testing.T) {
			checkDefinition(t, mixedTable[float64](r, m, 0), mixedTable[float64](r, n, 0.7), mixedOptions)
			checkDefinition(t, withStride(normal[float32](r, m, 1, 0), 2), normal[float32](r, n, 1, 1),
				CompareOptions{})
			checkDefinition(t, normal[float64](r, m, 2, 100), withStride(normal[float64](r, n, 2, 101), 1),
				CompareOptions{SharedUnit: true})
		})
	}
}

func TestFarTailsMatchTheirDefinition(t *testing.T) {
	for seed, factors := range [][2]float64{{1000, 1}, {5, 0.001}, {-300, 40}, {0.01, 0.1}} {
		r := newRand(uint64(seed))
		sample := func(rows, farRows int) Matrix[float64] {
			return generate[float64](rows, 3, func(row, col int) float64 {
				v := math.Exp(0.2 * r.NormFloat64())
				if col < len(factors) && (row+col)%rows < farRows {
					v *= factors[col]
				}
				return v
			})
		}
		x, y := sample(18, 3), sample(3, 2)
		far := newNaiveCompare(x, y, CompareOptions{}).far
		require.Positive(t, far[0].claim)
		checkDefinition(t, x, y, CompareOptions{})
	}
}

func checkDefinition[T Float](t *testing.T, x, y Matrix[T], opt CompareOptions) {
	n := newNaiveCompare(x, y, opt)
	splits := everySplit(x.Rows, y.Rows)
	overall, columns := n.scoresOf(splits)
	highest := make([]float64, len(splits))
	for _, scores := range columns {
		for i, score := range scores {
			highest[i] = max(highest[i], score)
		}
	}
	opt.Resamples = 2000
	simdtest.OnEveryBackend(t, func(t *testing.T) {
		got := must(Compare(background, x, y, opt))
		assertShare(t, overall, overall, got.PValue, "PValue")
		assertColumns(t, x, y, opt, got.Columns, 1e-12)
		for k, c := range got.Columns {
			assertShare(t, highest, columns[k], c.PValue, fmt.Sprint("column ", k))
		}
	})
}
