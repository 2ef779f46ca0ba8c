package mmd

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/martingale-mmd/mmd/internal/problem"
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/martingale-mmd/mmd/internal/tail"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func keyedOptions(p problem.Keyed) CompareOptions {
	return CompareOptions{Within: p.Within, Cluster: p.Cluster, Ordered: p.Ordered, Resamples: 199}
}

func compareKeyed(r *rand.Rand, p problem.Keyed) (y Matrix[float64], report Report) {
	a, b := p.Draw(r)
	return Matrix[float64](b), must(Compare(background, Matrix[float64](a), Matrix[float64](b), keyedOptions(p)))
}

// This and the next are the quick versions of the keyed studies in experiments/compare.
func TestKeysKeepTheLevel(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	const trials = 300
	for _, p := range problem.KeyedNulls {
		t.Run(p.Name, func(t *testing.T) {
			t.Parallel()
			r := newRand(1)
			rejected := 0.0
			named := 0.0
			for range trials {
				_, report := compareKeyed(r, p)
				if report.PValue <= 0.05 {
					rejected++
				}
				if len(report.Groups) > 0 && report.Groups[0].PValue <= 0.05 {
					named++
				}
			}
			assert.LessOrEqual(t, max(rejected, named)/trials, p.Rate+binomialMargin(p.Rate, trials))
		})
	}
}

func TestKeysFindChanges(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	for _, p := range problem.KeyedChanges {
		t.Run(p.Name, func(t *testing.T) {
			t.Parallel()
			assertPower(t, p.Rate, 200, func(r *rand.Rand) float64 {
				_, report := compareKeyed(r, p)
				return report.PValue
			})
		})
	}
}

func TestTheSlowBenchmarkComesFirst(t *testing.T) {
	skipIfShort(t)
	const trials = 400
	p := problem.Keyed{
		Draw: problem.Between(problem.Benchmarks(40, problem.All(1)), 400,
			problem.Benchmarks(40, problem.Only(25, 2)), 400),
		Within: []int{0},
	}
	r := newRand(1)
	first := 0
	others := 0
	for range trials {
		y, report := compareKeyed(r, p)
		require.Len(t, report.Groups, 40)
		if g := report.Groups[0]; y.row(g.Row)[0] == 25 && g.PValue <= 0.05 && g.Column == 1 && g.Above == 1 {
			first++
		}
		if report.Groups[1].PValue <= 0.05 {
			others++
		}
	}
	assert.GreaterOrEqual(t, first, trials*95/100)
	assertLevel(t, others, trials)
}

// Both endpoints slow down while the traffic moves to the fast one.
func TestTheMixDoesNotTurnTheDirection(t *testing.T) {
	r := newRand(1)
	sample := func(fastShare, factor float64) Matrix[float64] {
		return drawn(problem.ByRow(3, func(r *rand.Rand, row []float64) {
			row[0], row[1] = math.NaN(), 200
			if r.Float64() < fastShare { // a missing label is a label
				row[0], row[1] = 1, 20
			}
			row[1], row[2] = row[1]*factor*math.Exp(0.2*r.NormFloat64()), float64(r.IntN(100))
		}), r, 1500)
	}
	x, y := sample(0.3, 1), sample(0.8, 1.2)
	assert.Less(t, must(Compare(background, x, y, CompareOptions{Categorical: []int{0}})).Columns[1].Above, 0.4)
	truth := 1 - 2*tail.Normal(math.Log(1.2)/0.2/2)
	for _, opt := range []CompareOptions{
		{Within: []int{0}}, {Within: []int{0}, Cluster: []int{2}}, {Within: []int{0}, Ordered: true},
	} {
		got := must(Compare(background, x, y, opt))
		assert.Equal(t, []int{1}, namedColumns(got))
		assert.InDelta(t, 0.74, got.Columns[1].Above, 0.04)
		assert.InDelta(t, truth, got.Columns[1].Distance, 0.07)
		assert.True(t, got.Changed > 0.08 && got.Changed < truth, "%+v: %g", opt, got.Changed)
		for _, g := range got.Groups {
			assert.True(t, g.Column == 1 && g.Above > 0.65 && g.PValue <= 0.05, "%+v", g)
		}
	}
}

