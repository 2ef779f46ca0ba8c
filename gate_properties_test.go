package mmd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/martingale-mmd/mmd/internal/num"
)

// The columns of a canary. Each of the last three has a limit.
const (
	groupColumn = iota
	hostColumn
	firstLimited
	canaryColumns = firstLimited + 3
)

// A canary is a random table in which group 0 breaks the first limit, among groups and limits
// that are constant, better, unchanged or noisy.
type canary struct {
	x, y   Matrix[float64]
	groups int
	limits []Limit
	opt    CompareOptions
}

func drawCanary(r *rand.Rand) canary {
	c := canary{groups: 2 + r.IntN(30), opt: CompareOptions{Within: []int{groupColumn}}}
	c.x.Cols, c.y.Cols = canaryColumns, canaryColumns
	if r.IntN(3) == 0 {
		c.opt.Cluster = []int{hostColumn}
	}
	for k := firstLimited; k < canaryColumns; k++ {
		c.limits = append(c.limits, Limit{Column: k, Ratio: 0.1 * float64(r.IntN(2)), Share: 0.01 * float64(r.IntN(2))})
	}
	hosts := []int{6, 15, 200}[r.IntN(3)]
	for g := range c.groups {
		var laws [canaryColumns]func(isY bool) float64
		for k := range laws {
			laws[k] = harmlessLaw(r)
		}
		laws[groupColumn] = func(bool) float64 { return float64(g) }
		laws[hostColumn] = func(bool) float64 { return float64(r.IntN(hosts)) }
		sizes := []int{1, 3, 8, 30, 200}
		if g == 0 {
			laws[firstLimited] = breachingLaw(r)
			sizes = sizes[2:]
		}
		for _, sample := range []*Matrix[float64]{&c.x, &c.y} {
			for range sizes[r.IntN(len(sizes))] {
				for _, law := range laws {
					sample.Data = append(sample.Data, law(sample == &c.y))
				}
				sample.Rows++
			}
		}
	}
	return c
}

func harmlessLaw(r *rand.Rand) func(isY bool) float64 {
	return []func(bool) float64{
		func(bool) float64 { return 7 },
		func(isY bool) float64 { return math.Exp(r.NormFloat64() - 5*float64(num.OneIf(isY))) },
		func(bool) float64 { return math.Exp(3 * r.NormFloat64()) },
		func(bool) float64 { return math.Round(math.Exp(r.NormFloat64())) },
		func(bool) float64 { return float64(r.IntN(50) / 49) },
	}[r.IntN(5)]
}

// breachingLaw is slower, has a slow tail, or fails more often.
func breachingLaw(r *rand.Rand) func(isY bool) float64 {
	inY := func(isY bool, share float64) float64 { return float64(num.OneIf(isY && r.Float64() < share)) }
	return []func(bool) float64{
		func(isY bool) float64 { return math.Exp(0.3*r.NormFloat64()) * (1 + inY(isY, 1)) },
		func(isY bool) float64 { return math.Exp(0.3*r.NormFloat64()) * (1 + 20*inY(isY, 0.4)) },
		func(isY bool) float64 { return inY(isY, 0.6) },
	}[r.IntN(3)]
}

func (c canary) gate() Verdict { return must(Gate(background, c.x, c.y, c.limits, c.opt)) }

func (c canary) group(v Verdict, number int) Group {
	return v.Groups[slices.IndexFunc(v.Groups, func(g Group) bool {
		return c.y.row(g.Row)[groupColumn] == float64(number)
	})]
}

// worsened changes the first limit's column in one group of y.
func (c canary) worsened(group int, change func(v float64) float64) canary {
	c.y.Data = slices.Clone(c.y.Data)
	for i := range c.y.Rows {
		if row := c.y.row(i); row[groupColumn] == float64(group) {
			row[firstLimited] = change(row[firstLimited])
		}
	}
	return c
}

