package mmd

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/problem"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// naiveGrant returns column 0, and a column for each limit in which nothing is allowed. With
// a Share the rows must be one group, and not tie.
func naiveGrant(x, y Matrix[float64], limits []Limit) (_, _ Matrix[float64]) {
	a, b := [][]float64{columnOf(x, 0)}, [][]float64{columnOf(y, 0)}
	for _, l := range limits {
		oriented := func(m Matrix[float64], ratio float64) (values []float64, order []int32) {
			for _, v := range columnOf(m, l.Column) {
				if l.Lower {
					v = -v
				}
				if v += ratio * math.Abs(v); math.IsNaN(v) {
					v = math.Inf(1)
				}
				values = append(values, v)
			}
			return values, slices.SortedFunc(slices.Values(matrix.EveryRow(m.Rows)), func(i, j int32) int { return cmp.Compare(values[i], values[j]) })
		}
		ofX, xOrder := oriented(x, l.Ratio)
		ofY, yOrder := oriented(y, 0)
		m, n := float64(x.Rows), float64(y.Rows)
		lowest, highest := slices.Min(slices.Concat(ofX, ofY)), slices.Max(slices.Concat(ofX, ofY))
		fromY := math.Floor(l.Share * n * n / (m + n))
		for _, row := range xOrder[:int(math.Round((l.Share-fromY/n)*(m+1)))] {
			ofX[row] = highest
		}
		for _, row := range yOrder[y.Rows-int(fromY):] {
			ofY[row] = lowest
		}
		a, b = append(a, ofX), append(b, ofY)
	}
	return generate[float64](x.Rows, len(a), func(row, col int) float64 { return a[col][row] }),
		generate[float64](y.Rows, len(b), func(row, col int) float64 { return b[col][row] })
}

func checkGateDefinition(t *testing.T, x, y Matrix[float64], limits []Limit, opt CompareOptions) {
	got := must(Gate(background, x, y, limits, opt))
	a, b := naiveGrant(x, y, limits)
	n := newNaiveKeyed(a, b, opt.Within == nil, nil)
	n.oneSided = true
	var scores, ofGroups [][]float64
	byGroup := map[int][]float64{}
	for k, sets := range n.sets {
		// Each tail is turned into the set of the worse rows.
		values := make([]float64, len(n.scores))
		for i := range values {
			values[i] = n.scores[i][2*k]
		}
		for _, set := range sets {
			if isLower := set[slices.Index(values, slices.Min(values))]; isLower {
				for i := range set {
					set[i] = !set[i]
				}
			}
		}
		body, tail := n.gaps(sets, false)
		parts := [][]float64{body, tail}
		if opt.Within != nil {
			squares := n.groupSquares(2*k, 2*k+1)
			for g := range squares {
				byGroup[g] = highestOf(byGroup[g], squares[g])
			}
			highest := highestOf(slices.Collect(maps.Values(squares))...)
			parts, ofGroups = append(parts, naiveSurprises(highest, 1)), append(ofGroups, highest)
		}
		scores = append(scores, naiveMean(parts))
	}
	for k, p := range got.Limits {
		assertShare(t, highestOf(scores...), scores[k], p, fmt.Sprint("limit ", k))
	}
	assert.Equal(t, slices.Min(got.Limits), got.PValue)
	assert.Equal(t, 1/float64(len(n.splits)), got.Floor)
	require.Len(t, got.Groups, len(byGroup))
	for _, g := range got.Groups {
		assertShare(t, highestOf(ofGroups...), byGroup[int(y.row(g.Row)[0])], g.PValue, fmt.Sprint("group of row ", g.Row))
	}
}

func TestGateMatchesItsDefinition(t *testing.T) {
	limits := []Limit{{Column: 1, Ratio: 0.2}, {Column: 2}, {Column: 3, Lower: true, Ratio: 0.5}, {Column: 3}}
	for seed := range uint64(3) {
		r := newRand(seed)
		// Without keys each row is a cluster of its own.
		x, y := keyedTable(r, 0, 0, 0.1, 0.2, 0.3, 0.4, 0.5), keyedTable(r, 2, 0, 0.1, 0.2, 0.3, 0.4, 0.5)
		checkGateDefinition(t, x, y, limits, CompareOptions{})
		checkGateDefinition(t, x, y, []Limit{{Column: 1, Ratio: 0.1, Share: 0.35}, {Column: 1, Lower: true, Share: 0.1}}, CompareOptions{})

		x, y = keyedTable(r, 0, 0, 1, 0, 1, 1, 1, 0), keyedTable(r, 1, 0, 1, 0, 0, 1, 0, 0)
		checkGateDefinition(t, x, y, limits, CompareOptions{Within: []int{0}})

		x, y = keyedTable(r, 0, 0, 1, 2, 3, 4, 0, 1, 2, 0, 1), keyedTable(r, 1, 0, 1, 1, 2, 2, 2, 3, 3, 3)
		checkGateDefinition(t, x, y, limits, CompareOptions{Cluster: []int{0}})
	}
}

