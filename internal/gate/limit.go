package gate

import (
	"math"
	"slices"
	"unsafe"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rules"
)

// A Limit says how much worse than x a column of y may be. Package mmd explains the fields.
type Limit struct {
	Column               int
	Lower                bool
	Ratio, Share, Amount float64

	// IsFlag says that the column can only be 0 or 1, so that no row can be worse than one of those.
	IsFlag bool
}

// check returns an error if the limits or the options do not suit a table of so many columns.
func check(limits []Limit, cols int, opt *Options) error {
	if err := opt.keys().Check(cols, opt.Categorical, opt.Ordered); err != nil {
		return err
	}
	if err := rules.CheckEffort(opt.Workers, opt.Resamples); err != nil {
		return err
	}
	switch {
	case opt.SharedUnit:
		return fault.Errorf(fault.ErrOption, "Gate cannot honour %v, as a limit is on a single column", fault.SharedUnit)
	case len(limits) == 0:
		return fault.Errorf(fault.ErrOption, "Gate needs at least one limit")
	}
	for i, l := range limits {
		if l.Column < 0 || l.Column >= cols {
			return fault.Errorf(fault.ErrOption, "limit %d is on column %d, outside 0 to %d", i, l.Column, cols-1)
		}
		if err := l.check(opt); err != nil {
			return err
		}
	}
	return nil
}

func (l *Limit) check(opt *Options) error {
	const negative = "the limit on %v has %s of %v, which must be finite and not negative"
	column := fault.Column(l.Column)
	switch {
	case slices.Contains(opt.Categorical, l.Column):
		return fault.Errorf(fault.ErrOption, "%v is Categorical, so none of its values is worse than another, and it cannot have a limit", column)
	case opt.keys().Has(l.Column):
		const format = "%v is in %v or %v, and cannot have a limit"
		return fault.Errorf(fault.ErrOption, format, column, fault.Within, fault.Cluster)
	case !(l.Ratio >= 0 && num.IsFinite(l.Ratio)):
		return fault.Errorf(fault.ErrOption, negative, column, "a Ratio", l.Ratio)
	case !(l.Amount >= 0 && num.IsFinite(l.Amount)):
		return fault.Errorf(fault.ErrOption, negative, column, "an Amount", l.Amount)
	case !(l.Share >= 0 && l.Share < 1):
		return fault.Errorf(fault.ErrOption, "the limit on %v has a Share of %v, which must be at least 0 and below 1", column, l.Share)
	}
	return nil
}

// ceiling returns the worst value that the column can have, once higher is worse.
func (l *Limit) ceiling() float64 {
	switch {
	case !l.IsFlag:
		return math.Inf(1)
	case l.Lower:
		return 0
	}
	return 1
}

// An allowance turns values into those to be ranked: higher is worse, a missing value is the
// worst, and x is as bad as y may be.
type allowance struct {
	sign          float64 // −1 if lower values are the worse
	ratio, amount float64
}

// allowanceOf returns a limit's allowance, with room for the rounding of T.
func allowanceOf[T matrix.Float](l *Limit) allowance {
	a := allowance{sign: 1}
	if l.Lower {
		a.sign = -1
	}
	if l.Ratio == 0 && l.Amount == 0 {
		return a
	}
	// Tied values that are just at the limit could all be rounded to beyond it.
	rounding := 0x1p-51
	if unsafe.Sizeof(T(0)) == 4 {
		rounding = 0x1p-22
	}
	a.ratio = min(l.Ratio+rounding*(1+l.Ratio), math.MaxFloat64)
	a.amount = min(l.Amount*(1+rounding), math.MaxFloat64)
	return a
}

// changesNothing reports whether a ranking is that of the values as they were given.
func (a allowance) changesNothing(r *ranking) bool {
	return a == allowance{sign: 1} && !math.IsInf(r.worst, 1)
}

func (a allowance) ofY(v float64) float64 {
	if math.IsNaN(v) {
		return math.Inf(1)
	}
	return a.sign * v
}

func (a allowance) ofX(v float64) float64 {
	v = a.ofY(v)
	if math.IsInf(v, 0) {
		return v
	}
	return min(v+a.ratio*math.Abs(v)+a.amount, math.MaxFloat64)
}
