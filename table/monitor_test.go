package table

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/tabletest"
)

func monitorOf[R any](t testing.TB, x *Table, opt Options) *Monitor[R] {
	return must(NewMonitor[R](t.Context(), must(NewReference(t.Context(), x, opt)), mmd.MonitorOptions{}))
}

// restart spares a simulation the cost of NewMonitor.
func (m *Monitor[R]) restart() {
	m.scorer.Reset()
	m.history.count = 0
	m.episodes = newEpisodes(m.encoder.baseline, 4*m.episodes.endingRows)
}

// feed returns the incidents, and the rows that it took to start each.
func feed(m *Monitor[request], r *rand.Rand, rows int, b bug) (incidents []*Incident, delays []int) {
	for i := range rows {
		q := draw(r, b)
		if in := must(m.Add(&q)); in != nil {
			incidents = append(incidents, in)
			delays = append(delays, i+1)
		}
	}
	return incidents, delays
}

var incidentBugs = []struct {
	name, column, text string
	bug                bug
}{
	{"three times as slow", "latency", `latency: median \S+ ms → (9\d|[123]\d\d)\S* ms`, slower(3)},
	{"20% slower", "latency", `latency: median \S+ ms → (5[3-9]|[6-9]\d|1\d\d)\S* ms`, slower(1.2)},
	{"10% fail", "status", `status: "500" \S+ → `, inShare(0.1, func(q *request) { q.Status = 500 })},
	{"5% have a default", "bytes", `bytes: exactly 3000: `, inShare(0.05, func(q *request) { q.Bytes = 3000 })},
	{"30% go missing", "score", `score: missing 0% → `, inShare(0.3, func(q *request) { q.Score = nil })},
	{"20% have one new label", "region", `region: "mars" 0% → `, inShare(0.2, func(q *request) { q.Region = "mars" })},
	{"every label is new", "region", `region: .*(new labels in|"r\d+" 0% →) `, newRegions},
}

func TestIncidentSaysWhatMoved(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	const references = 4
	const runs = 25
	var monitors []*Monitor[request]
	for seed := range references {
		monitors = append(monitors, monitorOf[request](t, requests(seeded(seed), 5000, nil), Options{}))
	}
	for _, c := range incidentBugs {
		var right, alone int
		var delays, errors []int
		for run := range references * runs {
			m := monitors[run%references]
			r := seeded(100 + run)
			m.restart()
			feed(m, r, 500, nil)
			incidents, at := feed(m, r, 1500, c.bug)
			if incidents == nil {
				continue
			}
			in := incidents[0]
			if in.Column == c.column && regexp.MustCompile(c.text).MatchString(in.String()) {
				right++
			} else {
				t.Log(at[0], in)
			}
			if len(in.Changes) == 1 {
				alone++
			}
			delays = append(delays, at[0])
			errors = append(errors, max(in.Rows-at[0], at[0]-in.Rows))
		}
		require.GreaterOrEqual(t, min(right, alone), 90, c.name)
		slices.Sort(delays)
		slices.Sort(errors)
		t.Logf("%s: right in %d of 100, no other column in %d; median delay %d, and error of Rows %d",
			c.name, right, alone, delays[len(delays)/2], errors[len(errors)/2])
	}
}

func TestLastingChangeIsOneIncident(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	const runs = 20
	m := monitorOf[request](t, requests(seeded(1), 5000, nil), Options{})
	for _, factor := range []float64{1.1, 1.2, 1.5, 3} {
		var once, again int
		for run := range runs {
			r := seeded(100 + run)
			m.restart()
			if incidents, _ := feed(m, r, 20_000, slower(factor)); len(incidents) == 1 {
				once++
			}
			feed(m, r, 4000, nil)
			if incidents, _ := feed(m, r, 500, slower(3)); len(incidents) == 1 {
				again++
			}
		}
		t.Logf("%g times as slow: one incident in %d of %d, and the next change found in %d", factor, once, runs, again)
		// 4,000 quiet rows may raise a false one.
		assert.GreaterOrEqual(t, min(once, again), runs-mostByChance(runs, 0.04), factor)
	}
}

func TestQuietRowsSeldomStartAnIncident(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	const references = 5
	const rows = 100_000
	count := 0
	towns := func(r *rand.Rand, q *request) { q.Region = fmt.Sprint(int(logNormal(r, 300, 1.5))) }
	for seed := range references {
		r := seeded(seed)
		incidents, _ := feed(monitorOf[request](t, requests(r, 5000, towns), Options{}), r, rows, towns)
		count += len(incidents)
	}
	t.Logf("%d incidents in %d rows", count, references*rows)
	assert.LessOrEqual(t, count, mostByChance(references*rows, 1e-5))
}

func TestAddAllocatesNothing(t *testing.T) {
	r := seeded(1)
	m := monitorOf[request](t, requests(r, 500, nil), Options{})
	var quiet, flood []request
	for i := range 200 {
		quiet = append(quiet, draw(r, nil))
		flood = append(flood, draw(r, newRegions))
		flood[i].Region, flood[i].Status = strings.Repeat(flood[i].Region, 100), 1000+i
	}
	for _, rows := range [][]request{quiet, flood} {
		assert.Zero(t, testing.AllocsPerRun(1, func() { // the run that warms up starts the flood's incident
			for _, q := range rows {
				must(m.Add(&q))
			}
		}))
	}
	assert.Greater(t, m.Score(), 1.0)
	assert.Zero(t, m.row, "the row is not kept")
}