func gateOn(r *rand.Rand, p problem.Gated) (y Matrix[float64], verdict Verdict) {
	var limits []Limit
	for _, l := range p.Limits {
		limits = append(limits, Limit(l))
	}
	a, b := p.Draw(r)
	return Matrix[float64](b), must(Gate(background, Matrix[float64](a), Matrix[float64](b), limits, keyedOptions(p.Keyed)))
}

// This and the next are the quick versions of the gate's studies in experiments/compare.
func TestGatePassesWhatIsAllowed(t *testing.T) {
	skipIfShort(t)
	for _, p := range problem.GateNulls {
		t.Run(p.Name, func(t *testing.T) {
			t.Parallel()
			x, y := p.Draw(newRand(0))
			trials := min(400, 2_000_000/(x.Rows+y.Rows))
			failed := countTrue(trials, func(r *rand.Rand) bool { _, v := gateOn(r, p); return v.PValue <= 0.05 })
			assert.LessOrEqual(t, float64(failed)/float64(trials), p.Rate+binomialMargin(p.Rate, trials))
		})
	}
}

func TestGateFailsBreaches(t *testing.T) {
	skipIfShort(t)
	for _, p := range problem.GateBreaches {
		t.Run(p.Name, func(t *testing.T) {
			t.Parallel()
			assertPower(t, p.Rate, 300, func(r *rand.Rand) float64 { _, v := gateOn(r, p); return v.PValue })
		})
	}
}

func TestGateNamesTheGroupThatBrokeItsLimit(t *testing.T) {
	// Benchmark 7 is far faster, and the others are slower by what is allowed.
	slower := func(name int) float64 { return cmp.Or(map[int]float64{7: 0.1, 25: 1.5}[name], 1.1) }
	y, got := gateOn(newRand(1), problem.Gated{
		Keyed:  problem.Keyed{Draw: problem.Between(problem.Benchmarks(40, problem.All(1)), 400, problem.Benchmarks(41, slower), 410), Within: []int{0}},
		Limits: []problem.Limit{{Column: 1, Ratio: 0.1}},
	})
	assert.LessOrEqual(t, got.PValue, 0.05)
	assert.InDelta(t, 1.0/41, got.Unmatched, 1e-12)
	require.Len(t, got.Groups, 40)
	assert.Equal(t, 25.0, y.row(got.Groups[0].Row)[0])
	assert.LessOrEqual(t, got.Groups[0].PValue, 0.05)
	for _, g := range got.Groups {
		if assert.Equal(t, 1, g.Column); y.row(g.Row)[0] == 7 {
			assert.Equal(t, Group{Row: g.Row, Column: 1, PValue: 1, Above: 0}, g)
		} else {
			assert.Greater(t, g.Above, 0.5)
		}
	}
}

func TestGateOnConstants(t *testing.T) {
	for _, c := range []struct {
		x, y  float64
		limit Limit
		fails bool
	}{
		{100, 100.5, Limit{}, true},
		{100, 100.5, Limit{Ratio: 0.01}, false},
		{100, 102, Limit{Ratio: 0.01}, true},
		{100, 50, Limit{}, false},
		{100, 89, Limit{Lower: true, Ratio: 0.1}, true},
		{0.7, 0.7 * 0.9, Limit{Lower: true, Ratio: 0.1}, false},
		{3e9 + 7, (3e9 + 7) * 1.1, Limit{Ratio: 0.1}, false},
		{-100, -91, Limit{Ratio: 0.1}, false},
		{-100, -89, Limit{Ratio: 0.1}, true},
		{0, 1e-30, Limit{Ratio: 1000}, true},
		{1e30, math.NaN(), Limit{Ratio: math.MaxFloat64}, true},
		{1, math.NaN(), Limit{Lower: true}, true},
		{math.NaN(), 1, Limit{}, false},
		{math.Inf(-1), 0, Limit{Ratio: 0.1}, true},
	} {
		x, y := generate[float64](30, 1, func(int, int) float64 { return c.x }), generate[float64](30, 1, func(int, int) float64 { return c.y })
		assert.Equal(t, c.fails, must(Gate(background, x, y, []Limit{c.limit}, CompareOptions{})).PValue <= 0.05, "%+v", c)
		assert.Equal(t, c.fails, must(Gate(background, convert[float32](x), convert[float32](y), []Limit{c.limit}, CompareOptions{})).PValue <= 0.05, "float32: %+v", c)
	}
}