func TestChangedIsALowerBoundWithKeys(t *testing.T) {
	skipIfShort(t)
	const trials = 150
	shift := func(deviations float64) float64 { return 1 - 2*tail.Normal(deviations/2) }
	pairs := func(factor float64) problem.Law { return problem.Benchmarks(1000, problem.All(factor)) }
	for name, c := range map[string]struct {
		problem.Keyed
		truth float64
	}{
		"groups of two": {problem.Keyed{
			Draw:   problem.Between(pairs(1), 1000, pairs(math.Exp(0.05)), 1000),
			Within: []int{0},
		}, shift(1)},
		"endpoints": {problem.Keyed{
			Draw: problem.Between(problem.Requests(12, 1, problem.All(1)), 1000,
				problem.Requests(12, 0, problem.All(math.Exp(0.4))), 500),
			Within: []int{0},
		}, shift(1)},
		"users": {problem.Keyed{
			Draw:    problem.Between(problem.Users(1), 100, problem.Users(math.Exp(0.6)), 100),
			Cluster: []int{0},
		}, shift(math.Sqrt2)},
	} {
		r := newRand(1)
		exceeded := 0
		mean := 0.0
		for range trials {
			_, report := compareKeyed(r, c.Keyed)
			mean += report.Changed / trials
			if report.Changed > c.truth {
				exceeded++
			}
		}
		assert.LessOrEqual(t, exceeded, trials/20, name)
		assert.Greater(t, mean, c.truth/3, name)
	}
}

func TestKeysGoWithASharedUnit(t *testing.T) {
	skipIfShort(t)
	embeddings := func(firstShare, shift float64) problem.Law { // a language, a user and a vector
		return problem.Normal(22).In(1, func(r *rand.Rand, row []float64) {
			row[0], row[1] = math.NaN(), float64(r.IntN(60))
			if r.Float64() < firstShare {
				row[0] = 0
				for k := 2; k < len(row); k++ {
					row[k] = 3*row[k] + 50 + shift
				}
			}
		})
	}
	for _, opt := range []CompareOptions{{Within: []int{0}, Cluster: []int{1}}, {Within: []int{0, 1}}} {
		opt.SharedUnit = true
		opt.Resamples = 99
		rejects := func(shift float64) func(r *rand.Rand) bool {
			return func(r *rand.Rand) bool {
				report := must(Compare(background, drawn(embeddings(0.3, 0), r, 400),
					drawn(embeddings(0.6, shift), r, 300), opt))
				require.True(t, report.Columns == nil && report.Groups[0].Column == -1)
				return report.PValue <= 0.05
			}
		}
		assertLevel(t, countTrue(200, rejects(0)), 200)
		assert.Greater(t, countTrue(50, rejects(0.7)), 45)
	}
}

func TestUnmatchedGroupsAreLeftOut(t *testing.T) {
	r := newRand(1)
	x, y := keyedTable(r, 0, 7, 1, 1, 2, 2, 2), keyedTable(r, 0, 3, 2, 3, 1, 1)
	got := must(Compare(background, x, y, CompareOptions{Within: []int{0}}))
	assert.InDelta(t, 0.4, got.Unmatched, 1e-15)
	assert.InDelta(t, 1.0/6, got.Absent, 1e-15)
	assert.ElementsMatch(t, []int{1, 3}, []int{got.Groups[0].Row, got.Groups[1].Row})
	x.row(0)[1], y.row(0)[1] = 1e9, -1e9
	assert.Equal(t, got, must(Compare(background, x, y, CompareOptions{Within: []int{0}})))
}

func TestFloorIsTheLeastPValue(t *testing.T) {
	for _, c := range [][2]int{{3, 3}, {3, 4}, {300, 200}} {
		x, y := normal[float64](newRand(1), c[0], 1, 0), constant[float64](c[1], 1, 50)
		clear(x.Data)
		got := must(Compare(background, x, y, CompareOptions{}))
		assert.Equal(t, got.PValue, got.Floor, "%v", c)
	}
}

// With clusters of unequal size the true labelling is held back, so that it cannot always come first.
func TestFloorAllowsForUnequalClusters(t *testing.T) {
	// A sample has so many clusters of one row, and so many of some more.
	sample := func(single, large, largeRows int, value float64) Matrix[float64] {
		return generate[float64](single+large*largeRows, 2, func(row, col int) float64 {
			if col == 1 {
				return value
			}
			return float64(min(row, single+(row-single)/largeRows))
		})
	}
	floors := func(x Matrix[float64], clusters, rows int) (floor float64) {
		opt := CompareOptions{Cluster: []int{0}}
		apart := must(Compare(background, x, sample(0, clusters, rows, 50), opt))
		alike := must(Compare(background, x, sample(0, clusters, rows, 0), opt))
		assert.Equal(t, apart.PValue, apart.Floor)
		assert.InDelta(t, apart.Floor, alike.Floor, 0.02, "the values only change which labellings are drawn")
		return apart.Floor
	}
	days := sample(0, 30, 40, 0)
	assert.Equal(t, 1.0/31, floors(days, 1, 10), "a part of a day")
	assert.Greater(t, floors(sample(20, 4, 40, 0), 3, 40), 0.005, "the 1,000 labellings alone would allow 0.001")
}

