package problem

import "math/rand/v2"

// The problems here try the gate on many groups, on shares and on clusters.

// failing returns the limit that lets so large a share of the requests fail on top.
func failing(share float64) []Limit { return []Limit{{Column: Failed, Share: share}} }

var (
	noSlower    = strict[:1]
	atTheLimit  = latency.times(1.1)
	cached      = logNormal(0.3).orElse(0.02, timeout)
	cachedFast  = logNormal(0.3).times(0.01).orElse(0.02, timeout)
	rareCounts  = flag(0.05).orElse(0.02, always(2))
	rarerCounts = flag(0.004).orElse(0.002, always(2))
	fiveRuns    = hosts{groups: 12, x: fleet{5, 100}, y: fleet{5, 100}, spread: 0.1, noise: 0.3}
)

// fastHalfAtZero is latency with all values up to its median set to 0.
func fastHalfAtZero(r *rand.Rand) float64 {
	if v := latency(r); v > 1 {
		return v
	}
	return 0
}

func between(x, y fleet, spread, noise float64) hosts {
	return hosts{x: x, y: y, spread: spread, noise: noise}
}

var groupNulls = []Gated{
	drawn("At both limits, errors at random", canary(1000, 1000, atTheLimit, 0.015), lenient, 0.07),
	drawn("Likewise, 200 rows against 20,000", canary(20_000, 200, atTheLimit, 0.015), lenient, 0.07),
	drawn("Likewise, 20,000 rows against 200", canary(200, 20_000, atTheLimit, 0.015), lenient, 0.07),
	drawn("40 benchmarks at the limit, 5 runs", suite(40, 5, 0.02, All(1.1)), tenPercent, 0.05).within(),
	drawn("40 benchmarks at the limit, 10 runs", suite(40, 10, 0.02, All(1.1)), tenPercent, 0.05).within(),
	drawn("3 of 100 benchmarks at the limit, 6 runs", suite(100, 6, 0.02, leading(3, 1.1)), tenPercent, 0.05).within(),
	drawn("12 endpoints at the limit", traffic(12, 1000, 1000, slowerBy(All(1.1))), tenPercent, 0.05).within(),
	drawn("300 endpoints at the limit", traffic(300, 1000, 1000, slowerBy(All(1.1))), tenPercent, 0.05).within(),
	drawn("60 endpoints at the limit, 200 rows against 5,000",
		traffic(60, 5000, 200, slowerBy(All(1.1))), tenPercent, 0.05).within(),
	drawn("Far faster, the same timeouts; 100 groups, 3 rows against 100",
		alike(100, 100, cached, 3, cachedFast), noSlower, 0.05).within(),
	drawn("Far faster, the same timeouts; 20 groups of 300 rows",
		alike(20, 300, cached, 300, cachedFast), noSlower, 0.05).within(),

	drawn("2% fail and may; 200 rows against 2,000", flags(1, 2000, 200, 0, 0.02), failing(0.02), 0.07),
	drawn("35% fail, up from 30%, and may; 100 rows", flags(1, 100, 100, 0.3, 0.35), failing(0.05), 0.07),
	drawn("2% fail and may; 300 groups, 5 rows against 50", flags(300, 50, 5, 0, 0.02), failing(0.02), 0.07).within(),
	drawn("2% fail and may; 100 groups, 150 rows against 200",
		flags(100, 200, 150, 0, 0.02), failing(0.02), 0.07).within(),
	drawn("1% fail and may; 1,000 groups, 1 row against 20", flags(1000, 20, 1, 0, 0.01), failing(0.01), 0.07).within(),
	drawn("90% fail, up from 80%, and may; 1,000 groups of 3 rows",
		flags(1000, 3, 3, 0.8, 0.9), failing(0.1), 0.07).within(),
	drawn("5% are far slower and may be", alike(1, 1000, latency, 1000, slowTail(0.05)), slowShare, 0.07),
	drawn("Likewise, 100 groups of 10 rows", alike(100, 10, latency, 10, slowTail(0.05)), slowShare, 0.07).within(),

	drawn("1% of users fail and may, 200 against 2,000", badUsers(2000, 200, 0.01), failing(0.01), 0.07).clustered(),
	drawn("10% of users fail and may, 10 against 100", badUsers(100, 10, 0.1), failing(0.1), 0.07).clustered(),
	drawn("100 users a side, at the limit",
		between(fleet{100, 10}, fleet{100, 10}, 0.3, 0.3).slower(All(1.1)), tenPercent, 0.07).clustered(),
	drawn("5 hosts of 100 rows against 5 of 1,000, at the limit",
		between(fleet{5, 1000}, fleet{5, 100}, 0.3, 0.3).slower(All(1.1)), tenPercent, 0.07).clustered(),
	drawn("1 host of 20 rows against 30 of 500, at the limit",
		between(fleet{30, 500}, fleet{1, 20}, 0.05, 0.3).slower(All(1.1)), tenPercent, 0.07).clustered(),
	drawn("1 host against 30, at the limit",
		between(fleet{30, 100}, fleet{1, 100}, 0.3, 0.3).slower(All(1.1)), tenPercent, 0.07).clustered(),
	drawn("40 users of 12 rows against 400 of 3, at the limit",
		between(fleet{400, 3}, fleet{40, 12}, 0.3, 0.3).slower(All(1.1)), tenPercent, 0.07).clustered(),
	drawn("5 runs, 1 of 12 groups at the limit",
		fiveRuns.slower(leading(1, 1.1)), tenPercent, 0.07).within().clustered(),
}