func TestGateSaysWhenItCouldNotFail(t *testing.T) {
	r := newRand(1)
	got := must(Gate(background, normal[float64](r, 2, 1, 0), normal[float64](r, 3, 1, 100), []Limit{{}}, CompareOptions{}))
	assert.Equal(t, Verdict{PValue: 0.1, Floor: 0.1, Limits: []float64{0.1}}, got)
}

func TestGateReadsOnlyItsColumns(t *testing.T) {
	r, limits := newRand(1), []Limit{{Column: 0, Ratio: 0.1, Share: 0.01}, {Column: 1, Lower: true}}
	x, y := normal[float64](r, 20_000, 4, 0), normal[float64](r, 3000, 4, 0.1)
	before := slices.Concat(x.Data, y.Data)
	want := must(Gate(background, x, y, limits, CompareOptions{Workers: 1, Categorical: []int{3}}))
	assert.Equal(t, before, slices.Concat(x.Data, y.Data))
	x.Cols, x.Stride, y.Cols, y.Stride = 2, 4, 2, 4
	assert.Equal(t, want, must(Gate(background, x, y, limits, CompareOptions{Workers: 2})))

	cancelled, cancel := context.WithCancel(background)
	cancel()
	_, err := Gate(cancelled, x, y, limits, CompareOptions{})
	assert.ErrorIs(t, err, context.Canceled)
}

func TestGateRefusesWhatItCannotHonour(t *testing.T) {
	x := normal[float64](newRand(1), 10, 3, 0)
	for text, c := range map[string]struct {
		limits []Limit
		opt    CompareOptions
	}{
		"at least one limit":         {},
		"SharedUnit":                 {[]Limit{{}}, CompareOptions{SharedUnit: true}},
		"limit 1 is on column 3":     {limits: []Limit{{}, {Column: 3}}},
		"limit 0 is on column -1":    {limits: []Limit{{Column: -1}}},
		"column 1 is Categorical":    {[]Limit{{Column: 1}}, CompareOptions{Categorical: []int{1}}},
		"column 1 is in Within":      {[]Limit{{Column: 1}}, CompareOptions{Within: []int{1}}},
		"column 2 is in Within or C": {[]Limit{{Column: 2}}, CompareOptions{Cluster: []int{2}}},
		"Ratio of -0.1":              {limits: []Limit{{Ratio: -0.1}}},
		"Ratio of +Inf":              {limits: []Limit{{Ratio: math.Inf(1)}}},
		"Ratio of NaN":               {limits: []Limit{{Ratio: math.NaN()}}},
		"Share of 1":                 {limits: []Limit{{Share: 1}}},
		"Share of -0.1":              {limits: []Limit{{Share: -0.1}}},
		"Share of NaN":               {limits: []Limit{{Share: math.NaN()}}},
	} {
		_, err := Gate(background, x, x, c.limits, c.opt)
		assert.ErrorIs(t, err, ErrOption, text)
		assert.ErrorContains(t, err, text)
	}
}

// fuzzGate is part of FuzzCompare, whose odd values are the allowances.
func fuzzGate[T Float](t *testing.T, x, y Matrix[T], opt CompareOptions, ratio, share float64) {
	limits := []Limit{{Ratio: ratio}, {Lower: true, Share: share}}
	opt.Categorical, opt.SharedUnit = nil, false
	got, err := Gate(background, x, y, limits, opt)
	switch {
	case x.Cols == 0 || min(x.Rows, y.Rows) < 2:
		require.Error(t, err)
	case !(ratio >= 0 && num.IsFinite(ratio) && share >= 0 && share < 1):
		require.ErrorIs(t, err, ErrOption)
	case err != nil:
		require.True(t, opt.Ordered || opt.hasKeys(), err)
		require.ErrorIs(t, err, ErrTooFewRows)
	default:
		require.Equal(t, min(got.Limits[0], got.Limits[1]), got.PValue)
		assertReport(t, Report{PValue: got.PValue, Floor: got.Floor, Serial: 1, Groups: got.Groups, Unmatched: got.Unmatched})
	}
}
