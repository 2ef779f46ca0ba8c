package mmd

import (
	"cmp"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/tail"
)

// This file follows docs/gate-method.md for independent rows, in the slowest and plainest way.

// A naiveTest is a p-value with the least that it could be.
type naiveTest struct{ p, floor float64 }

// A naiveRanking is one limit in one group: x's values after the allowance, and then y's.
type naiveRanking struct {
	values []float64
	m, n   int
	share  float64
}

func newNaiveRanking(x, y []float64, l Limit) naiveRanking {
	r := naiveRanking{values: slices.Concat(x, y), m: len(x), n: len(y), share: l.Share}
	for i, v := range r.values {
		if l.Lower {
			v = -v
		}
		if i < r.m {
			v += l.Ratio*math.Abs(v) + l.Amount
		}
		if math.IsNaN(v) {
			v = math.Inf(1)
		}
		r.values[i] = v
	}
	return r
}

// distinct returns the values from the worst to the best.
func (r naiveRanking) distinct() []float64 {
	values := slices.Compact(slices.Sorted(slices.Values(r.values)))
	slices.Reverse(values)
	return values
}

// scores are centred.
func (r naiveRanking) scores() []float64 {
	scores := make([]float64, len(r.values))
	total := float64(len(r.values))
	factor := 1 / (2 * total)
	if len(r.distinct()) == 2 {
		factor *= 2
	}
	for i, v := range r.values {
		for _, other := range r.values {
			scores[i] += factor * float64(cmp.Compare(v, other))
		}
	}
	return scores
}

// A naiveGap has the sum, variance, third moment and step of the normal approximation.
type naiveGap struct{ sum, variance, third, step float64 }

func (r naiveRanking) gap() (g naiveGap) {
	m, n := float64(r.m), float64(r.n)
	scores := r.scores()
	weight := m * n / (m + n)
	sorted := slices.Sorted(slices.Values(scores))
	g.sum = -r.share * weight
	g.variance = weight * weight * r.share * (1 - r.share) / n
	for i, score := range scores {
		g.sum += score * float64(num.OneIf(i >= r.m))
		g.variance += weight * score * score / (m + n - 1)
		g.third += math.Pow(weight*score, 3) / (m + n) * (1/(n*n) - 1/(m*m))
		g.step = max(g.step, sorted[i]-sorted[max(i-1, 0)])
	}
	g.third = max(g.third, 0)
	g.step = cmp.Or(g.step, 1)
	return g
}

func (g naiveGap) pWorse() float64 {
	excess := g.sum - g.step/2
	return tail.Normal(excess / math.Sqrt(g.variance+g.third/g.variance*max(excess, 0)/3))
}

func (g naiveGap) pInside() float64 { return tail.Normal(-(g.sum + g.step/2) / math.Sqrt(g.variance)) }

func ratioOf(ways, all *big.Int) float64 {
	ratio, _ := new(big.Rat).SetFrac(ways, all).Float64()
	return ratio
}

func binomial(n, k int) *big.Int { return new(big.Int).Binomial(int64(n), int64(k)) }

// fisher is the chance that y has least of so many rows, or more.
func (r naiveRanking) fisher(rows, least int) float64 {
	ways := new(big.Int)
	for ofY := least; ofY <= min(rows, r.n); ofY++ {
		ways.Add(ways, new(big.Int).Mul(binomial(r.n, ofY), binomial(r.m, rows-ofY)))
	}
	return ratioOf(ways, binomial(r.m+r.n, rows))
}

func (r naiveRanking) atLeast(threshold float64) (ofX, ofY int) {
	for i, v := range r.values {
		ofX += num.OneIf(v >= threshold && i < r.m)
		ofY += num.OneIf(v >= threshold && i >= r.m)
	}
	return ofX, ofY
}

func (r naiveRanking) cut(threshold float64) naiveTest {
	ofX, ofY := r.atLeast(threshold)
	test := naiveTest{p: 1}
	if r.share == 0 {
		test.floor = r.fisher(ofX+ofY, min(ofX+ofY, r.n))
		if ofY*r.m > ofX*r.n {
			test.p = r.fisher(ofX+ofY, ofY)
		}
		return test
	}
	m, n := float64(r.m), float64(r.n)
	a, b := float64(ofX)+0.25, float64(ofY)-0.5
	if b/n-a/m <= r.share {
		return test
	}
	likelihood := func(p, q float64) float64 {
		return a*math.Log(p) + (m-a)*math.Log(1-p) + b*math.Log(q) + (n-b)*math.Log(1-q)
	}
	low, high := 0.0, 1-r.share
	for range 100 { // a search by thirds
		left, right := (2*low+high)/3, (low+2*high)/3
		if likelihood(left, left+r.share) < likelihood(right, right+r.share) {
			low = left
		} else {
			high = right
		}
	}
	test.p = tail.Normal(math.Sqrt(2 * (likelihood(a/m, b/n) - likelihood(low, low+r.share))))
	return test
}

