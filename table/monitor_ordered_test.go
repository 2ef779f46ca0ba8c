package table

import (
	"log"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/stretchr/testify/assert"
)

// A minute is a row of a server's metrics.
type minute struct {
	Numbers [4]float64 // latency, a count, a temperature to a tenth of a degree, and a size that stays put
	Zone    string
}

// minutes have a cycle, and levels that wander with a memory of so many rows.
func minutes(r *rand.Rand, rows int, period, memory float64) []minute {
	phi := 1 - 1/memory
	wander := func(level float64) float64 { return phi*level + math.Sqrt(1-phi*phi)*r.NormFloat64() }
	load := r.NormFloat64()
	weather := r.NormFloat64()
	zone := "a"
	all := make([]minute, rows)
	for i := range all {
		load = wander(load)
		weather = wander(weather)
		cycle := math.Sin(2 * math.Pi * float64(i) / period)
		if r.IntN(10) == 0 {
			zone = []string{"a", "a", "b", "c"}[r.IntN(4)]
		}
		all[i] = minute{Zone: zone, Numbers: [...]float64{
			logNormal(r, 50*math.Exp(0.3*cycle+0.3*load), 0.2),
			math.Round(logNormal(r, 20*math.Exp(0.6*cycle+0.4*load), 0.2)),
			math.Round(10*(25+3*cycle+4*weather+0.3*r.NormFloat64())) / 10,
			logNormal(r, 3000, 0.5),
		}}
	}
	return all
}

func incidentsIn[R any](m *Monitor[R], rows []R) (incidents []*Incident) {
	for i := range rows {
		if in := must(m.Add(&rows[i])); in != nil {
			incidents = append(incidents, in)
		}
	}
	return incidents
}

var bursts = map[string]func(v, first float64) float64{
	"a thousand times too large": func(v, _ float64) float64 { return 1000 * v },
	"a thousand times too small": func(v, _ float64) float64 { return v / 1000 },
	"missing":                    func(_, _ float64) float64 { return math.NaN() },
	"stuck":                      func(_, first float64) float64 { return first },
}

func TestOrderedMonitorOfWanderingSeries(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	const (
		referenceRows = 30_000
		quietRows     = 15_000
		burstRows     = 100
		leadIn        = 1000
		seeds         = 3
	)
	var runs, incidents, tries int
	named := map[string]int{}
	for _, c := range []struct{ period, memory float64 }{{24, 100}, {24, 1000}, {1440, 300}, {288, 3000}} {
		for seed := range seeds {
			r := seeded(seed)
			all := minutes(r, referenceRows+quietRows, c.period, c.memory)
			m := monitorOf[minute](t, must(Of(all[:referenceRows])), Options{Ordered: true})
			live := all[referenceRows:]
			quiet := incidentsIn(m, live)
			t.Log(c, quiet)
			runs++
			incidents += len(quiet)

			for k := range len(minute{}.Numbers) {
				tries++
				for name, spoil := range bursts {
					rows := slices.Clone(live[3000*k:][:leadIn+burstRows])
					first := rows[leadIn].Numbers[k]
					for i := leadIn; i < len(rows); i++ {
						rows[i].Numbers[k] = spoil(rows[i].Numbers[k], first)
					}
					m.restart()
					incidentsIn(m, rows[:leadIn])
					found := incidentsIn(m, rows[leadIn:])
					if len(found) == 1 && found[0].Column == elementName("Numbers", k) {
						named[name]++
					} else {
						t.Log(c, name, k, found)
					}
				}
			}
		}
	}
	t.Logf("%d incidents in %d runs of %d quiet rows; of %d bursts each, named %v", incidents, runs, quietRows, tries, named)
	assert.LessOrEqual(t, incidents, runs)
	for name := range bursts {
		assert.GreaterOrEqual(t, float64(named[name]), 0.9*float64(tries), name)
	}
}

func TestMonitorWarnsOfRowsInTimeOrder(t *testing.T) {
	var logged strings.Builder
	log.SetOutput(&logged)
	defer log.SetOutput(os.Stderr)
	series := must(Of(minutes(seeded(1), 2000, 24, 5)))
	monitorOf[minute](t, series, Options{Ordered: true})
	monitorOf[request](t, requests(seeded(1), 1000, nil), Options{})
	assert.Empty(t, logged.String())
	monitorOf[minute](t, series, Options{})
	assert.Regexp(t, `neighbouring rows vary together: in "\S+".*Options.Ordered`, logged.String())
}