func TestMonitorMatchesByNameAndUnit(t *testing.T) {
	type row struct {
		List []float32
		Took time.Duration
	}
	r := seeded(1)
	x := new(Table)
	for _, f := range []Field{{Name: "Took", Unit: "ms"}, {Name: "List.1"}, {Name: "List.0"}} {
		values := make([]float64, 500)
		for i := range values {
			values[i] = logNormal(r, 50, 0.1)
		}
		require.NoError(t, x.AddNumbers(f.Name, f.Unit, values))
	}
	m := monitorOf[*row](t, x, Options{})
	add := func(elements int) (*Incident, error) {
		q := &row{Took: time.Duration(logNormal(r, 50e6, 0.1))}
		for range elements {
			q.List = append(q.List, float32(logNormal(r, 50, 0.1)))
		}
		return m.Add(&q)
	}
	for range 300 {
		require.Nil(t, must(add(2)))
	}
	assert.ErrorContains(t, errorOf(add(3)), `"List" has 3 elements in the row, and 2 in the reference`)
	assert.ErrorIs(t, errorOf(m.Add(new(*row))), mmd.ErrShape)
	var in *Incident
	for i := 0; in == nil && i < 50; i++ {
		in = must(add(1))
	}
	require.NotNil(t, in)
	assert.Contains(t, in.String(), "List.1: missing 0% → 100%")
	assert.Contains(t, string(must(json.Marshal(in))), `"column":"List.1"`)
}

func TestMonitorConvertsTheUnitsOfElements(t *testing.T) {
	type row struct{ Counts [2]float64 }
	r := seeded(1)
	x := new(Table)
	for _, f := range []Field{{Name: "Counts.0", Unit: "k"}, {Name: "Counts.1"}} {
		values := make([]float64, 500)
		for i := range values {
			values[i] = logNormal(r, 50, 0.1)
		}
		require.NoError(t, x.AddNumbers(f.Name, f.Unit, values))
	}
	m := monitorOf[row](t, x, Options{})
	for range 300 {
		require.Nil(t, must(m.Add(&row{[2]float64{logNormal(r, 50_000, 0.1), logNormal(r, 50, 0.1)}})))
	}
}

func TestIncidentOfARelation(t *testing.T) {
	type row struct{ A, B float64 }
	r := seeded(1)
	next := func(sign float64) row {
		a := r.NormFloat64()
		return row{a, sign*a + 0.1*r.NormFloat64()}
	}
	rows := make([]row, 3000)
	for i := range rows {
		rows[i] = next(1)
	}
	for _, opt := range []Options{{}, {SharedUnit: true}} {
		m := monitorOf[row](t, must(Of(rows)), opt)
		var in *Incident
		for i := 0; in == nil && i < 1000; i++ {
			q := next(-1)
			in = must(m.Add(&q))
		}
		require.NotNil(t, in)
		assert.Contains(t, in.String(), "vary together in another way")
		if opt.SharedUnit {
			assert.ErrorContains(t, errorOf(m.Add(&row{B: math.NaN()})), `NaN in "B"`)
		}
	}
}

func TestConcurrentRowsShareOneIncident(t *testing.T) {
	m := monitorOf[request](t, requests(seeded(1), 500, nil), Options{})
	var all sync.WaitGroup
	var count atomic.Int64
	for seed := range 4 {
		all.Add(1)
		go func() {
			defer all.Done()
			incidents, _ := feed(m, seeded(seed), 500, slower(5))
			for _, in := range incidents {
				if in.Column == "latency" || in.Column == "" { // any other column has its own false alarms
					count.Add(1)
				}
			}
			assert.Greater(t, m.Score(), 1.0)
		}()
	}
	all.Wait()
	assert.EqualValues(t, 1, count.Load())
}

func TestNewMonitorRefuses(t *testing.T) {
	x := calls(seeded(1), 100, 0.5, 1)
	none := mmd.MonitorOptions{}
	plain := must(NewReference(t.Context(), x, Options{}))
	grouped := must(NewReference(t.Context(), x, Options{Within: []string{"Endpoint"}}))
	assert.ErrorIs(t, errorOf(NewMonitor[call](t.Context(), grouped, none)), mmd.ErrOption)
	assert.ErrorIs(t, errorOf(NewMonitor[call](t.Context(), nil, none)), mmd.ErrOption)
	assert.ErrorIs(t, errorOf(NewMonitor[int](t.Context(), plain, none)), mmd.ErrShape)
	assert.ErrorContains(t, errorOf(NewMonitor[request](t.Context(), plain, none)),
		`only the reference has "Endpoint", "Ms", and only table.request has "latency"`)
	assert.ErrorContains(t, errorOf(NewMonitor[struct{ Endpoint, Ms int }](t.Context(), plain, none)),
		`"Endpoint" has labels in the reference`)
	assert.ErrorIs(t, errorOf(new(Monitor[call]).Add(&call{})), mmd.ErrOption)
}
