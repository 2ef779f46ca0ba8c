package mmd

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"weak"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/problem"
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func gateOn(r *rand.Rand, p problem.Gated) (y Matrix[float64], verdict Verdict) {
	var limits []Limit
	for _, l := range p.Limits {
		limits = append(limits, Limit(l))
	}
	a, b := p.Draw(r)
	return Matrix[float64](b),
		must(Gate(background, Matrix[float64](a), Matrix[float64](b), limits, keyedOptions(p.Keyed)))
}

// This and the next are the quick versions of the gate's studies in experiments/compare.
func TestGatePassesWhatIsAllowed(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	for _, p := range problem.GateNulls {
		t.Run(p.Name, func(t *testing.T) {
			t.Parallel()
			x, y := p.Draw(newRand(0))
			trials := min(400, 2_000_000/(x.Rows+y.Rows))
			failed := countTrue(trials, func(r *rand.Rand) bool {
				_, v := gateOn(r, p)
				return v.PValue <= 0.05
			})
			assert.LessOrEqual(t, float64(failed)/float64(trials), p.Rate+binomialMargin(p.Rate, trials))
		})
	}
}

func TestGateFailsBreaches(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	for _, p := range problem.GateBreaches {
		t.Run(p.Name, func(t *testing.T) {
			t.Parallel()
			assertPower(t, p.Rate, 300, func(r *rand.Rand) float64 {
				_, v := gateOn(r, p)
				return v.PValue
			})
		})
	}
}

