package mmd

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// naiveKeyed follows docs/compare-method.md for samples so small that every labelling is
// taken. Column 0 has the groups, or the clusters, of which none may be too large.
type naiveKeyed struct {
	naiveCompare
	unit, block []int // by row: what is relabelled, and among which
	splits      [][]bool
	isCluster   bool
}

func newNaiveKeyed(x, y Matrix[float64], isCluster bool, categorical []int) *naiveKeyed {
	rows := x.Rows + y.Rows
	keys := append(columnOf(x, 0), columnOf(y, 0)...)
	n := &naiveKeyed{naiveCompare: naiveCompare{scores: make([][]float64, rows)}, isCluster: isCluster}
	units := map[[2]float64]int{} // by sample and label
	var unitsOf [2]float64
	for i, key := range keys {
		sample := 0
		label := float64(i)
		if i >= x.Rows {
			sample = 1
		}
		if isCluster {
			label = key
			key = 0
		}
		if _, seen := units[[2]float64{float64(sample), label}]; !seen {
			units[[2]float64{float64(sample), label}] = len(units)
			unitsOf[sample]++
		}
		n.unit = append(n.unit, units[[2]float64{float64(sample), label}])
		n.block = append(n.block, int(key))
	}
	n.leastTail = max(3.5/math.Log(float64(len(units))/min(unitsOf[0], unitsOf[1])), 3.5)

	for _, ofUnits := range everySplit(int(unitsOf[0]), int(unitsOf[1])) {
		split := make([]bool, rows)
		gained := map[int]int{}
		for i := range split {
			split[i] = ofUnits[n.unit[i]]
			if split[i] && i < x.Rows {
				gained[n.block[i]]++
			} else if !split[i] && i >= x.Rows {
				gained[n.block[i]]--
			}
		}
		if isCluster || !slices.ContainsFunc(slices.Collect(maps.Values(gained)), func(rows int) bool {
			return rows != 0
		}) {
			n.splits = append(n.splits, split)
		}
	}
	for k := 1; k < x.Cols; k++ {
		values := append(columnOf(x, k), columnOf(y, k)...)
		n.areLabels = append(n.areLabels, slices.Contains(categorical, k))
		if n.areLabels[k-1] {
			n.addCategories(values)
		} else if isCluster {
			n.addRanks(values)
		} else {
			n.addRanksWithin(values)
		}
	}
	return n
}

func (n *naiveKeyed) addRanksWithin(values []float64) {
	steps := float64(2 * len(values))
	places := slices.Clone(values)
	for i, v := range values {
		var twiceRank, present float64
		for j, other := range values {
			if n.block[j] == n.block[i] && !math.IsNaN(other) {
				present++
				twiceRank += float64(1 + cmp.Compare(v, other))
			}
		}
		if !math.IsNaN(v) {
			places[i] = math.Floor(twiceRank * (steps / (2 * present)))
		}
	}
	n.addRanks(places)
	for i, scores := range n.scores {
		if !math.IsNaN(places[i]) {
			scores[len(scores)-2] = math.Sqrt(12) * ((places[i]+0.5)/steps - 0.5)
		}
	}
}

// centred takes its block's mean off each row's value.
func (n *naiveKeyed) centred(values []float64) []float64 {
	sums := map[int]float64{}
	rows := map[int]float64{}
	out := slices.Clone(values)
	for i, v := range values {
		sums[n.block[i]] += v
		rows[n.block[i]]++
	}
	for i := range out {
		out[i] -= sums[n.block[i]] / rows[n.block[i]]
	}
	return out
}

func sumOfY(values []float64, isY []bool) (sum float64) {
	for i, v := range values {
		if isY[i] {
			sum += v
		}
	}
	return sum
}

// unitsIn counts those of each sample in a block.
func (n *naiveKeyed) unitsIn(block int) (x, y float64) {
	seen := map[bool]map[int]bool{false: {}, true: {}}
	for i, unit := range n.unit {
		if n.block[i] == block {
			seen[n.splits[0][i]][unit] = true
		}
	}
	return float64(len(seen[false])), float64(len(seen[true]))
}

