package mmd

import (
	"context"
	"slices"

	"github.com/martingale-mmd/mmd/internal/gate"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Limit says how much worse than x a column of y may be. For positive values and
// every threshold t, it allows
//
//	P(y > t·(1 + Ratio) + Amount) ≤ P(x > t) + Share
//
// or with Lower, P(y < t·(1 − Ratio) − Amount) ≤ P(x < t) + Share. So it covers the median
// and the tail at once. An error flag is a column of 0 and 1 with a Share. A missing value is
// the worst there is. With Within, each group must keep to the limit.
type Limit struct {
	// Column is the index of the column that is limited.
	Column int
	// Lower says that lower values are the worse ones.
	Lower bool
	// Ratio lets values be worse by this share of their size: 0.1 is 10%.
	Ratio float64
	// Share, below 1, lets that share of the rows be worse by any amount beyond that.
	Share float64
	// Amount lets values be worse by this much on top of Ratio, in the column's own unit.
	// A Ratio alone allows nothing where x is 0.
	Amount float64
}

// A Verdict is the outcome of [Gate]. No field is ever NaN.
type Verdict struct {
	// PValue is small if some limit is broken. A large one shows only that no breach was
	// proved. Floor is the least that it could have been with this x and so many rows of y:
	// if it is above your level, y could not have failed.
	PValue, Floor float64
	// Limits has each limit's p-value, which already allows for their number. The least is PValue.
	Limits []float64
	// Groups are as in a [Report], but a group's PValue is for a broken limit, and its
	// Column is that limit's. In a group that is far inside all its limits, Column is the
	// one that moved most. Above compares the values as they are, without what the limit
	// allows.
	Groups []Group
	// Unmatched and Absent are as in a [Report]. Those rows were not tested.
	Unmatched, Absent float64
}

// Gate asks whether y, such as a canary, is worse than x by more than the limits allow.
// A y that is better passes. Columns that have no limit and are not keys are never read.
//
// Each limit is tested in each group by itself, so that nothing better can hide a breach. The
// values of x are made worse by what is allowed. Then a rank sum tests the body, and counts of
// the worst rows test the tail. Nothing is drawn at random: Seed and Resamples change nothing,
// and neither does the order of the rows, unless they are Ordered.
//
// SharedUnit is an [ErrOption], as is a limit on a column of labels.
func Gate[T Float](ctx context.Context, x, y Matrix[T], limits []Limit, opt CompareOptions) (Verdict, error) {
	if err := checkSamples(&x, &y, 2); err != nil {
		return Verdict{}, err
	}
	call := work.Call{Workers: opt.Workers, Progress: opt.Progress, Bytes: gate.Bytes(x.Rows + y.Rows)}
	return run(ctx, call, func(w *work.Worker, s *gateScratch[T]) Verdict {
		return s.gate(w, x, y, limits, &opt)
	})
}

// A gateScratch is the working memory of Gate.
type gateScratch[T Float] struct {
	judge  gate.Judge[T]
	limits []gate.Limit
}

// gate has the judge test the limits, and turns its outcome into a Verdict.
func (s *gateScratch[T]) gate(w *work.Worker, x, y Matrix[T], limits []Limit, opt *CompareOptions) Verdict {
	s.limits = s.limits[:0]
	for _, l := range limits {
		limit := gate.Limit{Column: l.Column, Lower: l.Lower, Ratio: l.Ratio, Share: l.Share, Amount: l.Amount}
		s.limits = append(s.limits, limit)
	}
	outcome := s.judge.Test(w, pairOf(x, y), s.limits, gate.Options(*opt))

	verdict := Verdict{
		PValue:    outcome.PValue,
		Floor:     outcome.Floor,
		Limits:    make([]float64, len(limits)),
		Groups:    slices.Grow([]Group(nil), len(outcome.Groups)),
		Unmatched: outcome.Grouping.Unmatched,
		Absent:    outcome.Grouping.Absent,
	}
	for i := range limits {
		verdict.Limits[i] = outcome.Limits[i].PValue
	}
	for _, g := range outcome.Groups {
		verdict.Groups = append(verdict.Groups, Group{
			Row:    int(outcome.Grouping.Examples[g.Number]),
			Column: limits[g.Limit].Column,
			PValue: g.PValue,
			Above:  g.Above,
			Floor:  g.Floor,
		})
		w.Pace(8)
	}
	return verdict
}