// attackNulls aim at the steps that are not exact.
var attackNulls = []Gated{
	// The normal law for rank sums:
	drawn("Counts that are mostly 0, 30 rows", alike(1, 30, rareCounts, 30, rareCounts), noSlower, 0.05),
	drawn("Likewise, 100 groups", alike(100, 30, rareCounts, 30, rareCounts), noSlower, 0.05).within(),
	drawn("Rarer counts, 50 groups, 30 rows against 1,000",
		alike(50, 1000, rarerCounts, 30, rarerCounts), noSlower, 0.05).within(),
	drawn("10 higher and may be, mostly on 0",
		alike(1, 500, rareCounts, 500, rareCounts.plus(10)), []Limit{{Column: Latency, Amount: 10}}, 0.05),
	// Leaving out what is inside its limit:
	drawn("200 benchmarks a little inside the limit, 8 runs",
		suite(200, 8, 0.05, All(1.085)), tenPercent, 0.05).within(),
	drawn("Half of 40 benchmarks at the limit, and the others far inside",
		suite(40, 10, 0.02, leading(20, 1.1)), tenPercent, 0.05).within(),
	drawn("The fast half is faster still; 50 groups, 5 rows against 200",
		alike(50, 200, latency, 5, fastHalfAtZero), noSlower, 0.05).within(),
	// The pool:
	drawn("8 pairs at the limit", suite(8, 1, 0.02, All(1.1)), tenPercent, 0.05).within(),
	drawn("Rare failures in 2,000 groups, 1 row against 10",
		flags(2000, 10, 1, 0.002, 0.002), failing(0), 0.05).within(),
	drawn("5% fail and may, 5,000 pairs", flags(5000, 1, 1, 0, 0.05), failing(0.05), 0.07).within(),
	gated("A drifting load on 300 endpoints, at the limit",
		even.Drifting(), 2000, Requests(300, 0.6, All(1.1)).Drifting(), 2000, tenPercent, 0.07).within().ordered(),
	gated("Users on 300 endpoints, at the limit",
		RequestsOfUsers(even, false), 1000, RequestsOfUsers(Requests(300, 0.6, All(1.1)), false), 1000,
		tenPercent, 0.07).within().clustered(),
	gated("Each user at one of 40 endpoints", loyalUsers, 1200, loyalUsers, 1200, noSlower, 0.07).within().clustered(),
	drawn("10 runs of 200 pairs, at the limit", hosts{
		groups: 200,
		x:      fleet{10, 1},
		y:      fleet{10, 1},
		spread: 0.1,
		noise:  0.05,
	}.slower(All(1.1)), tenPercent, 0.07).within().clustered(),
	// Student's law for few clusters:
	drawn("1 steady host against 30, at the limit",
		between(fleet{30, 100}, fleet{1, 100}, 0.3, 0.02).slower(All(1.1)), tenPercent, 0.07).clustered(),
	drawn("2 steady hosts against 100, at the limit",
		between(fleet{100, 30}, fleet{2, 30}, 0.3, 0.02).slower(All(1.1)), tenPercent, 0.07).clustered(),
	drawn("30 steady hosts against 1, at the limit",
		between(fleet{1, 100}, fleet{30, 100}, 0.3, 0.02).slower(All(1.1)), tenPercent, 0.07).clustered(),
	drawn("1 host against 30, of which a tenth have timeouts",
		timeoutsInBursts(1, fleet{30, 100}, fleet{1, 100}, 0.1, 1), noSlower, 0.07).clustered(),
	drawn("1 far faster host against 30, timeouts in bursts, 12 groups",
		timeoutsInBursts(12, fleet{30, 50}, fleet{1, 50}, 0.03, 0.01), noSlower, 0.07).within().clustered(),
	drawn("5 runs whose 12 groups vary apart, at the limit", hosts{
		groups:  12,
		x:       fleet{5, 50},
		y:       fleet{5, 50},
		spread:  0.3,
		noise:   0.1,
		byGroup: true,
	}.slower(All(1.1)), tenPercent, 0.07).within().clustered(),
}