// mmd is half the squared length of y's centred sum, less some of the pairs within the units
// of the smaller side.
func (n *naiveKeyed) mmd(kernel [][]float64) (values []float64) {
	centred := make([][]float64, len(kernel))
	for i := range kernel {
		column := make([]float64, len(kernel))
		for j, row := range kernel {
			column[j] = n.centred(row)[i]
		}
		centred[i] = n.centred(column)
	}
	for _, isY := range n.splits {
		value := 0.0
		for i, row := range centred {
			if isY[i] {
				value += sumOfY(row, isY) / 2
			}
			x, y := n.unitsIn(n.block[i])
			few := min(x, y)
			many := max(x, y)
			own := few / (few + many)
			if n.isCluster {
				own = (1/(many*(many-1)) + 1/(few*many)) / (1/(many*(many-1)) + 1/(few*(few-1)) + 2/(few*many))
			}
			for j, v := range row {
				if n.unit[j] == n.unit[i] && isY[i] == (y <= x) && (few >= 4 || !n.isCluster) {
					value -= (0.5 - own) * v
				}
			}
		}
		values = append(values, value)
	}
	return values
}

// gaps returns the surprises of the body and the tail of some sets.
func (n *naiveKeyed) gaps(sets [][]bool, areValues bool) (body, tail []float64) {
	rows := float64(len(n.unit))
	yRows := countOf(n.splits[0])
	variances := 1e-300
	body = make([]float64, len(n.splits))
	tail = make([]float64, len(n.splits))
	for _, set := range sets {
		inside := make([]float64, len(set))
		share := countOf(set) / rows
		for i, in := range set {
			if in {
				inside[i] = 1
			}
		}
		variance := share * (1 - share) * yRows * (rows - yRows) / rows
		skew := 0.0
		if areValues {
			skew = math.Abs((1 - 2*share) * (1 - 2*yRows/rows))
		}
		for l := 0; l < len(body) && variance > 0; l++ {
			squared := num.Square(sumOfY(n.centred(inside), n.splits[l]))
			body[l] += squared
			tail[l] = max(tail[l], squared/(variance+skew*math.Sqrt(variance)))
		}
		variances += variance
	}
	linalg.Scale(body, 1/variances)
	return naiveSurprises(body, 1), naiveSurprises(tail, 1)
}

// groupSquares returns, by group and labelling, the highest squared rank sum of some scores.
func (n *naiveKeyed) groupSquares(first, end int) map[int][]float64 {
	squares := map[int][]float64{}
	for _, g := range n.block {
		x, y := n.unitsIn(g)
		squares[g] = make([]float64, len(n.splits))
		for k := first; k < end; k++ {
			values := make([]float64, len(n.scores))
			for i, scores := range n.scores {
				if n.block[i] == g {
					values[i] = scores[k]
				}
			}
			values = n.centred(values)
			second := linalg.Dot(values, values)
			third := 0.0
			for _, v := range values {
				third += v * v * v
			}
			variance := x * y / (x + y) / (x + y - 1) * second
			for l := 0; l < len(n.splits) && second > 1e-9; l++ {
				squared := num.Square(sumOfY(values, n.splits[l]))
				squares[g][l] = max(squares[g][l],
					squared/(variance+math.Abs((x-y)/(x+y)*third/second)*math.Sqrt(variance)))
			}
		}
	}
	return squares
}

func highestOf(scores ...[]float64) (highest []float64) {
	for _, values := range scores {
		highest = append(highest, make([]float64, max(len(values)-len(highest), 0))...)
		for l, v := range values {
			highest[l] = max(highest[l], v)
		}
	}
	return highest
}