// enumerate goes through every way to share the rows between the samples.
func (r naiveRanking) enumerate() naiveTest {
	scores := r.scores()
	var sums []float64
	for _, isY := range everySplit(r.m, r.n) {
		sums = append(sums, sumOfY(scores, isY))
	}
	reaching := func(sum float64) float64 {
		return float64(len(slices.DeleteFunc(slices.Clone(sums), func(v float64) bool {
			return v < sum-1e-9
		}))) / float64(len(sums))
	}
	return naiveTest{reaching(r.gap().sum), reaching(slices.Max(sums))}
}

// body takes groups of up to 14 rows, or with more than 24 in each sample.
func (r naiveRanking) body() naiveTest {
	distinct := r.distinct()
	g := r.gap()
	floor := ratioOf(big.NewInt(1), binomial(r.m+r.n, r.n))
	if r.share == 0 {
		last := slices.Sorted(slices.Values(r.values))[r.m] // the best value that y must have
		above := 0
		tied := 0
		for _, v := range r.values {
			above += num.OneIf(v > last)
			tied += num.OneIf(v == last)
		}
		floor = ratioOf(binomial(tied, r.n-above), binomial(r.m+r.n, r.n))
	}
	switch {
	case len(distinct) <= 2:
		return r.cut(distinct[0])
	case r.share == 0 && len(r.values) <= 14 && g.pWorse() <= 0.25:
		return r.enumerate()
	}
	return naiveTest{max(g.pWorse(), floor), floor}
}

// aboveCommonBest returns a flag for the rows that do not have the best value.
func (r naiveRanking) aboveCommonBest() (flag naiveRanking, isCommon bool) {
	flag = naiveRanking{m: r.m, n: r.n, share: r.share}
	best := slices.Min(r.values)
	tied := 0
	for _, v := range r.values {
		flag.values = append(flag.values, float64(num.OneIf(v > best)))
		tied += num.OneIf(v == best)
	}
	return flag, len(r.distinct()) > 2 && tied >= max(len(r.values)/4, 2)
}

func (r naiveRanking) tail() naiveTest {
	distinct := r.distinct()
	rows := len(r.values)
	var sizes []int
	for size := 2; size <= rows/4; size *= 2 {
		sizes = append(sizes, size)
	}
	for outside := rows / 2; outside >= 32; outside /= 2 {
		sizes = append(sizes, rows-outside)
	}
	cuts := map[float64]naiveTest{}
	for _, size := range sizes {
		threshold := slices.Sorted(slices.Values(r.values))[rows-size]
		if len(distinct) <= 2 {
			break
		} else if rows >= 64 {
			threshold = max(threshold, distinct[len(distinct)-2])
		} else if ofX, ofY := r.atLeast(threshold); ofX+ofY > rows/4 {
			break
		}
		cuts[threshold] = r.cut(threshold)
	}
	test := naiveTest{1, math.Inf(1)}
	able := 0
	for _, cut := range cuts {
		test = naiveTest{min(test.p, cut.p), min(test.floor, cut.floor)}
	}
	for _, cut := range cuts {
		able += num.OneIf(cut.floor <= test.p*(1+1e-6))
	}
	test.p = min(test.p*float64(max(able, 1)), 1)
	return test
}

