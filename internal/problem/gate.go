package problem

import (
	"math"
	"math/rand/v2"
	"slices"
)

// A Limit converts to an mmd.Limit.
type Limit struct {
	Column               int
	Lower                bool
	Ratio, Share, Amount float64
}

// A Gated is a problem for Gate.
type Gated struct {
	Keyed
	Limits []Limit
}

// Canary has the columns of Requests, but one endpoint. Its latency is log-normal, times a
// factor, and a share of its requests fail.
func Canary(factor, failed float64) Law {
	return ByRow(4, func(r *rand.Rand, row []float64) {
		row[Latency] = factor * 20 * math.Exp(0.4*r.NormFloat64())
		row[Size] = 0
		row[Failed] = 0
		if r.Float64() < failed {
			row[Failed] = 1
		}
	})
}

// slowIn multiplies the latency by a factor in a share of the rows.
func (l Law) slowIn(share, factor float64) Law {
	return l.In(share, func(_ *rand.Rand, row []float64) { row[Latency] *= factor })
}

// spreadOver sends each row to one of so many endpoints, at random.
func (l Law) spreadOver(endpoints int) Law {
	return l.In(1, func(r *rand.Rand, row []float64) { row[Endpoint] = float64(r.IntN(endpoints)) })
}

// inSteps rounds the latencies down to tens, which leaves some at 0, and then multiplies them.
func (l Law) inSteps(factor float64) Law {
	return l.In(1, func(_ *rand.Rand, row []float64) { row[Latency] = math.Floor(row[Latency]/10) * 10 * factor })
}

// inBursts has ten requests to a user, in a row. A share of the users see nothing but failures.
func inBursts(share float64) Law {
	return func(r *rand.Rand, rows int) Table {
		t := RequestsOfUsers(Canary(1, 0), false)(r, rows)
		failed := false
		for i := range rows {
			if i%10 == 0 {
				failed = r.Float64() < share
			}
			if failed {
				t.Row(i)[Failed] = 1
			}
		}
		return t
	}
}

var (
	baseline    = Canary(1, 0.01)
	atLimits    = Canary(1.1, 0.015)
	strict      = []Limit{{Column: Latency}, {Column: Failed}}
	lenient     = []Limit{{Column: Latency, Ratio: 0.1}, {Column: Failed, Share: 0.005}}
	tenPercent  = lenient[:1]
	slowShare   = []Limit{{Column: Latency, Share: 0.05}}
	failedShare = []Limit{{Column: Failed, Share: 0.02}}
	timedOut    = baseline.slowIn(0.05, math.NaN())
	slowerUsers = RequestsOfUsers(Requests(12, 0.3, All(1.1)), false)
	benchmarks  = Benchmarks(40, All(1))
)

// gated returns the problem of m rows of x against n of y. The rate is as in Keyed.
func gated(name string, x Law, m int, y Law, n int, limits []Limit, rate float64) Gated {
	return drawn(name, Between(x, m, y, n), limits, rate)
}

// drawn is gated for two samples that are drawn together.
func drawn(name string, draw drawing, limits []Limit, rate float64) Gated {
	return Gated{Keyed{Name: name, Draw: draw, Rate: rate}, limits}
}

// within makes the first column a key of Within.
func (g Gated) within() Gated {
	g.Within = firstColumn
	return g
}

// clustered makes the column User a key of Cluster.
func (g Gated) clustered() Gated { return g.clusteredBy(userColumn) }

func (g Gated) clusteredBy(columns []int) Gated {
	g.Cluster = columns
	return g
}

func (g Gated) ordered() Gated {
	g.Ordered = true
	return g
}

// GateNulls are better, the same, or just at their limits.
var GateNulls = slices.Concat(canaryNulls, groupNulls, attackNulls)

// GateBreaches are beyond their limits.
var GateBreaches = slices.Concat(canaryBreaches, groupBreaches)