func (n *naiveKeyed) check(t *testing.T, y Matrix[float64], got Report) {
	var joint, columns, groups, ofGroups [][]float64
	kernels, weights := n.kernels()
	for _, kernel := range kernels {
		joint = append(joint, naiveSurprises(n.mmd(kernel), 0))
	}
	byGroup := map[int][]float64{}
	first := 0
	for k, sets := range n.sets {
		body, tail := n.gaps(sets, n.areLabels[k])
		_, repeated := n.gaps(n.repeated[k], true)
		columns = append(columns, naiveMean([][]float64{body, tail, repeated}))
		end := first + 2
		if n.areLabels[k] {
			end = first + len(sets)
		}
		squares := n.groupSquares(first, end)
		if !n.isCluster {
			for g := range squares {
				byGroup[g] = highestOf(byGroup[g], squares[g])
			}
			highest := highestOf(slices.Collect(maps.Values(squares))...)
			groups = append(groups, naiveSurprises(highest, 1))
			ofGroups = append(ofGroups, highest)
		}
		first = end
	}
	overall := naiveMean([][]float64{naiveMean(joint, weights...), naiveMean(columns), naiveMean(groups)}, 5, 2, 3.5)
	assertShare(t, overall, overall, got.PValue, "PValue")
	assert.Equal(t, Column{PValue: 1, Above: 0.5}, got.Columns[0])
	for k, c := range got.Columns[1:] {
		assertShare(t, highestOf(columns...), columns[k], c.PValue, fmt.Sprint("column ", k+1))
	}
	require.Len(t, got.Groups, len(byGroup))
	for _, g := range got.Groups {
		assertShare(t, highestOf(ofGroups...), byGroup[int(y.row(g.Row)[0])], g.PValue,
			fmt.Sprint("group of row ", g.Row))
	}
}

// keyedTable has a key, a number that depends on it, labels, and a number with gaps.
func keyedTable(r *rand.Rand, shift float64, keys ...float64) Matrix[float64] {
	return generate[float64](len(keys), 4, func(row, col int) float64 {
		z := r.NormFloat64() + shift
		return []float64{
			keys[row], math.Exp(z + keys[row]), math.Round(z / 2), []float64{z, z, z, math.NaN()}[r.IntN(4)],
		}[col]
	})
}

func TestWithinMatchesItsDefinition(t *testing.T) {
	for seed := range uint64(3) {
		r := newRand(seed)
		x, y := keyedTable(r, 0, 0, 1, 0, 1, 1, 1, 0), keyedTable(r, 1, 0, 1, 0, 0, 1, 0, 0)
		n := newNaiveKeyed(x, y, false, []int{2})
		require.Len(t, n.splits, 56*15)
		got := must(Compare(background, x, y, CompareOptions{Within: []int{0}, Categorical: []int{2}}))
		n.check(t, y, got)
		assert.Equal(t, 1.0/(56*15), got.Floor)

		// Above is a weighted mean over the groups, and each group has its own.
		var above, weights float64
		for _, g := range got.Groups {
			ofGroup := func(m Matrix[float64], k int) (values []float64) {
				for i := range m.Rows {
					if m.row(i)[0] == y.row(g.Row)[0] {
						values = append(values, m.row(i)[k])
					}
				}
				return values
			}
			assert.InDelta(t, naiveColumn(ofGroup(x, g.Column), ofGroup(y, g.Column), g.Column == 2).Above,
				g.Above, 1e-12)
			a, b := ofGroup(x, 1), ofGroup(y, 1)
			weight := float64(len(a)*len(b)) / float64(len(a)+len(b))
			above += weight * naiveColumn(a, b, false).Above
			weights += weight
		}
		assert.InDelta(t, above/weights, got.Columns[1].Above, 1e-12)
	}
}

func TestClusterMatchesItsDefinition(t *testing.T) {
	for seed, yKeys := range [][]float64{
		{0, 1, 1, 2, 2, 2, 3, 3, 3}, {5, 0, 0, 5, 5}, {0, 0, 0, 1, 2, 2, 3, 4, 4, 4, 5, 6},
	} {
		r := newRand(uint64(seed))
		x, y := keyedTable(r, 0, 0, 1, 2, 3, 4, 0, 1, 2, 0, 1), keyedTable(r, 1, yKeys...)
		got := must(Compare(background, x, y, CompareOptions{Cluster: []int{0}, Categorical: []int{2}}))
		n := newNaiveKeyed(x, y, true, []int{2})
		n.check(t, y, got)
		assert.Equal(t, 1/float64(len(n.splits)), got.Floor)
	}
}