var groupBreaches = []Gated{
	drawn("16% slower, errors at random", canary(1000, 1000, latency.times(1.16), 0.01), lenient, 0.77),
	drawn("5% faster, with a slow tail of 3% at random",
		canary(1000, 1000, slowTail(0.03).times(0.95), 0.01), lenient, 0.95),
	drawn("3.5% fail at random", canary(1000, 1000, latency, 0.035), lenient, 0.81),
	drawn("1 of 40 benchmarks doubles, 5 runs", suite(40, 5, 0.02, leading(1, 2)), tenPercent, 0.95).within(),
	drawn("1 of 300 benchmarks doubles, 6 runs", suite(300, 6, 0.02, leading(1, 2)), tenPercent, 0.95).within(),
	drawn("1 of 1,000 benchmarks doubles, 10 runs", suite(1000, 10, 0.02, leading(1, 2)), tenPercent, 0.95).within(),
	drawn("1 of 40 benchmarks doubles, 6 runs, 10% noise", suite(40, 6, 0.1, leading(1, 2)), tenPercent, 0.95).within(),
	drawn("1 of 100 benchmarks is 20% slower, 10 runs, 3% noise",
		suite(100, 10, 0.03, leading(1, 1.2)), tenPercent, 0.95).within(),
	drawn("20 of 40 benchmarks double, 4 runs", suite(40, 4, 0.02, leading(20, 2)), tenPercent, 0.95).within(),
	drawn("14 metrics of 300 requests, 30% slower", loadTest(300, 1.3, 0), tenPercent, 0.95).within(),
	drawn("14 metrics of 300 requests, 5% fail", loadTest(300, 1, 0.05), tenPercent, 0.91).within(),
	drawn("The third of 12 endpoints is 40% slower",
		traffic(12, 1000, 1000, slowerBy(Only(2, 1.4))), tenPercent, 0.86).within(),
	drawn("Likewise, and the first two are 3 times as fast", traffic(12, 1000, 1000, slowerBy(func(e int) float64 {
		return Only(2, 1.4)(e) * leading(2, 1./3)(e)
	})), tenPercent, 0.85).within(),
	drawn("A slow tail of 10% in the third, 2,000 rows", traffic(12, 2000, 2000, func(e int) source {
		if e == 2 {
			return slowTail(0.1)
		}
		return latency
	}), tenPercent, 0.93).within(),
	drawn("All of 12 endpoints are 16% slower",
		traffic(12, 1000, 1000, slowerBy(All(1.16))), tenPercent, 0.74).within(),
	drawn("All of 300 endpoints are 20% slower",
		traffic(300, 1000, 1000, slowerBy(All(1.2))), tenPercent, 0.94).within(),
	drawn("7% fail and 5% may, 5,000 pairs", flags(5000, 1, 1, 0, 0.07), failing(0.05), 0.95).within(),
	drawn("3.5% fail, up from 1%; 400 groups of 10 rows",
		flags(400, 10, 10, 0.01, 0.035), failing(0.005), 0.95).within(),
	drawn("150 users of 6 rows, 30% slower",
		between(fleet{150, 6}, fleet{150, 6}, 0.3, 0.3).slower(All(1.3)), tenPercent, 0.95).clustered(),
	drawn("6% of users fail, and 1% may", badUsers(2000, 200, 0.06), failing(0.01), 0.95).clustered(),
	drawn("5 hosts of 100 rows against 5 of 1,000, far slower",
		between(fleet{5, 1000}, fleet{5, 100}, 0.3, 0.1).slower(All(100)), tenPercent, 0.95).clustered(),
	drawn("1 host of 50 rows against 30 of 500, far slower",
		between(fleet{30, 500}, fleet{1, 50}, 0.3, 0.1).slower(All(100)), tenPercent, 0.95).clustered(),
	drawn("1 host against 30, twice as slow, two limits",
		between(fleet{30, 1000}, fleet{1, 1000}, 0.1, 0.3).slower(All(2)), lenient, 0.95).clustered(),
	drawn("5 runs, 1 of 12 groups doubles", fiveRuns.slower(leading(1, 2)), tenPercent, 0.95).within().clustered(),

	drawn("A fifth were cache hits, and none is now",
		alike(1, 1000, latency.orElse(0.2, latency.times(0.01)), 1000, latency.times(0.9)), tenPercent, 0.95),
	drawn("Far faster, but 40% time out; 2,000 rows against 100",
		alike(1, 100, latency, 2000, latency.times(0.1).orElse(0.4, always(1000))), tenPercent, 0.95),
	drawn("299 endpoints are 25% slower, and the largest is far faster", traffic(300, 1000, 1000, slowerBy(func(e int) float64 {
		return 1.25 * Only(0, 0.1)(e)
	})), tenPercent, 0.95).within(),
	gated("Users on 300 endpoints, all 40% slower",
		RequestsOfUsers(even, false), 1000, RequestsOfUsers(Requests(300, 0.6, All(1.4)), false), 1000,
		tenPercent, 0.95).within().clustered(),
	gated("A drifting load on 300 endpoints, all 50% slower",
		even.Drifting(), 2000, Requests(300, 0.6, All(1.5)).Drifting(), 2000, tenPercent, 0.95).within().ordered(),
}
