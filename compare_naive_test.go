package mmd

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// naiveCompare follows docs/compare.md, a row and a pair at a time. It knows nothing
// of knots, cells or landmarks, and takes at most 32 categories.
type naiveCompare struct {
	scores [][]float64 // by row
	sets   [][][]bool  // by column, cut and row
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
		count += float64(oneIf(in))
	}
	return count
}

func newNaiveCompare[T Float](x, y Matrix[T], opt CompareOptions) naiveCompare {
	n := naiveCompare{scores: make([][]float64, x.Rows+y.Rows)}
	for k := range x.Cols {
		values := append(columnOf(x, k), columnOf(y, k)...)
		switch {
		case opt.SharedUnit:
			n.addScore(func(i int) float64 { return values[i] })
		case slices.Contains(opt.Categorical, k):
			n.addCategories(values)
		default:
			n.addRanks(values)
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
	for _, label := range slices.CompactFunc(slices.Sorted(slices.Values(values)), func(a, b float64) bool { return cmp.Compare(a, b) == 0 }) {
		set := marks(values, func(v float64) bool { return cmp.Compare(v, label) == 0 })
		n.addScore(func(i int) float64 { return math.Sqrt2 * float64(oneIf(set[i])) })
		sets = append(sets, set)
	}
	n.sets = append(n.sets, sets)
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
	n.addScore(func(i int) float64 { return 2 * float64(oneIf(missing[i])) })

	sets, reach := [][]bool{missing}, math.Floor(2*math.Log(max(total, 2)/min(5, 1+total/16)))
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
	n.sets = append(n.sets, sets)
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
		sum += square(a[k] - b[k])
	}
	return sum
}

// kernels returns the joint kernels' values between all rows, and their weights.
func (n *naiveCompare) kernels() (kernels [][][]float64, weights []float64) {
	rows, centre := float64(len(n.scores)), make([]float64, len(n.scores[0]))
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
	median, unequal := (distances[len(distances)/2]+distances[(len(distances)-1)/2])/2, float64(len(distances))/(rows*(rows-1)/2)
	gaussian := func(rung int, squared float64) float64 {
		return math.Exp(-squared / 2 / square(math.Ldexp(median, -rung)))
	}
	meanOf := func(rung int) (mean float64) {
		for _, d := range distances {
			mean += gaussian(rung, d*d) / float64(len(distances))
		}
		return mean
	}

	// The first is the product of two rows, but for terms that cancel in an MMD.
	kernels = append(kernels, n.pairs(func(a, b []float64) float64 { return -naiveSquaredDistance(a, b) / 2 }),
		n.pairs(func(a, b []float64) float64 { return naiveSquaredDistance(a, centre) * naiveSquaredDistance(b, centre) }))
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

// naiveMMD is over the pairs that count.
func naiveMMD(kernel [][]float64, isY []bool, counts func(i, j int) bool) float64 {
	var sums, pairs [3]float64
	for i, row := range kernel {
		for j, value := range row {
			if kind := oneIf(isY[i]) + oneIf(isY[j]); counts(i, j) {
				sums[kind], pairs[kind] = sums[kind]+value, pairs[kind]+1
			}
		}
	}
	return sums[0]/pairs[0] - 2*sums[1]/pairs[1] + sums[2]/pairs[2]
}

func naiveGaps(sets [][]bool, isY []bool) (body, tail float64) {
	rows, yRows := float64(len(isY)), countOf(isY)
	for _, set := range sets {
		inY, share := 0.0, countOf(set)/rows
		for i, in := range set {
			inY += float64(oneIf(in && isY[i]))
		}
		if gap := inY/yRows - (countOf(set)-inY)/(rows-yRows); share > 0 && share < 1 {
			body, tail = body+gap*gap, max(tail, gap*gap/(share*(1-share)))
		}
	}
	return body, tail
}

// naiveSurprises returns nil for values that are all the same.
func naiveSurprises(values []float64) (surprises []float64) {
	moment := func(about, power float64) (mean float64) {
		for _, v := range values {
			mean += math.Pow(v-about, power) / float64(len(values))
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
		z := 6/g*(math.Cbrt(1+g*(v-mean)/deviation/2)-1) + g/6
		surprises = append(surprises, 2/math.Erfc(z/math.Sqrt2))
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
		mean, total = append(mean, make([]float64, len(values)-len(mean))...), total+weight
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
	component := func(statistic func(isY []bool) float64) []float64 {
		var values []float64
		for _, isY := range splits {
			values = append(values, statistic(isY))
		}
		return naiveSurprises(values)
	}
	var joint [][]float64
	kernels, weights := n.kernels()
	for _, kernel := range kernels {
		joint = append(joint, component(func(isY []bool) float64 { return naiveMMD(kernel, isY, func(i, j int) bool { return i != j }) }))
	}
	for _, sets := range n.sets {
		columns = append(columns, naiveMean([][]float64{
			component(func(isY []bool) float64 { body, _ := naiveGaps(sets, isY); return body }),
			component(func(isY []bool) float64 { _, tail := naiveGaps(sets, isY); return tail }),
		}))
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
		return Column{Distance: float64(oneIf(len(x) != len(y))), Above: 0.5}
	}
	slices.Sort(x)
	slices.Sort(y)
	upTo := func(sorted []float64, limit float64, strictly bool) float64 {
		i, _ := slices.BinarySearchFunc(sorted, limit, func(v, limit float64) int { return 2*oneIf(v > limit || strictly && v == limit) - 1 })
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
	require.Len(t, got, x.Cols*oneIf(!opt.SharedUnit))
	for k, c := range got {
		want := naiveColumn(columnOf(x, k), columnOf(y, k), slices.Contains(opt.Categorical, k))
		assert.InDelta(t, want.Distance, c.Distance, tolerance, "Distance of column %d", k)
		assert.InDelta(t, want.Above, c.Above, tolerance, "Above of column %d", k)
	}
}

// mixedTable has a skewed column, labels, a column with gaps, small counts with
// infinite ones among them, and a constant. All but the last move with shift.
func mixedTable[T Float](r *rand.Rand, rows int, shift float64) Matrix[T] {
	return generate[T](rows, 5, func(_, col int) float64 {
		z := r.NormFloat64() + shift
		switch {
		case col == 1:
			return math.Round(z)
		case col == 2 && r.Float64() < 0.3:
			return math.NaN()
		case col == 3 && z > 1.5:
			return math.Inf(1)
		case col == 3:
			return math.Round(math.Exp(z))
		case col == 4:
			return 7
		}
		return 1000 * math.Exp(z)
	})
}

var mixedOptions = CompareOptions{Categorical: []int{1}}

// With so few rows every labelling is taken and every distance, so nothing is drawn.
func TestCompareMatchesItsDefinition(t *testing.T) {
	sizes := [][2]int{{2, 2}, {3, 6}, {5, 4}, {2, 17}, {7, 6}, {35, 2}, {3, 18}}
	if testing.Short() {
		sizes = sizes[:4]
	}
	for i, size := range sizes {
		r, m, n := newRand(uint64(i)), size[0], size[1]
		t.Run(fmt.Sprintf("%dx%d", m, n), func(t *testing.T) {
			checkDefinition(t, mixedTable[float64](r, m, 0), mixedTable[float64](r, n, 0.7), mixedOptions)
			checkDefinition(t, withStride(normal[float32](r, m, 1, 0), 2), normal[float32](r, n, 1, 1), CompareOptions{})
			checkDefinition(t, normal[float64](r, m, 2, 100), withStride(normal[float64](r, n, 2, 101), 1), CompareOptions{SharedUnit: true})
		})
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
	onEveryBackend(t, func(t *testing.T) {
		got := must(Compare(background, x, y, opt))
		assertShare(t, overall, overall, got.PValue, "PValue")
		assertColumns(t, x, y, opt, got.Columns, 1e-12)
		for k, c := range got.Columns {
			assertShare(t, highest, columns[k], c.PValue, fmt.Sprint("column ", k))
		}
	})
}

// Here the bins hold several rows, and both samples have some that keep their label.
func TestComponentsMatchTheirDefinition(t *testing.T) {
	r := newRand(1)
	x, y := mixedTable[float64](r, 25, 0), mixedTable[float64](r, 20, 0.5)
	b := binning{size: 2, movable: [2]int{10, 8}, fixed: [2]int{5, 4}}
	n, pooled, bins := newNaiveCompare(x, y, mixedOptions), poolRows(x, y), make([]uint16, x.Rows+y.Rows)
	kernels, weights := n.kernels()
	withWorker(t, 1, func(w *work.Worker) {
		s, draws := new(compareScratch[float64]), random.New(1, random.ForBins)
		rows, _ := s.score(w, &pooled, &mixedOptions)
		b.deal(w, 0, bins[:x.Rows], &draws)
		b.deal(w, 1, bins[x.Rows:], &draws)
		s.fitter.fit(w, &s.ladder, rows.scores, 0, 0)
		s.joint.sumRows(w, &s.ladder, rows.scores, bins, b.allBins())
		joint, counts := s.joint.kernelsFor(w, &b), s.cells.count(w, &s.scoring, rows.levels, bins, b.allBins())

		var l binLabellings
		var maker componentMaker
		l.draw(w, &b, 5, 0)
		splits := make([][]bool, l.count)
		for i := range splits {
			for _, bin := range bins {
				isMovable := int(bin) < b.movableBins()
				splits[i] = append(splits[i], int(bin) == b.fixedBin(1) || isMovable && *l.word(int(bin), i)>>(bin%lanes64)&1 == 1)
			}
		}
		require.Equal(t, append(make([]bool, x.Rows), slices.Repeat([]bool{true}, y.Rows)...), splits[0])

		require.Len(t, joint, len(kernels))
		for k := firstRung; k < len(joint); k++ {
			assert.InDelta(t, weights[k], joint[k].weight, 1e-15)
			got := maker.joint(w, &b, &l, &joint[k]).values
			mmd := func(i int) float64 {
				return naiveMMD(kernels[k], splits[i], func(i, j int) bool { return bins[i] != bins[j] || int(bins[i]) >= b.movableBins() })
			}
			for i := range splits {
				assert.InDelta(t, mmd(i)-mmd(0), got[i]-got[0], 1e-6, "kernel %d", k)
			}
		}
		unit := square(float64(x.Rows*y.Rows) / float64(x.Rows+y.Rows))
		for k, sets := range n.sets {
			body, tail := maker.column(w, &b, &l, s.scoring.columns[k].cuts, counts[k])
			trueBody, _ := naiveGaps(sets, splits[0])
			for i, isY := range splits {
				wantBody, wantTail := naiveGaps(sets, isY)
				assert.InDelta(t, wantBody-trueBody, (body.values[i]-body.values[0])/unit, 1e-12, "column %d", k)
				assert.InDelta(t, wantTail, tail.values[i]/unit, 1e-12, "column %d", k)
			}
		}
	})
}

// In two columns the landmarks span the wide rungs, so they must give what all pairs do.
func TestLandmarksStandInForPairs(t *testing.T) {
	r := newRand(1)
	pooled, b := poolRows(normal[float64](r, 131, 2, 0), normal[float64](r, 100, 2, 0.5)), dealtBinning(131, 100)
	withWorker(t, 1, func(w *work.Worker) {
		s := new(compareScratch[float64])
		rows, _ := s.score(w, &pooled, &CompareOptions{})
		s.bin(w, &rows, memory{}, false)
		var l binLabellings
		l.draw(w, &b, 20, 0)
		binWeights, targets := make([]float64, b.allBins()), []int32{0, 77, 140, 230}
		binWeights[0], binWeights[b.firstBin(1)] = -1, 1

		var values, witnesses [2][]float64
		for i, landmarks := range []int{0, 64} {
			s.fitter.fit(w, &s.ladder, rows.scores, landmarks, 0)
			s.joint.sumRows(w, &s.ladder, rows.scores, s.bins, b.allBins())
			values[i] = new(componentMaker).joint(w, &b, &l, &s.joint.kernelsFor(w, &b)[firstRung]).values
			witnesses[i] = slices.Clone(s.joint.witness(w, firstRung, binWeights, targets))
		}
		for i := range l.count {
			assert.InEpsilon(t, 1+values[0][i]-values[0][0], 1+values[1][i]-values[1][0], 2e-4)
		}
		assert.InDeltaSlice(t, witnesses[0], witnesses[1], 0.01)
		for i, target := range targets {
			want := 0.0
			for row, bin := range s.bins {
				distance := ruler[float32]{}.distance(w, rows.scores.row(row), rows.scores.row(int(target)))
				want += binWeights[bin] * math.Exp(-square(distance/s.ladder.sigma)/2)
			}
			assert.InDelta(t, want, witnesses[0][i], 1e-5)
		}
	})
}
