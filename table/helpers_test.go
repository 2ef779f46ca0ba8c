package table

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

type request struct {
	At       time.Time     `mmd:"at"`
	Latency  time.Duration `mmd:"latency"`
	Bytes    int           `mmd:"bytes"`
	Score    *float64      `mmd:"score"`
	Region   string        `mmd:"region"`
	Status   int           `mmd:"status,label"`
	Cached   bool          `mmd:"cached"`
	Endpoint string        `mmd:"-"`
}

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }

func logNormal(r *rand.Rand, median, sigma float64) float64 {
	return median * math.Exp(sigma*r.NormFloat64())
}

// A bug changes a request, unless it is nil.
type bug func(r *rand.Rand, q *request)

func draw(r *rand.Rand, b bug) request {
	score := r.NormFloat64()
	q := request{
		Latency: time.Duration(logNormal(r, 50e6, 0.4)), Bytes: int(logNormal(r, 3000, 0.5)), Score: &score,
		Region: []string{"eu", "eu", "us", "us", "asia"}[r.IntN(5)], Status: 200, Cached: r.IntN(3) == 0,
	}
	if r.IntN(100) == 0 {
		q.Status = 500
	}
	if b != nil {
		b(r, &q)
	}
	return q
}

func requests(r *rand.Rand, rows int, b bug) *Table {
	all := make([]request, rows)
	for i := range all {
		all[i] = draw(r, b)
	}
	return must(Of(all))
}

func slower(factor float64) bug {
	return func(_ *rand.Rand, q *request) { q.Latency = time.Duration(float64(q.Latency) * factor) }
}

func inShare(share float64, change func(q *request)) bug {
	return func(r *rand.Rand, q *request) {
		if r.Float64() < share {
			change(q)
		}
	}
}

func newRegions(r *rand.Rand, q *request) { q.Region = fmt.Sprint("r", r.Uint64()) }

type call struct {
	Endpoint string
	Ms       float64
}

// calls have a slow endpoint with a share of the rows, and a fast one.
func calls(r *rand.Rand, rows int, slowShare, factor float64) *Table {
	all := make([]call, rows)
	for i := range all {
		all[i] = (call{"/fast", logNormal(r, 20*factor, 0.2)})
		if r.Float64() < slowShare {
			all[i] = call{"/slow", logNormal(r, 200*factor, 0.2)}
		}
	}
	return must(Of(all))
}

func numbers(t testing.TB, unit string, values ...float64) *Table {
	var out Table
	require.NoError(t, out.AddNumbers("v", unit, values))
	return &out
}

func labels(t testing.TB, values ...string) *Table {
	var out Table
	require.NoError(t, out.AddLabels("v", values))
	return &out
}

func kinds(r *Report) (kinds []string) {
	for _, n := range r.Notices {
		kinds = append(kinds, n.Kind)
	}
	return kinds
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func errorOf[T any](_ T, err error) error { return err }

// mostByChance is three deviations above the binomial mean.
func mostByChance(runs int, chance float64) int {
	return int(float64(runs)*chance + 3*math.Sqrt(float64(runs)*chance*(1-chance)))
}
