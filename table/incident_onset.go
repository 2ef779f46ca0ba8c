package table

import "math"

// A region is a set of values that a change may make more common.
type region struct {
	holds func(v float64) bool
	rows  float64 // of the reference
}

// evidenceByAge returns, for each of a column's latest values, the evidence that a change began
// with it. The newest comes first. The evidence is the highest log likelihood ratio, among the
// regions that hold the value, for the region's share having grown since. The value alone is a
// region too.
func evidenceByAge(reference distribution, categorical bool, values []float64) []float64 {
	regions := regionsOf(reference, categorical)
	hits := make([]float64, len(regions))
	repeats := map[float64]float64{}
	evidence := make([]float64, len(values))
	shareOf := func(rows float64) float64 { return (rows + 1) / (reference.rows() + 2) }
	for age, v := range values {
		rows := float64(age + 1)
		for i, r := range regions {
			if r.holds(v) {
				hits[i]++
				evidence[age] = max(evidence[age], growth(hits[i], rows, shareOf(r.rows)))
			}
		}
		if math.IsNaN(v) {
			continue
		}
		// Every value is rare when it first comes, and thinning forgot the rarer numbers.
		repeats[v]++
		if repeats[v] > 1 {
			share := shareOf(reference.countOf(v))
			if !categorical {
				share = max(share, 1.0/keptSteps)
			}
			evidence[age] = max(evidence[age], growth(repeats[v], rows, share)+math.Log(share)/2)
		}
	}
	return evidence
}

// regionsOf returns the regions to watch in a column: its missing values, and its new labels or its
// tails and middle.
func regionsOf(d distribution, categorical bool) []region {
	isPresent := func(v float64) bool { return !math.IsNaN(v) }
	regions := []region{{math.IsNaN, d.missing}, {isPresent, d.present()}}
	if categorical {
		singles := 0.0 // the labels seen once, which is Good and Turing's estimate for those never seen
		for _, p := range d.points {
			if p.count == 1 {
				singles++
			}
		}
		isNew := func(v float64) bool { return v >= float64(len(d.points)) }
		return append(regions, region{isNew, singles})
	}
	for _, tail := range []float64{0, 0.002, 0.01, 0.03, 0.1, 0.25, 0.5, 0.75} {
		low, high := d.quantile(tail), d.quantile(1-tail)
		below := d.countUpTo(low) - d.countOf(low)
		above := d.present() - d.countUpTo(high)
		regions = append(regions,
			region{func(v float64) bool { return v < low }, below},
			region{func(v float64) bool { return v > high }, above})
		if low < high {
			regions = append(regions,
				region{func(v float64) bool { return v < low || v > high }, below + above},
				region{func(v float64) bool { return v >= low && v <= high }, d.present() - below - above})
		}
	}
	return regions
}

// growth is the binomial log likelihood ratio of so many hits against a share, or 0 if
// they are no more than that.
func growth(hits, rows, share float64) float64 {
	if hits <= rows*share {
		return 0
	}
	ratio := hits * math.Log(hits/(rows*share))
	if misses := rows - hits; misses > 0 {
		ratio += misses * math.Log(misses/(rows*(1-share)))
	}
	return ratio
}
