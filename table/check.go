package table

import (
	"math"
	"strings"

	"github.com/martingale-mmd/mmd/internal/gate"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Check is what a [Report] says of one limit, or of one limit in one group. With Within,
// the fields from X on describe the limit's worst group, since a figure that pooled
// unrelated groups would mean nothing.
type Check struct {
	Limit
	// PValue already allows for the number of limits and groups. Broken says that PValue is
	// at most Alpha.
	PValue float64 `json:"p_value"`
	Broken bool    `json:"broken"`
	// Floor is the least that PValue could have been.
	Floor float64 `json:"floor"`
	// Result is "broken", "ok", or "untested" if the limit could not have been broken or most of x's
	// values are missing. In a group it is "worse" or "better" in place of "ok" if the values clearly moved.
	Result string `json:"result"`

	// X and Y are the medians, or with a Label the shares of the rows that count. Without values they are 0.
	X float64 `json:"x"`
	Y float64 `json:"y"`
	// SeenRatio is how much worse the median is, as a share of its size, and negative if
	// it is better. It is 0 with a Label, and if x's median is 0 or either has none.
	SeenRatio float64 `json:"seen_ratio"`
	// SeenShare is the least Share that these very rows would keep to, given the Ratio and Amount.
	// Chance alone puts it above 0. With a Label it is the growth of that label's share
	// in the worse direction, and may be negative.
	SeenShare float64 `json:"seen_share"`
	// Seen says the same for people. Its wording may change.
	Seen string `json:"seen"`
	// Change is that of the whole column, as in a [Column].
	Change Change `json:"change"`
}

// The values of Check.Result, from the worst to the best.
const (
	resultBroken   = "broken"
	resultWorse    = "worse"
	resultUntested = "untested"
	resultOK       = "ok"
	resultBetter   = "better"
)

// newCheck returns the Check for what the gate found in some rows. x and y are the distributions of
// those rows.
func newCheck(w *work.Worker, l *limited, found gate.Result, alpha float64, x, y distribution) Check {
	c := Check{Limit: l.Limit, PValue: found.PValue, Floor: found.Floor, Broken: found.PValue <= alpha}
	c.Change = describe(w, l.x.Field, x, y, l.y.label)
	if c.Label == "" {
		c.measureNumbers(w, x, y)
	} else {
		c.X, c.Y = x.shareWhere(l.holds), y.shareWhere(l.holds)
		c.SeenShare = c.worse()*(c.Y-c.X) + 0 // adding 0 turns -0 into 0
	}
	switch {
	case c.Broken:
		c.Result = resultBroken
	case c.Floor > alpha || c.lacksBaseline():
		c.Result = resultUntested
	default:
		c.Result = resultOK
	}
	return c
}

// measureNumbers sets the figures of a limit without a Label.
func (c *Check) measureNumbers(w *work.Worker, x, y distribution) {
	if p := c.Change.X.Percentiles; p != nil {
		c.X = p.Median
	}
	if p := c.Change.Y.Percentiles; p != nil {
		c.Y = p.Median
	}
	ratio, _ := growthOf(x.quantile(0.5), y.quantile(0.5))
	c.SeenRatio = c.worse()*ratio + 0
	c.SeenShare = c.excess(w, x, y)
	if h := c.Change.Histogram; h != nil && c.Change.X.Percentiles != nil {
		// The page draws the allowance, so the axis must reach it.
		allowed := finite(c.allowedFor(c.X))
		low, high := commonRange(x, y)
		c.Change.Histogram = newHistogram(x, y, min(low, allowed), max(high, allowed))
	}
}

// lacksBaseline reports whether x's rows are mostly missing, and so mostly as bad as any can be.
func (c *Check) lacksBaseline() bool { return c.mindsMissing() && c.Change.X.Missing > 0.5 }

// hasNoValues reports whether both samples lack the column, as when a benchmark does not report some unit.
func (c *Check) hasNoValues() bool { return c.Change.X.Missing == 1 && c.Change.Y.Missing == 1 }

// visibleChange is the least by which a median must move to be worth a line, unless a limit allows less.
const visibleChange = 0.05

// noteMove tells apart the groups that moved without breaking the limit. above is the chance that a
// value of y exceeds one of x.
func (c *Check) noteMove(isClear bool, above float64) {
	allowed := c.Ratio + c.Amount/max(math.Abs(c.X), math.SmallestNonzeroFloat64)
	isVisible := c.Change.Shares != nil || c.Label != "" || math.Abs(c.SeenRatio) >= min(visibleChange, allowed)
	switch {
	case c.Result != resultOK || !isClear || !isVisible:
	case c.worse()*(above-0.5) > 0:
		c.Result = resultWorse
	default:
		c.Result = resultBetter
	}
}

// seenInAll is Seen without Within.
func (c *Check) seenInAll() string {
	if c.Label != "" {
		return signedPercent(c.Y-c.X) + " of the rows: " + shift(c.X, c.Y)
	}
	if c.Change.isConstant() {
		return c.Change.Text
	}
	var parts []string
	if ratio, ok := growthOf(c.medians()); ok {
		parts = append(parts, signedPercent(ratio)+" at the median")
	}
	if c.SeenShare > 0 && (c.Broken || c.Share > 0) {
		parts = append(parts, spell.Percent(c.SeenShare)+" of the rows beyond the allowance")
	}
	if parts == nil {
		return c.Change.Text
	}
	return strings.Join(parts, ", ") + ": " + c.Change.Text
}

// seenInGroup is Seen for a row of the table of groups. It has the medians, and more where those do not
// show what happened.
func (c *Check) seenInGroup() string {
	if c.Label != "" {
		return shift(c.X, c.Y) + " of the rows"
	}
	text := c.Change.spellChange(c.medians())
	x, y := c.Change.X, c.Change.Y
	switch {
	case x.Missing != y.Missing && x.Percentiles != nil && y.Percentiles != nil:
		text += ", missing " + shift(x.Missing, y.Missing)
	case c.Result == resultOK || c.Result == resultUntested || x.Percentiles == nil || y.Percentiles == nil:
	case c.Change.Shares != nil && c.X == c.Y:
		return c.Change.Text
	default:
		if name, before, after := c.tellingQuantile(); name != "median" {
			text += ", " + name + " " + c.Change.spellChange(before, after)
		}
	}
	return text
}

// tellingQuantile returns the median of each sample, unless the limit was broken only at one end of the
// values. Both samples must have some.
func (c *Check) tellingQuantile() (name string, x, y float64) {
	inX, inY := c.Change.X.Percentiles, c.Change.Y.Percentiles
	isBeyond := func(x, y float64) bool { return c.worse()*(y-c.allowedFor(x)) > 0 }
	low, _ := growthOf(inX.P1, inY.P1)
	high, _ := growthOf(inX.P99, inY.P99)
	switch {
	case !c.Broken || isBeyond(c.X, c.Y):
	case isBeyond(inX.P1, inY.P1) && (c.worse()*(low-high) > 0 || !isBeyond(inX.P99, inY.P99)):
		return "1st percentile", inX.P1, inY.P1
	case isBeyond(inX.P99, inY.P99):
		return "99th percentile", inX.P99, inY.P99
	}
	return "median", c.X, c.Y
}

// medians returns those of x and y, or NaN for a sample without values.
func (c *Check) medians() (x, y float64) {
	x, y = math.NaN(), math.NaN()
	if c.Change.X.Percentiles != nil {
		x = c.X
	}
	if c.Change.Y.Percentiles != nil {
		y = c.Y
	}
	return x, y
}

func (c *Check) allowance() string { return c.spellAllowance(c.Change.Field) }
