package table

import (
	"math"
	"slices"
	"strings"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A condition says whether a value of a column counts for a limit that has a Label.
type condition func(v float64) bool

// parseSteps is about the work of reading a label as a number, for Pace.
const parseSteps = 200

// check returns an error if the limit does not suit its column.
func (l *Limit) check(c *column) error {
	name := spell.Column(l.Column)
	switch {
	case !slices.Contains([]string{"", "!=", ">", ">=", "<", "<="}, l.Op):
		return fault.Errorf(mmd.ErrOption, `the limit on %s has the Op %s, which is none of "", "!=", ">", ">=", "<" and "<="`, name, spell.Quote(l.Op))
	case l.Label == "" && l.Op != "":
		return fault.Errorf(mmd.ErrOption, "the limit on %s has an Op, so it needs a Label to compare with", name)
	case l.Label == "" && c.Categorical:
		return fault.Errorf(mmd.ErrOption, "%s has labels, so its limit needs a Label, to say which is the bad one", name)
	case l.Label != "" && (l.Ratio != 0 || l.Amount != 0):
		return fault.Errorf(mmd.ErrOption, "the limit on %s has a Label, so it takes a Share and no Ratio or Amount", name)
	}
	return nil
}

func (l *Limit) comparesNumbers() bool { return l.Op != "" && l.Op != "!=" }

// conditionOn returns the limit's condition on the values of a column.
func (l *Limit) conditionOn(w *work.Worker, c *column) (condition, error) {
	holds, err := l.conditionOnPresent(w, c)
	ifMissing := l.Op != "" && !l.Lower
	return func(v float64) bool {
		if math.IsNaN(v) {
			return ifMissing
		}
		return holds(v)
	}, err
}

// conditionOnPresent is conditionOn for values that are not missing.
func (l *Limit) conditionOnPresent(w *work.Worker, c *column) (condition, error) {
	threshold, err := l.numberIn(c)
	if !c.Categorical || l.comparesNumbers() && err != nil {
		return func(v float64) bool { return l.compare(v, threshold) }, err
	}
	byCode := make([]bool, len(c.labels))
	areFlags := !slices.ContainsFunc(c.labels, func(label string) bool { return truthOf(label) == noTruth })
	for code, label := range c.labels {
		w.Pace(parseSteps)
		v, unit, isNumber := spell.ParseQuantity(label)
		isNumber = isNumber && unit == ""
		switch {
		case l.comparesNumbers() && isNumber:
			byCode[code] = l.compare(v, threshold)
		case l.comparesNumbers():
			byCode[code] = !l.Lower
		case areFlags:
			byCode[code] = (truthOf(label) == truthOf(l.Label)) == (l.Op == "")
		default:
			byCode[code] = (label == l.Label) == (l.Op == "")
		}
	}
	return func(code float64) bool { return byCode[int(code)] }, nil
}

func (l *Limit) compare(v, threshold float64) bool {
	switch l.Op {
	case "!=":
		return v != threshold
	case ">":
		return v > threshold
	case ">=":
		return v >= threshold
	case "<":
		return v < threshold
	case "<=":
		return v <= threshold
	}
	return v == threshold
}

// numberIn returns the Label as a number in the column's unit. Among 0 and 1, "false" and "true" are numbers too.
func (l *Limit) numberIn(c *column) (float64, error) {
	name := spell.Column(l.Column)
	label := spell.Quote(l.Label)
	v, unit, isNumber := spell.ParseQuantity(l.Label)
	if truth := truthOf(l.Label); !isNumber && truth != noTruth && !l.comparesNumbers() {
		return float64(truth), nil
	}
	if !isNumber || unit != "" && unit != c.Unit && spell.Dimension(unit) == nil {
		const format = "the limit on %s compares numbers, and the Label %s is none%s"
		return 0, fault.Errorf(mmd.ErrOption, format, name, label, l.offerRange())
	}
	if unit == "" {
		return v, nil
	}
	own := spell.ImpliedUnit(c.Name, c.Unit)
	converted, ok := spell.Convert(v, unit, own)
	if !ok {
		const format = "%s has the unit %s, to which %s does not convert; give a bare number"
		return 0, fault.Errorf(mmd.ErrOption, format, name, spell.Quote(own), label)
	}
	return spell.RoundTo(converted, allDigits), nil
}

const noTruth = -1

// truthOf returns 1 for a way to write true, 0 for one to write false, and otherwise noTruth.
func truthOf(label string) int {
	switch strings.ToLower(label) {
	case "1", "1.0", "true", "t", "yes", "y":
		return 1
	case "0", "0.0", "false", "f", "no", "n":
		return 0
	}
	return noTruth
}

// offerRange is advice to append to a message, if the Label is a class of status codes such as "5xx".
func (l *Limit) offerRange() string {
	if !l.isClassOfCodes() {
		return ""
	}
	return "; for that class and those above it, write " + l.Column + ">=" + l.Label[:1] + "00"
}

func (l *Limit) isClassOfCodes() bool {
	return len(l.Label) > 1 && l.Label[0] >= '1' && l.Label[0] <= '9' && strings.Trim(l.Label[1:], "xX*.?") == ""
}

// whyUnfit says why no row of a column could have the Label, though none has. It is empty if one could,
// as when a canary simply has no errors.
func (l *Limit) whyUnfit(w *work.Worker, x, y *column) string {
	if l.isClassOfCodes() || strings.ContainsAny(l.Label, "*|") || isListOfNumbers(l.Label) {
		return "it is a pattern, and labels are compared letter for letter" + l.offerRange()
	}
	if !x.Categorical {
		isFlag := func(v float64) bool { return v == 0 || v == 1 || math.IsNaN(v) }
		_, _, isNumber := spell.ParseQuantity(l.Label)
		if !isNumber && !(all(x.values, isFlag) && all(y.values, isFlag)) {
			return "the column has other numbers than 0 and 1"
		}
		return ""
	}
	isTruth := func(label string) bool { return truthOf(label) != noTruth }
	_, _, isNumber := spell.ParseQuantity(l.Label)
	switch {
	case len(x.labels) == 0:
		return ""
	case all(x.labels, isTruth) && !isTruth(l.Label) && !isNumber:
		return "the column is true or false"
	case !all(x.labels, isTruth) && isTruth(l.Label) && !isNumber:
		return "the column is not true or false"
	}
	for _, label := range x.labels {
		if isMisspelt(l.Label, label) {
			return "the column has " + spell.Quote(label) + ", which is spelt otherwise"
		}
		w.Pace(2 * parseSteps)
	}
	return ""
}

func all[E any](elements []E, is func(E) bool) bool {
	return !slices.ContainsFunc(elements, func(e E) bool { return !is(e) })
}

// isListOfNumbers is true of "500,503" and "500-599".
func isListOfNumbers(text string) bool {
	numbers := strings.FieldsFunc(text, func(r rune) bool { return r == ',' || r == '-' })
	return len(numbers) > 1 && all(numbers, func(n string) bool {
		return len(n) == 3 && strings.Trim(n, "0123456789") == ""
	})
}

// isMisspelt reports whether two labels differ only in case, in the way that a number is written, or by a
// slip of a letter or two in a word that is long enough to show it.
func isMisspelt(a, b string) bool {
	const leastLetters = 4
	const mostSlipped = 2
	a, b = strings.ToLower(strings.TrimSpace(a)), strings.ToLower(strings.TrimSpace(b))
	u, unitA, aIsNumber := spell.ParseQuantity(a)
	v, unitB, bIsNumber := spell.ParseQuantity(b)
	if a == b || aIsNumber && bIsNumber && u == v && unitA == unitB {
		return true
	}
	if min(len(a), len(b)) < leastLetters {
		return false
	}
	for a != "" && b != "" && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	for a != "" && b != "" && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	isSwap := len(a) == mostSlipped && len(b) == mostSlipped && a[0] == b[1] && a[1] == b[0]
	return (isSwap || len(a)+len(b) == 1) && !strings.ContainsAny(a+b, "0123456789")
}
