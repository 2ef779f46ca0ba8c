package table

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func failing(share float64) bug { return inShare(share, func(q *request) { q.Status = 500 }) }

func both(a, b bug) bug {
	return func(r *rand.Rand, q *request) {
		a(r, q)
		b(r, q)
	}
}

func TestOpenIncidentHidesNothing(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	const runs = 20
	m := monitorOf[request](t, requests(seeded(1), 20_000, nil), Options{})
	scoreTimes := func(factor float64) bug { return func(_ *rand.Rand, q *request) { *q.Score *= factor } }
	for _, c := range []struct {
		name, text    string
		first, second bug
	}{
		{"better, then all fail", `status: "500" \S+ → `, slower(0.9), failing(1)},
		{"better, then 10% fail", `status: "500" \S+ → `, slower(0.9), failing(0.1)},
		{"slow, then a default", `bytes: exactly 3000`, slower(3), inShare(0.1, func(q *request) { q.Bytes = 3000 })},
		{"better, then slow", `latency: median \S+ ms → (1|2|9\d)`, slower(0.9), slower(3 / 0.9)},
		{"slow, then very slow", `latency: median \S+ ms → \S+ s`, slower(10), slower(100)},
		{"5% fail, then all", `status: "500" \S+ → (100|[6-9]\d)%`, failing(0.05), failing(1)},
		{"far off, then missing", `score: missing 0% → `, scoreTimes(100), inShare(1, func(q *request) { q.Score = nil })},
	} {
		for _, lasted := range []int{1500, 10_000} {
			var delays []int
			for run := range runs {
				r := seeded(100 + run)
				m.restart()
				opened, _ := feed(m, r, lasted, c.first)
				for len(opened) == 0 {
					opened, _ = feed(m, r, 100, c.first)
				}
				incidents, at := feed(m, r, 500, both(c.first, c.second))
				if len(incidents) == 1 && regexp.MustCompile(c.text).MatchString(incidents[0].String()) {
					delays = append(delays, at[0])
				} else {
					t.Log(at, incidents)
				}
			}
			if assert.GreaterOrEqual(t, len(delays), runs*9/10, "%s, after %d rows", c.name, lasted) {
				slices.Sort(delays)
				t.Logf("%s, after %d rows: one more incident in %d of %d, median delay %d", c.name,
					lasted, len(delays), runs, delays[len(delays)/2])
			}
		}
	}
}

func TestChangeInManyColumnsIsOneIncident(t *testing.T) {
	type row struct{ Values [12]float64 }
	r := seeded(1)
	next := func(shift float64) (q row) {
		for k := range q.Values {
			q.Values[k] = r.NormFloat64() + shift
		}
		return q
	}
	rows := make([]row, 1000)
	for i := range rows {
		rows[i] = next(0)
	}
	m := monitorOf[row](t, must(Of(rows)), Options{})
	var incidents []*Incident
	for range 1000 {
		q := next(10)
		if in := must(m.Add(&q)); in != nil {
			incidents = append(incidents, in)
		}
	}
	require.Len(t, incidents, 1)
	assert.Len(t, incidents[0].Changes, 12)
	assert.Contains(t, incidents[0].String(), "; and 8 more columns")
}

func TestScoresGoByColumn(t *testing.T) {
	r := seeded(1)
	m := monitorOf[request](t, requests(r, 1000, nil), Options{})
	assert.Equal(t, []float64{7, 0, 0, 0, 0, 0, 0}, m.Scores([]float64{7}))
	feed(m, r, 100, both(slower(5), failing(1)))
	for k, score := range m.Scores(nil) {
		name := m.encoder.baseline.table.columns[k].Name
		assert.Equal(t, name == "latency" || name == "status", score >= 1, name)
		assert.LessOrEqual(t, score, m.Score())
	}
	assert.Empty(t, new(Monitor[request]).Scores(nil))
}

// The first goroutine is stopped where Add has let go of the lock to describe its incident.
func TestRowsGoOnWhileAnIncidentIsDescribed(t *testing.T) {
	r := seeded(1)
	m := monitorOf[request](t, requests(r, 1000, nil), Options{})
	for starts := false; !starts; {
		q := draw(r, slower(5))
		starts = must(m.take(&q))
	}
	incidents, _ := feed(m, r, 200, failing(1))
	assert.Empty(t, incidents)

	first, _ := m.snapshot.describe()
	assert.Equal(t, "latency", first.Column)
	assert.Len(t, first.Changes, 1, "the later rows are no part of it")
	m.describing = false
	incidents, _ = feed(m, r, 1, failing(1))
	require.Len(t, incidents, 1)
	assert.Equal(t, "status", incidents[0].Column)
}
