package mmd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/martingale-mmd/mmd/internal/tail"
	"github.com/stretchr/testify/assert"
)

// pairsUntil feeds s at most limit pairs of ten columns, and returns how many it
// took for alarm to hold, or limit+1.
func pairsUntil(s *Stream[float64], r *rand.Rand, shift float64, limit int, alarm func(Status) bool) int {
	for pairs := 1; pairs <= limit; pairs++ {
		x, y := shifted(1, 1, shift)(r)
		if alarm(must(s, s.Add(x.Data, y.Data)).Status()) {
			return pairs
		}
	}
	return limit + 1
}

func rejectsWithin(pairs int, shift float64) func(*rand.Rand) bool {
	return func(r *rand.Rand) bool {
		s := must(NewStream[float64](10, StreamOptions{}))
		return pairsUntil(s, r, shift, pairs, func(s Status) bool { return s.PValue <= 0.05 }) <= pairs
	}
}

func TestStreamLevelAndPower(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	const trials = 3000
	alarms := countTrue(trials, rejectsWithin(300, 0))
	found := countTrue(trials, rejectsWithin(100, 0.3))
	t.Logf("of %d streams, %d raised a false alarm and %d found the shift", trials, alarms, found)
	assert.LessOrEqual(t, float64(alarms)/trials, 0.05)
	assert.GreaterOrEqual(t, float64(found)/trials, 0.63)
}

func TestStreamFindsALateChange(t *testing.T) {
	skipIfShort(t)
	alarm := func(s Status) bool { return s.Change >= 10_000 }
	var delays []int
	for r := newRand(1); len(delays) < 401; {
		if s := must(NewStream[float64](10, StreamOptions{Window: 100})); pairsUntil(s, r, 0, 600, alarm) > 600 {
			delays = append(delays, pairsUntil(s, r, 0.6, 1000, alarm))
		}
	}
	slices.Sort(delays)
	t.Logf("the median delay is %d pairs", delays[200])
	assert.LessOrEqual(t, delays[200], 60)
}

func TestStreamMeanRunLength(t *testing.T) {
	skipIfShort(t)
	const threshold = 200
	const trials = 2000
	r := newRand(1)
	lengths := make([]float64, trials)
	for i := range lengths {
		s := must(NewStream[float64](10, StreamOptions{Window: 100}))
		lengths[i] = float64(pairsUntil(s, r, 0, 100*threshold, func(s Status) bool { return s.Change >= threshold }))
	}
	mean, squares := meanAndSquares(lengths)
	t.Logf("the mean run length is %.0f ± %.0f", mean, math.Sqrt(squares)/trials)
	assert.GreaterOrEqual(t, mean, float64(threshold))
}

func TestStreamDoesNotDrift(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	const pairs = 10_000_000
	const window = 12
	r := newRand(1)
	opt := StreamOptions{Kernel: Gaussian(1), Window: window}
	s := must(NewStream[float64](2, opt))
	x, y := constant[float64](window+1, 2, 0), constant[float64](window+1, 2, 0)
	for i := range pairs { // the data wanders a billion bandwidths away, and y stays apart
		slot := (i + x.Rows - pairs%x.Rows) % x.Rows
		for k := range 2 {
			x.row(slot)[k] = 100*float64(i/64*64) + r.NormFloat64()
			y.row(slot)[k] = 100*float64(i/64*64) + r.NormFloat64() + 1
		}
		must(s, s.Add(x.row(slot), y.row(slot)))
	}
	status := s.Status()
	assert.Equal(t, Status{
		Pairs:     pairs,
		Statistic: status.Statistic,
		PValue:    tail.Min,
		Change:    status.Change,
		Bandwidth: 1,
	}, status)
	assert.True(t, num.IsFinite(status.Statistic) && num.IsFinite(status.Change), "%+v", status)

	// The oldest row has left the window, and now comes back as a new pair.
	n := newNaive(x, y, Options{Kernel: opt.Kernel})
	wantNorm := 0.0
	for i := 1; i <= window; i++ {
		wantNorm += n.h(i, i) + 2*n.sumH(i, 1)
	}
	wantSum := 0.0
	for j := 1; j <= window; j++ {
		wantSum += n.h(0, j)
	}
	sum, norm := s.state.game.window.compare(x.row(0), y.row(0), s.state.game.factors, &s.state.game.kernel)
	assert.InEpsilon(t, wantSum, sum, 1e-12)
	assert.InEpsilon(t, wantNorm, norm, 1e-12)
}
