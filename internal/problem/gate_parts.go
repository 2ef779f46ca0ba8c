package problem

import (
	"math"
	"math/rand/v2"
)

// This file has the parts from which the problems of gate_groups.go are built. Their tables have
// the columns of RequestsOfUsers.

// A source draws one value.
type source func(r *rand.Rand) float64

func always(v float64) source { return func(*rand.Rand) float64 { return v } }

func logNormal(sigma float64) source {
	return func(r *rand.Rand) float64 { return math.Exp(sigma * r.NormFloat64()) }
}

// orElse draws from another source in a share of the rows.
func (s source) orElse(share float64, other source) source {
	return func(r *rand.Rand) float64 {
		if r.Float64() < share {
			return other(r)
		}
		return s(r)
	}
}

func (s source) times(factor float64) source {
	return func(r *rand.Rand) float64 { return factor * s(r) }
}

func (s source) plus(amount float64) source {
	return func(r *rand.Rand) float64 { return amount + s(r) }
}

// flag is 1 in a share of the rows.
func flag(share float64) source { return always(0).orElse(share, always(1)) }

var (
	latency = logNormal(0.4)
	timeout = source(func(r *rand.Rand) float64 { return 1000 + r.Float64() })
)

// slowTail is 20 times as slow in a share of the rows.
func slowTail(share float64) source { return latency.orElse(share, latency.times(20)) }

// A batch is rows of one group and one cluster.
type batch struct {
	group, cluster, rows int
	latency, failed      source // nil for 0
}

// appendTo draws the batch's rows.
func (b batch) appendTo(t *Table, r *rand.Rand) {
	t.Cols = User + 1
	for range b.rows {
		var row [User + 1]float64
		row[Endpoint] = float64(b.group)
		row[User] = float64(b.cluster)
		if b.latency != nil {
			row[Latency] = b.latency(r)
		}
		if b.failed != nil {
			row[Failed] = b.failed(r)
		}
		t.Data = append(t.Data, row[:]...)
		t.Rows++
	}
}

// A drawing draws the two samples of a problem.
type drawing = func(r *rand.Rand) (x, y Table)

// inGroups draws so many groups. each gives one group's rows in x and in y.
func inGroups(groups int, each func(group int) (x, y batch)) drawing {
	return func(r *rand.Rand) (x, y Table) {
		for g := range groups {
			ofX, ofY := each(g)
			ofX.group, ofY.group = g, g
			ofX.appendTo(&x, r)
			ofY.appendTo(&y, r)
		}
		return x, y
	}
}

// alike draws groups that all have m latencies from x and n from y.
func alike(groups int, m int, x source, n int, y source) drawing {
	return inGroups(groups, func(int) (_, _ batch) { return batch{rows: m, latency: x}, batch{rows: n, latency: y} })
}

// flags draws groups that all have m rows and n, of which some shares fail.
func flags(groups, m, n int, before, after float64) drawing {
	return inGroups(groups, func(int) (_, _ batch) {
		return batch{rows: m, failed: flag(before)}, batch{rows: n, failed: flag(after)}
	})
}

// canary draws m requests of which 1% fail, and n others.
func canary(m, n int, slow source, failing float64) drawing {
	return inGroups(1, func(int) (x, y batch) {
		x = batch{rows: m, latency: latency, failed: flag(0.01)}
		y = batch{rows: n, latency: slow, failed: flag(failing)}
		return x, y
	})
}

// suite draws benchmarks with so many runs each.
func suite(benchmarks, runs int, noise float64, slower func(benchmark int) float64) drawing {
	return inGroups(benchmarks, func(g int) (x, y batch) {
		x = batch{rows: runs, latency: logNormal(noise)}
		y = batch{rows: runs, latency: logNormal(noise).times(slower(g))}
		return x, y
	})
}

// leading makes the first few groups slower by a factor.
func leading(groups int, factor float64) func(int) float64 {
	return func(g int) float64 {
		if g < groups {
			return factor
		}
		return 1
	}
}

