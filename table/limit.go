package table

import (
	"math"
	"strings"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// A Limit says how much worse than x one column of y may be. Without a Label it is as
// [mmd.Limit], and a missing value is the worst there is.
type Limit struct {
	Column string `json:"column"`
	// With a Label, such as "false" or "500", the limit is on the share of rows that have
	// it, which may grow by Share. A column of labels needs one.
	Label string `json:"label,omitempty"`
	// Lower says that lower values, or fewer rows with the Label, are the worse.
	Lower bool `json:"lower"`
	// Ratio lets values be worse by this share of their size: 0.1 is 10%. It cannot go
	// with a Label.
	Ratio float64 `json:"ratio"`
	// Share lets this share of the rows be worse by any amount: 0.005 is half a point.
	Share float64 `json:"share"`
}

// A Check is what a [Report] says of one limit.
type Check struct {
	Limit
	// PValue already allows for the number of limits. Broken says that it is at most Alpha.
	PValue float64 `json:"p_value"`
	Broken bool    `json:"broken"`
	// SeenRatio is how much worse the median is, as a share of its size, and negative if
	// it is better. It is 0 with a Label, and if x's median is 0 or either has none.
	SeenRatio float64 `json:"seen_ratio"`
	// SeenShare is the least Share that these very rows would keep to, given the Ratio.
	// Chance alone puts it above 0. With a Label it is the growth of that label's share
	// in the worse direction, and may be negative.
	SeenShare float64 `json:"seen_share"`
	// Seen is for people. Its wording may change.
	Seen string `json:"seen"`
	// Change is that of the whole column, as in a [Column].
	Change Change `json:"change"`
}

func (l *Limit) subject() string {
	if l.Label == "" {
		return l.Column
	}
	return l.Column + "=" + l.Label
}

// worse is the sign of a change for the worse.
func (l *Limit) worse() float64 {
	if l.Lower {
		return -1
	}
	return 1
}

func (l *Limit) allowed() string {
	exact := func(share float64) string { return spell.Number(spell.RoundTo(100*share, 10), "%") }
	sign := "+"
	if l.Lower {
		sign = "-"
	}
	switch {
	case l.Label != "":
		return sign + exact(l.Share) + " of the rows"
	case l.Share > 0:
		return sign + exact(l.Ratio) + ", more in " + exact(l.Share) + " of the rows"
	}
	return sign + exact(l.Ratio)
}

func (c *Check) result() string {
	if c.Broken {
		return "broken"
	}
	return "ok"
}

// seeLabel takes the label's share in each sample.
func (c *Check) seeLabel(x, y float64) {
	c.SeenShare = c.worse()*(y-x) + 0
	c.Seen = signedPercent(y-x) + " of the rows: " + shift(x, y)
}

func (c *Check) seeNumbers(x, y distribution) {
	var parts []string
	if before, after := x.quantile(0.5), y.quantile(0.5); before != 0 {
		if ratio := (after - before) / math.Abs(before); math.Abs(ratio) < 1e300 {
			c.SeenRatio, parts = c.worse()*ratio+0, append(parts, signedPercent(ratio)+" at the median")
		}
	}
	if c.SeenShare = c.excess(x, y); c.SeenShare > 0 && (c.Broken || c.Share > 0) {
		parts = append(parts, spell.Percent(c.SeenShare)+" of the rows beyond the allowance")
	}
	if c.Seen = c.Change.Text; parts != nil {
		c.Seen = strings.Join(parts, ", ") + ": " + c.Seen
	}
}

// excess returns the most by which y's share beyond an allowed value exceeds x's share
// beyond the value that allows it.
func (l *Limit) excess(x, y distribution) float64 {
	beyond := func(d distribution, v float64) float64 {
		if l.Lower {
			return (d.missing + d.countUpTo(v) - d.countOf(v)) / d.rows()
		}
		return 1 - d.countUpTo(v)/d.rows()
	}
	most := max(y.missing/y.rows()-x.missing/x.rows(), 0)
	for _, p := range x.points {
		allowed := p.value
		if !math.IsInf(allowed, 0) {
			allowed += l.worse() * l.Ratio * math.Abs(allowed)
		}
		most = max(most, beyond(y, allowed)-beyond(x, p.value))
	}
	return most
}

func signedPercent(share float64) string {
	if share < 0 {
		return "-" + spell.Percent(-share)
	}
	return "+" + spell.Percent(share)
}
