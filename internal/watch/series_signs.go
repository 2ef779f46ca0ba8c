package watch

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/num"
)

// The signs of an outage.
const (
	missingSign = iota
	repeatSign  // the value of the row before
	outsideSign // beyond the reference's range, or a label that it never had
	farSign
	lowSign // in the reference's lower tail
	highSign
	signCount
)

// signsSeen says which signs a row has.
type signsSeen [signCount]bool

// A sign has the share of the latest rows that showed it, in each window.
type sign struct {
	usual float64 // the share in the reference
	// scales are 1 over the rise that raises an alarm, or 0 if none can.
	scales   [len(signWindows)]float64
	averages signAverages
}

var signWindows = [...]window{{rows: 8}, {rows: 32}, {rows: 128}, {rows: 512}}

// signAverages are shares plus 1, so that none decays into the subnormal numbers.
type signAverages [len(signWindows)]float64

func (a *signAverages) reset(share float64) {
	for j := range a {
		a[j] = 1 + share
	}
}

func (a *signAverages) add(seen bool) {
	value := float64(1 + num.OneIf(seen))
	for j := range a {
		a[j] += (value - a[j]) * signWindows[j].gain()
	}
}

func (a *signAverages) share(j int) float64 { return a[j] - 1 }

const (
	// An alarm takes riseMargin times the highest rise in the reference, plus one deviation of
	// independent rows, and at least leastDeviations of those.
	riseMargin      = 1.5
	leastDeviations = 6
	// The reference must fill a window this many times to show what is usual in it.
	leastFills = 8
)

// fit sets the limits of one kind of sign on the arcsine scale, where the share in a window of n independent
// rows has a deviation of 1/√n.
func (g *sign) fit(seen []signsSeen, kind, runLength int) {
	for i := range seen {
		g.usual += float64(num.OneIf(seen[i][kind]))
	}
	g.usual /= float64(len(seen))

	var averages, highest signAverages
	averages.reset(g.usual)
	highest.reset(g.usual)
	for i := range seen {
		averages.add(seen[i][kind])
		for j, average := range averages {
			highest[j] = max(highest[j], average)
		}
	}

	start := arcsine(g.usual)
	for j, span := range signWindows {
		if float64(len(seen)) < leastFills*span.rows {
			break
		}
		deviation := 1 / math.Sqrt(span.rows)
		highestRise := arcsine(highest.share(j)) - start
		// The highest of n normal variables grows as √log n.
		growth := math.Sqrt(logRatio(float64(len(seen))/span.rows, float64(runLength)/span.rows))
		margin := max(growth, riseMargin)
		limit := start + max(margin*highestRise+deviation, leastDeviations*deviation)
		if limit < math.Pi {
			g.scales[j] = 1 / (num.Square(math.Sin(limit/2)) - g.usual)
		}
	}
}

func arcsine(share float64) float64 { return 2 * math.Asin(math.Sqrt(min(max(share, 0), 1))) }

// logRatio compares the events of a run length with those of the reference. It allows for many run
// lengths, since every sign and column has its chances of a false alarm.
func logRatio(inReference, inRunLength float64) float64 {
	const runLengths = 300
	return math.Log(max(runLengths*inRunLength, inReference)) / math.Log(inReference)
}