func TestAGroupsFloorShowsWhenItIsTooSmall(t *testing.T) {
	table := func(offset float64) Matrix[float64] { // 40 groups of 10 rows, and one of 2
		r := newRand(uint64(offset))
		return generate[float64](402, 2, func(row, col int) float64 {
			return []float64{float64(row / 10), r.NormFloat64() + offset*float64(row/390)}[col]
		})
	}
	y := table(100)
	for _, g := range must(Compare(background, table(0), y, CompareOptions{Within: []int{0}})).Groups {
		number := y.row(g.Row)[0]
		assert.Equal(t, number == 39, g.PValue <= 0.05, "group %g", number)
		assert.Equal(t, number == 40, g.Floor > 0.05, "group %g", number)
	}
}

func TestKeysRefuseBadInput(t *testing.T) {
	r := newRand(1)
	x, y := keyedTable(r, 0, 0, 0, 0, 0), keyedTable(r, 0, 1, 1, 1)
	x.row(2)[3] = math.NaN()
	for _, c := range []struct {
		opt      CompareOptions
		sentinel error
		message  string
	}{
		{CompareOptions{Within: []int{4}}, ErrOption, "Within has column 4, outside 0 to 3"},
		{CompareOptions{Cluster: []int{-1}}, ErrOption, "Cluster has column -1"},
		{CompareOptions{Within: []int{1}, Cluster: []int{1}}, ErrOption, "column 1 is in both Within and Cluster"},
		{CompareOptions{Categorical: []int{0}, Within: []int{0}}, ErrOption, "column 0 is in both Categorical and Within"},
		{CompareOptions{Within: []int{0, 3}, Cluster: []int{1, 2}}, ErrOption, "no column to test"},
		{CompareOptions{Cluster: []int{0}, Ordered: true}, ErrOption, "Ordered cannot go with Cluster"},
		{CompareOptions{Within: []int{0}}, ErrTooFewRows, "no group in common, going by column 0"},
		{CompareOptions{Cluster: []int{0}}, ErrTooFewRows, "one cluster each"},
		{CompareOptions{Cluster: []int{1}, SharedUnit: true}, ErrNotFinite, "column 3"},
	} {
		_, direct := Compare(background, x, y, c.opt)
		reference, prepared := NewReference(background, x, c.opt)
		if prepared == nil {
			_, prepared = reference.Compare(background, y)
		}
		for _, err := range []error{direct, prepared} {
			assert.ErrorIs(t, err, c.sentinel)
			assert.ErrorContains(t, err, c.message)
		}
	}
}

func TestReferenceHonoursKeys(t *testing.T) {
	r := newRand(1)
	law := problem.RequestsOfUsers(problem.Requests(5, 1, problem.All(1)), false)
	x, y := drawn(law, r, maxWholeRows+100), drawn(law, r, 200)
	opt := CompareOptions{
		Within:      []int{problem.Endpoint},
		Cluster:     []int{problem.User},
		Categorical: []int{problem.Failed},
		Resamples:   99,
	}
	reference := reopenReference[float64](t, must(must(NewReference(background, x, opt)).MarshalBinary()))
	assert.Equal(t, must(Compare(background, x, y, opt)), must(reference.Compare(background, y)))
	_, err := reference.NewMonitor(background, MonitorOptions{})
	assert.ErrorIs(t, err, ErrOption)
}

// All that such a column can give the statistics is rounding, which must not pass for a difference.
func TestColumnsThatAreConstantInEachGroup(t *testing.T) {
	const (
		value = 0
		key   = 1
		user  = 2
	)
	r := newRand(1)
	for _, rows := range []int{300, 9000} {
		for _, slope := range []float64{0, 1} {
			sample := func() Matrix[float64] {
				return drawn(problem.ByRow(3, func(r *rand.Rand, row []float64) {
					row[key] = float64(r.IntN(60))
					row[user] = float64(r.IntN(rows / 4))
					row[value] = 1 + slope*row[key]
				}), r, rows)
			}
			for _, opt := range []CompareOptions{{}, {Ordered: true}, {Cluster: []int{user}}} {
				x, y := sample(), sample()
				opt.Within = []int{key}
				if opt.Cluster == nil {
					x.Cols = 2
					x.Stride = 3
					y.Cols = 2
					y.Stride = 3
				}
				assert.Equal(t, 1.0, must(Compare(background, x, y, opt)).PValue, "%d rows, slope %g, %+v",
					rows, slope, opt)
				assert.Equal(t, 1.0, must(Gate(background, x, y, []Limit{{Column: value}}, opt)).PValue,
					"%d rows, slope %g, %+v", rows, slope, opt)
			}
		}
	}
}
