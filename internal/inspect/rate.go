package inspect

import (
	"fmt"
	"math"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// A Period is when a sample's rows were recorded, in seconds since 1970. The zero Period is unknown.
type Period struct {
	First, Last float64
	Rows        int
}

// Extend lengthens the period to hold the time of one more row.
func (p *Period) Extend(seconds float64) {
	if p.Rows == 0 {
		p.First, p.Last = seconds, seconds
	}
	p.First = min(p.First, seconds)
	p.Last = max(p.Last, seconds)
	p.Rows++
}

// Seconds is the length of the period.
func (p Period) Seconds() float64 { return p.Last - p.First }

// follows reports whether two periods are known and do not overlap, as with two runs of a load test.
// A canary that runs beside its baseline has less of the traffic by design.
func (p Period) follows(other Period) bool {
	return p.Seconds() > 0 && other.Seconds() > 0 && (p.First >= other.Last || other.First >= p.Last)
}

// DescribeRate says that y has clearly fewer rows a second than x, or is empty if it has not. A server
// that freezes sends no slow rows, only fewer.
func DescribeRate(x, y Period) string {
	const clearlyLower = 0.75
	const deviations = 4
	if !y.follows(x) {
		return ""
	}
	before, after := float64(x.Rows)/x.Seconds(), float64(y.Rows)/y.Seconds()
	chance := math.Sqrt(1/float64(x.Rows) + 1/float64(y.Rows))
	if after > clearlyLower*before || math.Log(before/after) < deviations*chance {
		return ""
	}
	return fmt.Sprintf("the rate of rows fell to %s, %s → %s a second, and no limit sees the rows that never came",
		spell.Percent(after/before), spell.Quantity(before, "", 3), spell.Quantity(after, "", 3))
}

// DescribeShortRun says that y lasted far less long than x, or is empty if it did not.
func DescribeShortRun(x, y Period) string {
	if !y.follows(x) || y.Seconds() > x.Seconds()/2 {
		return ""
	}
	return fmt.Sprintf("y covers only %s, where x covers %s",
		spell.Quantity(y.Seconds(), "s", 2), spell.Quantity(x.Seconds(), "s", 2))
}
