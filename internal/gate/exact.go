package gate

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/tail"
	"github.com/martingale-mmd/mmd/internal/work"
)

// fewRows is the most rows of a smaller sample for which ways to choose them are counted. Those
// counts cannot overflow, and the small ones are exact, so that one chance in 20 is just 0.05.
const fewRows = 24

// choose returns the binomial coefficient, for k up to fewRows.
func choose(n, k int) float64 {
	ways := 1.0
	for i := range min(k, n-k) {
		ways = ways * float64(n-i) / float64(i+1)
	}
	return ways
}

func logChoose(n, k int) float64 {
	all, _ := math.Lgamma(float64(n + 1))
	chosen, _ := math.Lgamma(float64(k + 1))
	others, _ := math.Lgamma(float64(n - k + 1))
	return all - chosen - others
}

// hypergeometric returns the chance that a cut of its size holds just so many rows of each sample.
func hypergeometric(inside, all count) float64 {
	a, b := int(inside.x), int(inside.y)
	m, n := int(all.x), int(all.y)
	var chance float64
	size := a + b
	total := m + n
	switch {
	case size <= fewRows:
		chance = choose(m, a) * choose(n, b) / choose(total, size)
	case n <= fewRows:
		chance = choose(size, b) * choose(total-size, n-b) / choose(total, n)
	case m <= fewRows:
		chance = choose(size, a) * choose(total-size, m-a) / choose(total, m)
	default:
		chance = math.Exp(logChoose(m, a) + logChoose(n, b) - logChoose(total, size))
	}
	return max(chance, tail.Min)
}

// chanceOfSeparation returns that of every row of y ranking above every row of x, if none tie.
func chanceOfSeparation(all count) float64 { return hypergeometric(count{y: all.y}, all) }

// leastPOfFisher returns the least p-value that Fisher's test can give for a cut of so many rows.
func leastPOfFisher(size int, all count) float64 {
	ofY := min(int32(size), all.y)
	return hypergeometric(count{x: int32(size) - ofY, y: ofY}, all)
}

// pOfCut is the p-value for y having more of its rows in a cut than x has, by over a share.
// It is 1 unless y does have more.
func pOfCut(inside, all count, share float64) float64 {
	switch {
	case int64(inside.y)*int64(all.x) <= int64(inside.x)*int64(all.y):
		return 1
	case share == 0:
		return fisher(inside, all)
	}
	return likelihoodRatioTest(inside, all, share)
}

// fisher is Fisher's exact test. The terms fall, as y has more rows in the cut than is expected.
func fisher(inside, all count) float64 {
	a, b := float64(inside.x), float64(inside.y)
	m, n := float64(all.x), float64(all.y)
	term := hypergeometric(inside, all)
	sum := term
	for a > 0 && b < n && term > 0x1p-53*sum {
		term *= a * (n - b) / ((m - a + 1) * (b + 1))
		sum += term
		a--
		b++
	}
	return min(sum, 1)
}

// likelihoodRatioTest returns the p-value for y's rate in a cut exceeding x's by more than a share.
// It takes the signed root of the likelihood ratio for normal. The counts are corrected for
// continuity, which keeps the level where x has no such row and y a few.
func likelihoodRatioTest(inside, all count, share float64) float64 {
	m, n := float64(all.x), float64(all.y)
	const addedToX, takenFromY = 0.25, 0.5 // rows, for continuity
	a, b := float64(inside.x)+addedToX, float64(inside.y)-takenFromY
	if b/n-a/m <= share {
		return 1
	}
	// If y is just at its limit, x's likeliest rate is where the slope of the likelihood is 0.
	low, high := a/m, b/n-share
	for high-low > 1e-6*min(low, 1-share-high) {
		p := (low + high) / 2
		q := p + share
		if (a-m*p)*q*(1-q)+(b-n*q)*p*(1-p) > 0 {
			low = p
		} else {
			high = p
		}
	}
	p := (low + high) / 2
	deviance := 2 * (divergence(a, m, p) + divergence(b, n, p+share))
	return tail.Normal(math.Sqrt(max(deviance, 0)))
}

// divergence is the log likelihood ratio of so many hits in so many rows, against a rate.
func divergence(hits, rows, rate float64) float64 {
	misses := rows - hits
	return hits*math.Log(hits/(rows*rate)) + misses*math.Log(misses/(rows*(1-rate)))
}