func TestGateNamesTheGroupThatBrokeItsLimit(t *testing.T) {
	// Benchmark 7 is far faster, and the others are slower by what is allowed.
	slower := func(name int) float64 { return cmp.Or(map[int]float64{7: 0.1, 25: 1.5}[name], 1.1) }
	y, got := gateOn(newRand(1), problem.Gated{
		Keyed: problem.Keyed{
			Draw:   problem.Between(problem.Benchmarks(40, problem.All(1)), 400, problem.Benchmarks(41, slower), 410),
			Within: []int{0},
		},
		Limits: []problem.Limit{{Column: 1, Ratio: 0.1}},
	})
	assert.LessOrEqual(t, got.PValue, 0.05)
	assert.InDelta(t, 1.0/41, got.Unmatched, 1e-12)
	assert.Zero(t, got.Absent)
	require.Len(t, got.Groups, 40)
	assert.Equal(t, 25.0, y.row(got.Groups[0].Row)[0])
	assert.LessOrEqual(t, got.Groups[0].PValue, 0.05)
	for _, g := range got.Groups {
		assert.Equal(t, 1, g.Column)
		if y.row(g.Row)[0] == 7 {
			assert.Equal(t, Group{Row: g.Row, Column: 1, PValue: 1, Above: 0, Floor: g.Floor}, g)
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
		{0, 5, Limit{Amount: 5}, false},
		{0, 5.1, Limit{Amount: 5}, true},
		{0.1, 0.1 + 0.2, Limit{Amount: 0.2}, false},
		{100, 115, Limit{Ratio: 0.1, Amount: 5}, false},
		{100, 116, Limit{Ratio: 0.1, Amount: 5}, true},
		{100, 85, Limit{Lower: true, Ratio: 0.1, Amount: 5}, false},
		{100, 84, Limit{Lower: true, Ratio: 0.1, Amount: 5}, true},
		{0.3, float64(float32(0.3)), Limit{}, false},
		{0, 1, Limit{Ratio: math.MaxFloat64}, true},
		{1e30, math.NaN(), Limit{Ratio: math.MaxFloat64}, true},
		{1, math.NaN(), Limit{Lower: true}, true},
		{math.NaN(), 1, Limit{}, false},
		{math.Inf(-1), 0, Limit{Ratio: 0.1}, true},
	} {
		x := generate[float64](30, 1, func(int, int) float64 { return c.x })
		y := generate[float64](30, 1, func(int, int) float64 { return c.y })
		assert.Equal(t, c.fails, must(Gate(background, x, y, []Limit{c.limit}, CompareOptions{})).PValue <= 0.05,
			"%+v", c)
		assert.Equal(t, c.fails,
			must(Gate(background, convert[float32](x), convert[float32](y), []Limit{c.limit},
				CompareOptions{})).PValue <= 0.05, "float32: %+v", c)
	}
}

func TestGateSaysWhenItCouldNotFail(t *testing.T) {
	r := newRand(1)
	got := must(Gate(background, normal[float64](r, 2, 1, 0), normal[float64](r, 3, 1, 100),
		[]Limit{{}}, CompareOptions{}))
	assert.Equal(t, Verdict{PValue: 0.1, Floor: 0.1, Limits: []float64{0.1}}, got)

	got = must(Gate(background, normal[float64](r, 3, 1, 0), normal[float64](r, 3, 1, -100),
		[]Limit{{}}, CompareOptions{}))
	assert.Equal(t, 0.05, got.Floor, "a better y could have been worse")

	got = must(Gate(background, constant[float64](50, 1, math.NaN()), normal[float64](r, 50, 1, 0),
		[]Limit{{}}, CompareOptions{}))
	assert.Equal(t, 1.0, got.Floor, "nothing is worse than a missing value")
}

func TestGateCountsTheRowsOfGroupsThatYLacks(t *testing.T) {
	r := newRand(1)
	x, y := keyedTable(r, 0, 7, 1, 1, 2, 2, 2, 7, 8), keyedTable(r, 0, 3, 2, 1, 1)
	got := must(Gate(background, x, y, []Limit{{Column: 1}}, CompareOptions{Within: []int{0}}))
	assert.Equal(t, [2]float64{3.0 / 8, 1.0 / 4}, [2]float64{got.Absent, got.Unmatched})
}

func TestOrderedGateNeedsRowsForItsMemory(t *testing.T) {
	r := newRand(1)
	trend := generate[float64](200, 2, func(row, col int) float64 { return float64(row*col) + r.NormFloat64() })
	_, err := Gate(background, trend, trend, []Limit{{Column: 0}, {Column: 1}}, CompareOptions{Ordered: true})
	assert.ErrorIs(t, err, ErrTooFewRows)
	assert.ErrorContains(t, err, "in column 1")
}

// gatesOfEveryKind has groups, clusters and runs.
func gatesOfEveryKind(check func(gate func(context.Context, CompareOptions) (Verdict, error), opt CompareOptions)) {
	r := newRand(1)
	x, y := gateTable(r, 20, 200, 0), gateTable(r, 20, 150, 0.1)
	limits := []Limit{{Column: 1, Ratio: 0.1}, {Column: 3, Share: 0.01}, {Column: 4}}
	for _, opt := range []CompareOptions{
		{}, {Within: []int{0}}, {Cluster: []int{0}}, {Within: []int{0}, Ordered: true},
	} {
		check(func(ctx context.Context, opt CompareOptions) (Verdict, error) {
			return Gate(ctx, x, y, limits, opt)
		}, opt)
	}
}

func TestWarmGateAllocatesOnlyItsResult(t *testing.T) {
	skipUnderRaceDetector(t)
	gatesOfEveryKind(func(gate func(context.Context, CompareOptions) (Verdict, error), opt CompareOptions) {
		assert.EqualValues(t, 1+len(opt.Within), testing.AllocsPerRun(3, func() {
			must(gate(background, opt))
		}), "%+v", opt)
	})
}

func TestGateCancellationInEveryPhase(t *testing.T) {
	gatesOfEveryKind(func(gate func(context.Context, CompareOptions) (Verdict, error), opt CompareOptions) {
		want := must(gate(background, opt))
		opt.Workers = 2
		for checks := 0; ; checks += 1 + checks/3 {
			ctx := &countdown{Context: background, left: checks}
			got, err := gate(ctx, opt)
			if ctx.left >= 0 {
				assert.Equal(t, want, got, "after cancelled calls")
				assert.Greater(t, checks, 20)
				return
			}
			require.Equal(t, context.Canceled, err)
		}
	})
}

func TestGateProgress(t *testing.T) {
	gatesOfEveryKind(func(gate func(context.Context, CompareOptions) (Verdict, error), opt CompareOptions) {
		shares := []float64{0}
		opt.Progress = func(done float64) { shares = append(shares, done) }
		must(gate(background, opt))
		assert.IsIncreasing(t, shares)
		assert.Greater(t, len(shares), 3)
		assert.Equal(t, 1.0, shares[len(shares)-1])
	})
}

func TestIdleGateHoldsNothingOfTheUsers(t *testing.T) {
	x := normal[float64](newRand(1), 50, 2, 0)
	data := weak.Make(&x.Data[0])
	must(Gate(background, x, x, []Limit{{}}, CompareOptions{}))
	runtime.GC()
	assert.Nil(t, data.Value())
}

func TestGateReadsOnlyItsColumns(t *testing.T) {
	r := newRand(1)
	limits := []Limit{{Column: 0, Ratio: 0.1, Share: 0.01}, {Column: 1, Lower: true}}
	x, y := normal[float64](r, 20_000, 4, 0), normal[float64](r, 3000, 4, 0.1)
	before := slices.Concat(x.Data, y.Data)
	want := must(Gate(background, x, y, limits, CompareOptions{Workers: 1, Categorical: []int{3}}))
	assert.Equal(t, before, slices.Concat(x.Data, y.Data))
	x.Cols = 2
	x.Stride = 4
	y.Cols = 2
	y.Stride = 4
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
		"Amount of -1":               {limits: []Limit{{Amount: -1}}},
		"Amount of NaN":              {limits: []Limit{{Amount: math.NaN()}}},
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
	limits := []Limit{{Ratio: ratio}, {Lower: true, Share: share}, {Amount: ratio}}
	opt.Categorical = nil
	opt.SharedUnit = false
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
		assertVerdict(t, got)
	}
}

func assertVerdict(t *testing.T, got Verdict) {
	require.Equal(t, slices.Min(got.Limits), got.PValue)
	assertReport(t, Report{
		PValue:    got.PValue,
		Floor:     got.Floor,
		Serial:    1,
		Groups:    got.Groups,
		Unmatched: got.Unmatched,
		Absent:    got.Absent,
	})
	for _, g := range got.Groups {
		require.True(t, got.PValue <= g.PValue && got.Floor <= g.Floor, "%+v", got)
	}
}
