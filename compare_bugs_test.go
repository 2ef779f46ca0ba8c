package mmd

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/problem"
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/stretchr/testify/assert"
)

// These are the quick versions of the studies of data bugs in experiments/reference.

func drawn(law problem.Law, r *rand.Rand, rows int) Matrix[float64] {
	return Matrix[float64](law(r, rows))
}

// bothWays gives the reports of Compare and of Reference.Compare on the same samples. It
// tries a few batches on each x.
func bothWays(b problem.Bug, references, batches int, visit func(way int, report Report)) {
	r := newRand(1)
	opt := CompareOptions{Categorical: b.Categorical, Resamples: 199}
	for range references {
		x := drawn(b.X, r, b.XRows)
		reference := must(NewReference(background, x, opt))
		for range batches {
			y := drawn(b.Y, r, b.YRows)
			visit(0, must(Compare(background, x, y, opt)))
			visit(1, must(reference.Compare(background, y)))
		}
	}
}

func TestCommonBugsAreFound(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	const references = 10
	const batches = 4
	for _, b := range slices.Concat(problem.Bugs, problem.FarBugs) {
		var found [2]int
		bothWays(b, references, batches, func(way int, r Report) {
			if r.PValue <= 0.05 && (b.Column < 0 || slices.Contains(namedColumns(r), b.Column)) {
				found[way]++
			}
		})
		t.Log(b.Name, found)
		assert.GreaterOrEqual(t, min(found[0], found[1]), references*batches*9/10, b.Name)
	}
}

func TestReferenceSeesOutliersAsCompareDoes(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	const references = 20
	const batches = 10
	var power [2]float64
	bothWays(problem.HardBugs[0], references, batches, func(way int, r Report) {
		if r.PValue <= 0.05 {
			power[way] += 1.0 / (references * batches)
		}
	})
	t.Log(power)
	assert.InDelta(t, 0.6, power[0], 0.3, "the problem is neither too easy nor too hard")
	assert.Greater(t, power[1], power[0]-0.1)
}

func TestHarmlessDifferencesRaiseNoAlarm(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	for _, b := range problem.Harmless {
		t.Run(b.Name, func(t *testing.T) {
			const references = 150
			var rejected [2]int
			bothWays(b, references, 1, func(way int, r Report) {
				if r.PValue <= 0.05 {
					rejected[way]++
				}
			})
			assertLevel(t, rejected[0], references)
			assertLevel(t, rejected[1], references)
		})
	}
}

func TestSmallDifferencesOfLargeValuesCount(t *testing.T) {
	for name, value := range map[string]func(r *rand.Rand, shift float64) float64{
		"a clock":    func(r *rand.Rand, shift float64) float64 { return 1.7e9 + shift + float64(r.IntN(3)) },
		"two counts": func(r *rand.Rand, shift float64) float64 { return 1e9 + shift },
		"noise":      func(r *rand.Rand, shift float64) float64 { return 1e6 + 1e-3*(shift+r.NormFloat64()) },
		"with zeros": func(r *rand.Rand, shift float64) float64 {
			return float64(r.IntN(2)) * (1e9 + 3*shift + r.NormFloat64())
		},
	} {
		r := newRand(1)
		opt := CompareOptions{Resamples: 99}
		x := generate[float64](400, 1, func(int, int) float64 { return value(r, 0) })
		y := generate[float64](200, 1, func(int, int) float64 { return value(r, 1) })
		assert.Equal(t, 0.01, must(Compare(background, x, y, opt)).PValue, name)
		assert.Equal(t, 0.01, must(summarised(x, opt, 300).Compare(background, y)).PValue, name)
	}
}

func meanChanged(
	trials int, opt CompareOptions, samples func(r *rand.Rand) (x, y Matrix[float64]),
) (mean, highest float64) {
	r := newRand(1)
	for range trials {
		x, y := samples(r)
		changed := must(Compare(background, x, y, opt)).Changed
		mean += changed / float64(trials)
		highest = max(highest, changed)
	}
	return mean, highest
}

func TestUnchangedLabelsDoNotHideChanged(t *testing.T) {
	skipIfShort(t)
	law := problem.Normal(3).In(1, func(r *rand.Rand, row []float64) { row[0] = float64(r.IntN(30)) })
	far := law.In(0.05, func(_ *rand.Rand, row []float64) { row[1] += 100 })
	mean, highest := meanChanged(200, CompareOptions{Categorical: []int{0}, Resamples: 99},
		func(r *rand.Rand) (x, y Matrix[float64]) {
			return drawn(law, r, 2000), drawn(far, r, 2000)
		})
	t.Log(mean, highest)
	assert.GreaterOrEqual(t, mean, 0.03)
	assert.Less(t, highest, 0.06)
}

// The latency of every endpoint doubles, which shows in no cut of a single column.
func TestChangedIsSteadyOnFewRows(t *testing.T) {
	r := newRand(1)
	x := drawn(problem.Requests(3, 0, problem.All(1)), r, 150)
	y := drawn(problem.Requests(3, 0, problem.All(2.5)), r, 150)
	var changed []float64
	for seed := range uint64(30) {
		opt := CompareOptions{Categorical: []int{problem.Endpoint}, Resamples: 99, Seed: seed}
		changed = append(changed, must(Compare(background, x, y, opt)).Changed)
	}
	t.Log(slices.Min(changed), slices.Max(changed))
	assert.Less(t, slices.Max(changed), 2*slices.Min(changed))
}

func TestChangedOfAStepInTime(t *testing.T) {
	skipIfShort(t)
	r := newRand(1)
	tried := 0
	for range 100 {
		x, y := normal[float64](r, 20_000, 2, 0), normal[float64](r, 20_000, 2, 0)
		for i := y.Rows / 10; i < y.Rows; i++ {
			y.row(i)[0] += 10
		}
		if report, err := Compare(background, x, y, CompareOptions{Ordered: true, Resamples: 99}); err == nil {
			assert.InDelta(t, 0.7, report.Changed, 0.2)
			tried++
		}
	}
	assert.Greater(t, tried, 20)
}