func eachCanary(t *testing.T, check func(r *rand.Rand, c canary, v Verdict)) {
	canaries := 300
	failed := 0
	if testing.Short() {
		canaries = 20
	}
	for seed := range uint64(canaries) {
		r := newRand(seed)
		c := drawCanary(r)
		v := c.gate()
		failed += num.OneIf(v.PValue <= 0.05)
		check(r, c, v)
		if t.Failed() {
			t.Fatalf("with seed %d", seed)
		}
	}
	require.Greater(t, failed, canaries/3, "too few canaries fail to show anything")
}

func TestABreachIsFoundWhateverElseHappens(t *testing.T) {
	eachCanary(t, func(_ *rand.Rand, c canary, v Verdict) {
		alone := c
		alone.limits = c.limits[:1]
		for _, m := range []*Matrix[float64]{&alone.x, &alone.y} {
			m.Rows = slices.Index(columnOf(*m, groupColumn), 1)
		}
		bound := 4 * float64(c.groups*len(c.limits)) * alone.gate().PValue
		assert.LessOrEqual(t, c.group(v, 0).PValue, bound)
		assert.LessOrEqual(t, v.Limits[0], bound)
	})
}

func TestTheVerdictAgreesWithItsParts(t *testing.T) {
	eachCanary(t, func(_ *rand.Rand, c canary, v Verdict) {
		assertVerdict(t, v)
		for _, g := range v.Groups {
			assert.LessOrEqual(t, v.Limits[g.Column-firstLimited], g.PValue)
		}
	})
}

func TestWorseIsNeverBetter(t *testing.T) {
	eachCanary(t, func(r *rand.Rand, c canary, v Verdict) {
		stillFails := func(from float64, change func(float64) float64) {
			worse := c.worsened(0, change)
			if c.group(v, 0).PValue <= from {
				assert.LessOrEqual(t, worse.group(worse.gate(), 0).PValue, 0.05)
			}
		}
		// The steps of the discrete laws: a cut holds whole rows, and a flag that gains a tail has twice the tests.
		stillFails(0.025, func(v float64) float64 { return 1.2 * v })
		stillFails(0.025, func(v float64) float64 { return 100*v + 1 })
		stillFails(0.025, func(float64) float64 { return math.NaN() })
		// A flag whose bad rows part into many values has up to five times the tests.
		stillFails(0.01, func(v float64) float64 { return v * (1 + 5*r.Float64()) })
		stillFails(0.01, func(v float64) float64 { return []float64{v, v, math.NaN()}[r.IntN(3)] })
	})
}

func TestAGroupsFloorIsWhatItGetsAtItsWorst(t *testing.T) {
	eachCanary(t, func(r *rand.Rand, c canary, _ Verdict) {
		c.limits = c.limits[:1]
		number := r.IntN(c.groups)
		worst := c.worsened(number, func(v float64) float64 { return 1e9 * (1 + v) })
		want, got := worst.group(worst.gate(), number), c.group(c.gate(), number)
		if want.PValue < 0.2 && got.PValue >= want.PValue {
			assert.InEpsilon(t, want.PValue, got.Floor, 0.35)
		}
		assert.Equal(t, want.PValue <= 0.05 || got.PValue <= 0.05, got.Floor <= 0.05, "%+v, %+v", want, got)
	})
}

func TestTheSameRowsGiveTheSameVerdict(t *testing.T) {
	eachCanary(t, func(r *rand.Rand, c canary, want Verdict) {
		other := c
		other.opt.Seed = r.Uint64()
		other.opt.Resamples = 1 + r.IntN(100)
		other.opt.Workers = 2
		for _, m := range []*Matrix[float64]{&other.x, &other.y} {
			order := r.Perm(m.Rows)
			from := *m
			*m = generate[float64](m.Rows, m.Cols, func(row, col int) float64 { return from.row(order[row])[col] })
		}
		got := other.gate()
		for number := range c.groups {
			a, b := c.group(want, number), other.group(got, number)
			a.Row, b.Row = 0, 0
			assert.Equal(t, a, b)
		}
		want.Groups, got.Groups = nil, nil
		assert.Equal(t, want, got)
	})
}