// traffic draws m requests and n. Endpoint e has a share in proportion to 1/(1+e).
func traffic(endpoints, m, n int, slow func(endpoint int) source) drawing {
	law := Requests(endpoints, 1, All(1))
	return func(r *rand.Rand) (x, y Table) {
		x, y = law(r, m), law(r, n)
		for i := range m {
			x.Row(i)[Latency] = latency(r)
		}
		for i := range n {
			y.Row(i)[Latency] = slow(int(y.Row(i)[Endpoint]))(r)
		}
		return x, y
	}
}

func slowerBy(factor func(endpoint int) float64) func(int) source {
	return func(e int) source { return latency.times(factor(e)) }
}

// loadTest draws 14 metrics for each request, as k6 writes them: two that follow the duration, a
// flag for failures, six constants and five that are noise.
func loadTest(requests int, slower, failing float64) drawing {
	metrics := inGroups(14, func(g int) (x, y batch) {
		x = batch{rows: requests, latency: logNormal(1)}
		switch {
		case g == 0:
			x.latency = logNormal(0.3)
			return x, batch{rows: requests, latency: x.latency.times(slower)}
		case g == 2:
			return batch{rows: requests}, batch{rows: requests, latency: flag(failing)}
		case g < 9:
			x.latency = always(1)
		}
		return x, x
	})
	return func(r *rand.Rand) (x, y Table) {
		x, y = metrics(r)
		for _, t := range []Table{x, y} {
			for i := range requests {
				t.Row(requests + i)[Latency] = 0.98 * t.Row(i)[Latency]
			}
		}
		return x, y
	}
}

// A fleet is so many clusters, of so many rows in each group.
type fleet struct{ clusters, rows int }

// inClusters draws two fleets. For each cluster, own returns its rows in any group.
func inClusters(groups int, x, y fleet, own func(r *rand.Rand, isY bool) func(group int) batch) drawing {
	return func(r *rand.Rand) (_, _ Table) {
		var tables [2]Table
		for sample, f := range [2]fleet{x, y} {
			for cluster := range f.clusters {
				inGroup := own(r, sample == 1)
				for g := range groups {
					b := inGroup(g)
					b.group = g
					b.cluster = cluster
					b.rows = f.rows
					b.appendTo(&tables[sample], r)
				}
			}
		}
		return tables[0], tables[1]
	}
}

// hosts have speeds of their own, which spread by so much. The rows of a host spread by noise.
type hosts struct {
	groups        int
	x, y          fleet
	spread, noise float64
	// byGroup gives a host another speed in each group.
	byGroup bool
}

func (h hosts) slower(factor func(group int) float64) drawing {
	return inClusters(max(h.groups, 1), h.x, h.y, func(r *rand.Rand, isY bool) func(int) batch {
		speed := logNormal(h.spread)(r)
		return func(g int) batch {
			if h.byGroup {
				speed = logNormal(h.spread)(r)
			}
			if isY {
				return batch{latency: logNormal(h.noise).times(speed * factor(g))}
			}
			return batch{latency: logNormal(h.noise).times(speed)}
		}
	})
}

// badUsers draws users of ten requests. In y, a share of them see nothing but failures.
func badUsers(m, n int, share float64) drawing {
	return inClusters(1, fleet{m, 10}, fleet{n, 10}, func(r *rand.Rand, isY bool) func(int) batch {
		var b batch
		if isY {
			b.failed = always(flag(share)(r))
		}
		return func(int) batch { return b }
	})
}

// timeoutsInBursts gives a share of the hosts timeouts, in each group anew. The other rows of y
// are slower by a factor.
func timeoutsInBursts(groups int, x, y fleet, share, factor float64) drawing {
	return inClusters(groups, x, y, func(r *rand.Rand, isY bool) func(int) batch {
		usual := latency
		if isY {
			usual = latency.times(factor)
		}
		return func(int) batch { return batch{latency: usual.orElse(0.3*flag(share)(r), timeout)} }
	})
}