// naiveGate takes the groups from column 0, and returns the p-values by limit, and by limit and group.
func naiveGate(x, y Matrix[float64], limits []Limit, groups int) (ofLimits []float64, ofGroups [][]float64) {
	inGroup := func(m Matrix[float64], group, column int) (values []float64) {
		for i := range m.Rows {
			if m.row(i)[0] == float64(group) {
				values = append(values, m.row(i)[column])
			}
		}
		return values
	}
	tests := make([][][]naiveTest, len(limits))
	pools := make([]naiveGap, len(limits))
	for i, l := range limits {
		for g := range groups {
			r := newNaiveRanking(inGroup(x, g, l.Column), inGroup(y, g, l.Column), l)
			body := r.body()
			gap := r.gap()
			pInside := gap.pInside()
			if flag, isCommon := r.aboveCommonBest(); isCommon && l.Share > 0 {
				body = naiveTest{min(2*body.p, 2*flag.body().p, 1), 0}
				pInside = max(pInside, flag.gap().pInside())
			}
			if groups*len(limits) > 1 {
				body = naiveTest{min(body.p/0.9, 1), body.floor / 0.9}
				if pInside <= 0.1 {
					body = naiveTest{1, math.Inf(1)}
				}
			}
			tests[i] = append(tests[i], []naiveTest{body, r.tail()})
			p := pools[i]
			if gap.variance > 0 && gap.pInside() > 0.01/float64(groups) {
				pools[i] = naiveGap{p.sum + gap.sum, p.variance + gap.variance, p.third + gap.third,
					max(p.step, gap.step)}
			}
		}
	}
	all := slices.Concat(slices.Concat(tests...)...)
	for i := range limits {
		ofGroups = append(ofGroups, make([]float64, groups))
		for g, own := range tests[i] {
			p := naiveSimes(min(own[0].p, own[1].p), slices.Concat(tests[i]...), all)
			ofGroups[i][g] = min(p*(1+0.5*float64(num.OneIf(groups > 1))), 1)
		}
		ofLimits = append(ofLimits, slices.Min(ofGroups[i]))
		if groups > 1 && pools[i].variance > 0 {
			ofLimits[i] = min(ofLimits[i], 3*float64(len(limits))*pools[i].pWorse())
		}
	}
	return ofLimits, ofGroups
}

func naiveSimes(p float64, ofLimit, all []naiveTest) float64 {
	best := 1.0
	for _, threshold := range ofLimit {
		var meeting, able float64
		for _, t := range ofLimit {
			meeting += float64(num.OneIf(t.p <= threshold.p))
		}
		for _, t := range all {
			able += float64(num.OneIf(t.floor <= threshold.p*(1+1e-6)))
		}
		if threshold.p >= p {
			best = min(best, threshold.p*max(able/meeting, 1))
		}
	}
	return best
}

// gateTable has a group, and then columns that are skewed, tied, rare and sometimes missing.
func gateTable(r *rand.Rand, groups, rowsEach int, shift float64) Matrix[float64] {
	return generate[float64](groups*rowsEach, 5, func(row, col int) float64 {
		z := r.NormFloat64() + shift
		switch {
		case col == 0:
			return float64(row % groups)
		case col == 2:
			return math.Round(math.Exp(z))
		case col == 3:
			return float64(num.OneIf(z > 1.5))
		case col == 4 && z > 1.5:
			return math.NaN()
		}
		return math.Exp(z)
	})
}

func checkAgainstNaiveGate(t *testing.T, r *rand.Rand, groups, m, n int, limits []Limit) (least float64) {
	x, y := gateTable(r, groups, m, 0), gateTable(r, groups, n, 2*r.Float64()-0.5)
	got := must(Gate(background, x, y, limits, CompareOptions{Within: []int{0}}))
	ofLimits, ofGroups := naiveGate(x, y, limits, groups)
	require.InEpsilonSlice(t, ofLimits, got.Limits, 1e-6, "%d groups of %d and %d rows, %+v", groups, m, n, limits)
	for _, g := range got.Groups {
		want := 1.0
		for i := range limits {
			want = min(want, ofGroups[i][int(y.row(g.Row)[0])])
		}
		require.InEpsilon(t, want, g.PValue, 1e-6)
	}
	return got.PValue
}

// The allowances are no round numbers, so that no value of y ties with an allowed one.
var naiveLimits = []Limit{
	{Column: 1, Ratio: 0.13}, {Column: 2}, {Column: 3}, {Column: 4}, {Column: 2, Amount: 0.7},
	{Column: 3, Share: 0.03}, {Column: 2, Share: 0.02}, {Column: 1, Share: 0.05}, {Column: 4, Lower: true, Ratio: 0.21},
}

func TestGateMatchesEnumerationInSmallGroups(t *testing.T) {
	r := newRand(1)
	failures := 0
	for range 40 {
		m, n := 2+r.IntN(6), 2+r.IntN(6)
		for i := range naiveLimits {
			failures += num.OneIf(checkAgainstNaiveGate(t, r, 1, m, n, naiveLimits[i:i+1]) <= 0.05)
		}
		checkAgainstNaiveGate(t, r, 5, m-1, n, naiveLimits[:3])
	}
	assert.Greater(t, failures, 10, "the samples are too alike to test the tails")
}

func TestGateMatchesItsDefinitionInLargeGroups(t *testing.T) {
	r := newRand(1)
	for _, size := range [][2]int{{25, 30}, {40, 40}, {150, 26}, {27, 120}} {
		for i := range naiveLimits {
			checkAgainstNaiveGate(t, r, 1, size[0], size[1], naiveLimits[i:i+1])
		}
		checkAgainstNaiveGate(t, r, 3, size[0], size[1], naiveLimits)
	}
}
