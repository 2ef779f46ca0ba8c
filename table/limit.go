package table

import (
	"cmp"
	"math"
	"strings"

	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/internal/work"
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
	// Amount lets values be worse by this much on top of Ratio. It is in the unit of x's column,
	// which for a time.Duration is nanoseconds, and cannot go with a Label.
	Amount float64 `json:"amount,omitempty"`
	// Op says how a row's value must compare with the Label to count: "" for equal, or "!=",
	// ">", ">=", "<" or "<=". The last four compare numbers, and the Label may then have a unit,
	// as in "250ms". With an Op, a value that is missing, or is no number where one is
	// compared, counts on the worse side.
	Op string `json:"op,omitempty"`
}

func (l *Limit) subject() string {
	if l.Label == "" {
		return l.Column
	}
	return l.Column + cmp.Or(l.Op, "=") + l.Label
}

// worse is the sign of a change for the worse.
func (l *Limit) worse() float64 {
	if l.Lower {
		return -1
	}
	return 1
}

// mindsMissing reports whether the limit takes a missing value for a bad one.
func (l *Limit) mindsMissing() bool { return l.Label == "" || l.Op != "" }

// allowedFor returns the worst value that may stand for one of x.
func (l *Limit) allowedFor(v float64) float64 {
	if math.IsInf(v, 0) {
		return v
	}
	return v + l.worse()*(l.Ratio*math.Abs(v)+l.Amount)
}

// spellAllowance writes the allowance for people. f is the limit's column.
func (l *Limit) spellAllowance(f Field) string {
	percent := func(share float64) string { return spell.Quantity(100*share, "%", 10) }
	sign := "+"
	if l.Lower {
		sign = "-"
	}
	if l.Label != "" {
		return sign + percent(l.Share) + " of the rows"
	}
	var terms []string
	if l.Ratio > 0 || l.Amount == 0 {
		terms = append(terms, sign+percent(l.Ratio))
	}
	if l.Amount > 0 {
		terms = append(terms, sign+f.spell(l.Amount, 10))
	}
	text := strings.Join(terms, " ")
	if l.Share > 0 {
		text += ", more in " + percent(l.Share) + " of the rows"
	}
	return text
}

// excess returns the most by which y's share beyond an allowed value exceeds x's share
// beyond the value that allows it.
func (l *Limit) excess(w *work.Worker, x, y distribution) float64 {
	beyond := func(d distribution, v float64) float64 {
		if l.Lower {
			return (d.missing + d.countUpTo(v) - d.countOf(v)) / d.rows()
		}
		return 1 - d.countUpTo(v)/d.rows()
	}
	most := max(y.missing/y.rows()-x.missing/x.rows(), 0)
	for _, p := range x.points {
		most = max(most, beyond(y, l.allowedFor(p.value))-beyond(x, p.value))
		w.Pace(2 * searchSteps)
	}
	return most
}