var canaryNulls = []Gated{
	gated("The same, nothing allowed", baseline, 1000, baseline, 1000, strict, 0.05),
	gated("20% faster, nothing allowed", baseline, 1000, Canary(0.8, 0.01), 1000, strict, 0.05),
	gated("Has lost a slow tail, nothing allowed", baseline.slowIn(0.03, 20), 1000, baseline, 1000, strict, 0.05),
	gated("10% slower, 20 rows", baseline, 20, atLimits, 20, tenPercent, 0.05),
	gated("10% slower, 30 rows against 20,000", baseline, 20_000, atLimits, 30, tenPercent, 0.05),
	gated("10% slower, in steps, with zeros", baseline.inSteps(1), 1000, baseline.inSteps(1.1), 1000, tenPercent, 0.05),
	gated("10% lower, where lower is worse",
		baseline, 500, Canary(0.9, 0), 500, []Limit{{Column: Latency, Lower: true, Ratio: 0.1}}, 0.05),
	gated("At both limits, 20 rows", baseline, 20, atLimits, 20, lenient, 0.07),
	gated("At both limits, 1,000 rows", baseline, 1000, atLimits, 1000, lenient, 0.07),
	gated("At both limits, 100,000 rows", baseline, 100_000, atLimits, 100_000, lenient, 0.07),
	gated("At both limits, 500 rows against 20,000", baseline, 20_000, atLimits, 500, lenient, 0.07),
	gated("At both limits, 20,000 rows against 500", baseline, 500, atLimits, 20_000, lenient, 0.07),
	gated("2% fail and may, none did; 20 rows against 2,000",
		Canary(1, 0), 2000, Canary(1, 0.02), 20, failedShare, 0.07),
	gated("The same, 200 rows", Canary(1, 0), 200, Canary(1, 0.02), 200, failedShare, 0.07),
	gated("The same, 5,000 rows", Canary(1, 0), 5000, Canary(1, 0.02), 5000, failedShare, 0.07),
	gated("The same, 300 rows against 10,000", Canary(1, 0), 10_000, Canary(1, 0.02), 300, failedShare, 0.07),
	gated("The same, 10,000 rows against 100", Canary(1, 0), 100, Canary(1, 0.02), 10_000, failedShare, 0.07),
	gated("5% are missing and may be", baseline, 1000, timedOut, 1000, slowShare, 0.07),
	gated("The fastest 5% are missing and may be", baseline, 1000, baseline.In(1, func(_ *rand.Rand, row []float64) {
		if row[Latency] < 20*math.Exp(-0.4*1.6448536) {
			row[Latency] = math.NaN()
		}
	}), 1000, slowShare, 0.07),
	gated("A slower mix, each endpoint 10% slower",
		usual, 1000, Requests(12, 0.3, All(1.1)), 1000, tenPercent, 0.05).within(),
	gated("300 endpoints, 5% are missing and may be",
		many, 2000, even.slowIn(0.05, math.NaN()), 2000, slowShare, 0.07).within(),
	gated("One of 12 endpoints has all of its 5% missing", usual, 3000, usual.In(0.05, func(_ *rand.Rand, row []float64) {
		if row[Endpoint] == 0 {
			row[Latency] = math.NaN()
		}
	}), 3000, slowShare, 0.07).within(),
	gated("400 small groups, 2% fail and may, none did",
		Canary(1, 0).spreadOver(400), 4000, Canary(1, 0.02).spreadOver(400), 4000, failedShare, 0.07).within(),
	gated("4,000 tiny groups, at both limits",
		baseline.spreadOver(4000), 4000, atLimits.spreadOver(4000), 4000, lenient, 0.07).within(),
	gated("40 groups, at both limits, 400 rows against 8,000",
		baseline.spreadOver(40), 8000, atLimits.spreadOver(40), 400, lenient, 0.07).within(),
	gated("400 small groups, 5% are far slower and may be",
		baseline.spreadOver(400), 4000, baseline.slowIn(0.05, 100).spreadOver(400), 4000, slowShare, 0.07).within(),
	gated("40 benchmarks 10% slower, 10 runs each",
		benchmarks, 400, Benchmarks(40, All(1.1)), 400, tenPercent, 0.05).within(),
	gated("150 users, 10% higher", Users(1), 150, Users(1.1), 150, tenPercent, 0.05).clusteredBy(firstColumn),
	gated("40 users against 400, with four times the rows each",
		Visitors(3, 1), 400, Visitors(12, 1), 40, strict[:1], 0.05).clusteredBy(firstColumn),
	gated("2% of users fail and may", inBursts(0), 10_000, inBursts(0.02), 5000, failedShare, 0.07).clustered(),
	gated("2% fail in bursts and may", inBursts(0), 10_000, inBursts(0.02), 5000, failedShare, 0.07).ordered(),
	gated("A drifting load, 10% slower",
		baseline.Drifting(), 2000, atLimits.Drifting(), 2000, tenPercent, 0.07).ordered(),
	gated("Users and endpoints, 10% slower, and the mix moves",
		RequestsOfUsers(usual, false), 1000, slowerUsers, 1000, tenPercent, 0.07).within().clustered(),
}

// canaryBreaches are beyond 10% on latency, and for a Canary 0.005 on failures.
var canaryBreaches = []Gated{
	gated("5% faster, but 3% take 20 times as long",
		baseline, 1000, Canary(0.95, 0.01).slowIn(0.03, 20), 1000, lenient, 0.95),
	gated("16% slower", baseline, 1000, Canary(1.16, 0.01), 1000, lenient, 0.68),
	gated("3.5% fail", baseline, 1000, Canary(1, 0.035), 1000, lenient, 0.82),
	gated("400 small groups, 3.5% fail",
		baseline.spreadOver(400), 4000, Canary(1, 0.035).spreadOver(400), 4000, lenient, 0.9).within(),
	gated("A faster mix, each endpoint 20% slower",
		moved, 1000, Requests(12, 2, All(1.2)), 1000, tenPercent, 0.87).within(),
	gated("One of 12 endpoints is 50% slower",
		usual, 1000, Requests(12, 1, Only(2, 1.5)), 1000, tenPercent, 0.9).within(),
	gated("One of 40 benchmarks is 30% slower, 10 runs each",
		benchmarks, 400, Benchmarks(40, Only(25, 1.3)), 400, tenPercent, 0.85).within(),
	gated("150 users, 30% higher", Users(1), 150, Users(1.3), 150, tenPercent, 0.87).clusteredBy(firstColumn),
	gated("A drifting load, 40% slower",
		baseline.Drifting(), 2000, Canary(1.4, 0.01).Drifting(), 2000, tenPercent, 0.89).ordered(),
}

// A Regression is a canary beyond the limits of 10% on latency and 0.005 on failures.
type Regression struct {
	Name   string
	Canary Law
}

// Of returns the problem with so many rows in each sample.
func (r Regression) Of(rows int) Gated {
	return gated(r.Name, baseline, rows, r.Canary, rows, lenient, 0)
}

// Regressions are for finding how many rows it takes to catch each.
var Regressions = []Regression{
	{"Twice as slow", Canary(2, 0.01)},
	{"30% slower", Canary(1.3, 0.01)},
	{"15% slower", Canary(1.15, 0.01)},
	{"3% take 20 times as long", baseline.slowIn(0.03, 20)},
	{"0.5% take 20 times as long", baseline.slowIn(0.005, 20)},
	{"10% fail", Canary(1, 0.1)},
	{"2% fail", Canary(1, 0.02)},
}