// leastPOfRankSum returns the least p-value that the rank sum can give with these ties: the chance
// that y has the worst rows.
func leastPOfRankSum(w *work.Worker, r *ranking) float64 {
	passed := 0
	for _, tie := range r.ties {
		if passed+tie.size() >= int(r.y) {
			return min(chanceOfFilling(passed, tie.size(), r.count), 1)
		}
		passed += tie.size()
		w.Pace(1)
	}
	return 1
}

// chanceOfFilling returns that of y having all the rows above a tie, and its others in the tie.
func chanceOfFilling(above, tied int, all count) float64 {
	n := int(all.y)
	total := all.size()
	if min(all.x, all.y) <= fewRows {
		return choose(tied, n-above) / choose(total, n)
	}
	return max(math.Exp(logChoose(tied, n-above)-logChoose(total, n)), tail.Min)
}

// A rankSumCounter works out the exact law of Wilcoxon's rank sum.
type rankSumCounter struct {
	ranks []int
	ways  matrix.Dense[float64]
}

// mostCounts bounds the table of a rankSumCounter, and so its work for each row. It allows for the whole
// tail of 12 rows against 12, and for the far tail of larger samples, where the normal law is worst.
const mostCounts = 2048

// test is Wilcoxon's test, for a ranking and its gap without a Share. It is exact where that is cheap
// and the p-value is small.
func (c *rankSumCounter) test(w *work.Worker, r *ranking, g gap) test {
	least := leastPOfRankSum(w, r)
	if len(r.ties) <= 2 {
		return test{p: pOfCut(r.ties[0], r.count, 0), attainable: least}
	}
	const worthCounting = 0.25
	p := g.pWorse()
	if p <= worthCounting {
		if exact, counted := c.count(w, r); counted {
			return test{p: exact, attainable: least}
		}
	}
	return test{p: max(p, least), attainable: least}
}

// count returns the chance that y's rank sum is as bad as it is, given the ties. It reports false
// if counting would take too long.
func (c *rankSumCounter) count(w *work.Worker, r *ranking) (p float64, counted bool) {
	n := int(min(r.x, r.y))
	if n > fewRows {
		return 0, false
	}
	excess := c.listRanks(w, r)
	if excess > int64(mostCounts/n) {
		return 0, false
	}

	// Row j counts the ways to choose j of the ranks so far, by how much their sum exceeds that of the
	// first j. Since the ranks ascend, no later choice can lower that.
	c.ways = matrix.Zeroed(w, c.ways.Data, n+1, int(excess)+1)
	c.ways.Data[0] = 1
	for i, rank := range c.ranks {
		if i >= n && rank-c.ranks[n-1] > int(excess) {
			break
		}
		fewest := max(n-(len(c.ranks)-1-i), 1) // fewer could not be made up to n
		for j := min(i+1, n); j >= fewest && rank-c.ranks[j-1] <= int(excess); j-- {
			linalg.AddScaled(c.ways.Row(j)[rank-c.ranks[j-1]:], 1, c.ways.Row(j-1))
		}
		w.Pace(len(c.ways.Data)/4 + 10*n)
	}
	return min(linalg.Sum(c.ways.Row(n))/choose(r.size(), n), 1), true
}

// listRanks ranks all rows from the end at which a breach would put the smaller sample. It returns
// by how much that sample's sum exceeds the least that it could be.
func (c *rankSumCounter) listRanks(w *work.Worker, r *ranking) (excess int64) {
	hasTies := len(r.ties) < r.size()
	c.ranks = work.Resized(c.ranks, r.size())[:0]
	for i, tie := range r.ties {
		own := tie.y
		if r.x < r.y {
			tie = r.ties[len(r.ties)-1-i]
			own = tie.x
		}
		rank := len(c.ranks)
		if hasTies { // twice the mean rank, which is whole
			rank = 2*rank + tie.size()
		}
		for range tie.size() {
			c.ranks = append(c.ranks, rank)
			w.Pace(2)
		}
		excess += int64(own) * int64(rank)
	}
	for _, rank := range c.ranks[:min(r.x, r.y)] {
		excess -= int64(rank)
	}
	return excess
}
