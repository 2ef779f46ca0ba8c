package mmd

import (
	"context"
	"slices"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/limit"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Limit says how much worse than x a column of y may be. For positive values and
// every threshold t, it allows
//
//	P(y > t·(1 + Ratio)) ≤ P(x > t) + Share
//
// or with Lower, P(y < t·(1 − Ratio)) ≤ P(x < t) + Share. So it covers the median and the
// tail at once. An error flag is a column of 0 and 1 with a Share. A missing value is the
// worst there is. With Within, each group must keep to the limit.
type Limit struct {
	Column int
	// Lower says that lower values are the worse ones.
	Lower bool
	// Ratio lets values be worse by this share of their size: 0.1 is 10%.
	Ratio float64
	// Share, below 1, lets that share of the rows be worse by any amount beyond that.
	Share float64
}

// A Verdict is the outcome of [Gate]. No field is ever NaN.
type Verdict struct {
	// PValue is small if some limit is broken. A large one shows only that no breach was
	// proved. Floor is the least that the observations and Resamples allow: if it
	// is above your level, y could not have failed.
	PValue, Floor float64
	// Limits has each limit's p-value, which already allows for their number.
	Limits []float64
	// Groups and Unmatched are as in a [Report], but a group's PValue is for a broken limit.
	// Its Above is of the values as they are. If nothing in it is worse, its Column is the
	// one that moved most.
	Groups    []Group
	Unmatched float64
}

// Gate asks whether y, such as a canary, is worse than x by more than the limits allow.
// A y that is better passes. Columns that have no limit and are not keys are never read.
//
// It moves the values by what is allowed, and runs [Compare]'s tests of a column's body
// and tails on the worse side alone. For independent rows and no Share, its level is exact
// where y is at its limits. SharedUnit is an [ErrOption], as is a limit on a column of labels.
func Gate[T Float](ctx context.Context, x, y Matrix[T], limits []Limit, opt CompareOptions) (Verdict, error) {
	if err := checkSamples(&x, &y, 2); err != nil {
		return Verdict{}, err
	}
	if err := opt.check(x.Cols); err != nil {
		return Verdict{}, err
	}
	if err := checkLimits(limits, x.Cols, &opt); err != nil {
		return Verdict{}, err
	}
	opt.Categorical = nil
	call := opt.callFor(x.Rows+y.Rows, 2*len(limits))
	return run(ctx, call, func(w *work.Worker, s *gateScratch[T]) Verdict { return s.gate(w, x, y, limits, &opt) })
}

func checkLimits(limits []Limit, cols int, opt *CompareOptions) error {
	switch {
	case len(limits) == 0:
		return fault.Errorf(ErrOption, "Gate needs at least one limit")
	case opt.SharedUnit:
		return fault.Errorf(ErrOption, "Gate cannot honour SharedUnit, as a limit is on a single column")
	}
	for i, l := range limits {
		switch column := fault.Column(l.Column); {
		case l.Column < 0 || l.Column >= cols:
			return fault.Errorf(ErrOption, "limit %d is on column %d, outside 0 to %d", i, l.Column, cols-1)
		case slices.Contains(opt.Categorical, l.Column):
			return fault.Errorf(ErrOption, "%v is Categorical, so none of its values is worse than another, and it cannot have a limit", column)
		case opt.isKey(l.Column):
			return fault.Errorf(ErrOption, "%v is in Within or Cluster, and cannot have a limit", column)
		case !(l.Ratio >= 0 && num.IsFinite(l.Ratio)):
			return fault.Errorf(ErrOption, "the limit on %v has a Ratio of %v, which must be finite and not negative", column, l.Ratio)
		case !(l.Share >= 0 && l.Share < 1):
			return fault.Errorf(ErrOption, "the limit on %v has a Share of %v, which must be at least 0 and below 1", column, l.Share)
		}
	}
	return nil
}

type gateScratch[T Float] struct {
	keyedScratch[T]
	granter limit.Granter
	moved   []limit.Moved
}

// gate tests a copy that has a column for each limit. With groups each column is there a
// second time, as it came, for Group.Above.
func (s *gateScratch[T]) gate(w *work.Worker, x, y Matrix[T], limits []Limit, opt *CompareOptions) Verdict {
	s.tested = s.tested[:0]
	for _, l := range limits {
		s.tested = append(s.tested, l.Column)
	}
	if len(opt.Within) > 0 {
		s.tested = append(s.tested, s.tested...)
	}
	split := s.splitter.Split(w, pairOf(x, y), opt.keys(), s.tested, opt.Seed)

	s.moved = work.AtLeast(s.moved, len(limits))
	for k, l := range limits {
		allowance := limit.Allowance{Lower: l.Lower, Ratio: l.Ratio, Share: l.Share, Rounding: limit.Rounding[T]()}
		s.granter.Grant(w, &s.moved[k], &split, k, allowance, opt.Seed)
	}
	rows, _ := s.ranker.Fit(w, &s.scale, split.Rows, rank.Options{Seed: opt.Seed, Groups: split.Groups})
	outcome := s.comparer.Gate(w, &s.scale, rows, split.Rows.X.Rows, s.moved[:len(limits)], opt.relabelling(split))
	return Verdict{
		PValue: outcome.PValue, Floor: outcome.Floor, Limits: slices.Clone(outcome.PValues),
		Groups: s.groupsOf(w, outcome.Groups, &split, len(limits), len(limits)), Unmatched: split.Unmatched,
	}
}
